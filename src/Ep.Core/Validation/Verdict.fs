namespace Ep.Core

/// Which rows a prediction is not allowed to see.
type Holdout =
    /// Its own.
    | Rows = 0
    /// All that have its inputs.
    | Replicates = 1
    /// All of its batch.
    | Batches = 2
    /// All that come after the start of a forecast.
    | Future = 3

/// How good a fit is, beside its simple alternatives.
type Grade =
    /// There are too few rows to tell, or the target does not vary.
    | Unknown = 0
    /// It hardly beats one of them, or loses.
    | NoUse = 1
    /// It explains 5% of the variance or of the log loss.
    | Weak = 2
    /// It explains 30% of the variance or 15% of the log loss. A series beats every alternative.
    | Fair = 3
    /// It explains 75% of the variance or half of the log loss. A series clearly beats every alternative.
    | Good = 4

/// How the share of rows inside their 95% intervals compares with 95%.
type internal Calibration =
    | Right = 0
    /// It is well off, but the rows are too few to be sure.
    | WithinChance = 1
    | TooNarrow = 2
    | TooWide = 3

/// Some training rows, and their predictions from others.
[<NoComparison; NoEquality>]
type internal Attempt = { Rows: int[]; Predictive: Predictive }

/// How a model does on rows that it has not seen. An error is the RMSE, or the log loss of labels.
[<NoComparison; NoEquality>]
type Validation =
    internal
        {
            Kind: Holdout
            Steps: int
            Attempts: Attempt[]
            Own: float
            Whole: float
            Others: (string * float) list
            /// Each of those baselines' prediction of the attempts' rows, one attempt after another.
            Guesses: (string * float[])[]
            /// For a forecast, the steps that each of those rows lies ahead.
            Leads: int[]
            /// The share inside their intervals, and about how many independent rows that rests on.
            Inside: (float * float) option
            /// The shares of labels that the model and the commonest label get right.
            Right: (float * float) option
            Filling: float option
            Mark: Grade
        }

    /// What was left out.
    member this.Holdout: Holdout = this.Kind

    /// The most steps that a forecast went ahead, or 0.
    member this.Horizon: int = this.Steps

    /// The error, without any measurements and counts that the model distrusts.
    member this.Error: float = this.Own

    /// The error with them.
    member this.ErrorOfAll: float = this.Whole

    /// The errors of "mean", "linear model", "last value" and "last season", where they apply, on the rows of `Error`.
    member this.Baselines: (string * float) list = this.Others

    /// The share of readings inside their 95% intervals. Labels have none.
    member this.Coverage: float option = Option.map fst this.Inside

    /// The share of labels that were predicted rightly.
    member this.Accuracy: float option = Option.map fst this.Right

    /// For a series, the error of a row when those before and after it are known.
    member this.GapError: float option = this.Filling

    /// The verdict.
    member this.Grade: Grade = this.Mark

    /// Each held-out row with its fold and its prediction. A row of a series can be in several forecasts.
    member this.Predictions: (int * int * Prediction)[] =
        [|
            for fold, own in Array.indexed this.Attempts do
                for place, row in Array.indexed own.Rows -> row, fold, Predictive.item place own.Predictive
        |]

    /// The best of the simple alternatives, and the model's error as a multiple of its.
    member internal this.Rival: string * float =
        let name, least =
            this.Others |> List.filter (fst >> (<>) Baselines.LinearModel) |> List.minBy snd

        name, this.Own / least

    /// Whether a linear model clearly beats both the model and its rival, and whether it does about as well as the model.
    member internal this.Linear: bool * bool =
        match List.tryFind (fst >> (=) Baselines.LinearModel) this.Others with
        | Some(_, error) ->
            error <
                0.9
                * (this.Others |> List.map snd |> List.except [ error ] |> List.fold min this.Own),
            error < 1.05 * this.Own
        | None -> false, false

    /// Intervals are too narrow if they hold less than 93.5% by 2.5 standard errors. Misses are rare, so too few of them are
    /// judged by the binomial distribution.
    member internal this.Calibration: Calibration =
        let held, count = defaultArg this.Inside (0.95, 1.0)

        if held < 0.935 - 2.5 * sqrt (0.95 * 0.05 / count) then
            Calibration.TooNarrow
        elif
            held > 0.965
            && MathNet.Numerics.Distributions.Binomial.CDF(0.05, int count, round ((1.0 - held) * count)) < 0.05
        then
            Calibration.TooWide
        elif held > 0.985 || held < 0.9 then
            Calibration.WithinChance
        else
            Calibration.Right
