namespace Ep.Core

/// What experiments are for.
type Goal =
    /// The lowest result.
    | Minimize = 0
    /// The highest result.
    | Maximize = 1
    /// Learning the whole function.
    | Explore = 2

/// One experiment.
[<NoComparison>]
type Trial =
    {
        /// A value for each dimension.
        Setting: float[]
        /// None while it is under way, and NaN if it failed.
        Result: float option
    }

/// A setting, and what the model expects of it. The numbers are NaN while trials are too few for a model.
[<NoComparison; NoEquality>]
type Suggestion =
    internal
        {
            At: float[]
            /// The mean and the 95% interval of each result.
            Rated: (float * (float * float))[]
            Beats: float
            Meets: float
        }

    /// A value for each dimension.
    member this.Setting: float[] = Array.copy this.At

    /// The mean of the true result.
    member this.Mean: float = fst this.Rated[0]

    /// Its central 95% interval.
    member this.Interval: float * float = snd this.Rated[0]

    /// The mean and the interval of every result, of which those are the first.
    member this.Results: (float * (float * float)) list = List.ofArray this.Rated

    /// The probability that it meets the requirements and beats the best so far, or extends the trade-off. NaN when exploring.
    member this.Chance: float = this.Beats

    /// The probability that it meets the requirements.
    member this.Feasibility: float = this.Meets

/// What to try next, and what the trials so far show.
[<NoComparison; NoEquality>]
type Advice =
    internal
        {
            Next: Suggestion list
            Leaders: (int * Suggestion) list
            Goals: int
            /// Each trial with the result of it that is distrusted.
            Doubted: (int * int) list
            Seen: (float[] * float[] option) list
            /// What the model expects of any settings.
            Rate: float[][] -> Suggestion[]
        }

    /// The next settings. There are fewer than were asked for only if no others are left.
    member this.Suggestions: Suggestion list = this.Next

    /// The index of the trusted trial that the model rates best among those that meet the requirements, with its rating. None
    /// when exploring, with several goals, or without a model.
    member this.Best: (int * Suggestion) option =
        if this.Goals = 1 then List.tryHead this.Leaders else None

    /// Those that no other beats in every goal, from the best in the first.
    member this.TradeOff: (int * Suggestion) list = this.Leaders

    /// The indices of the trials whose results the model distrusts. They are worth repeating.
    member this.Distrusted: int list = this.Doubted |> List.map fst |> List.distinct

    /// The trials that this rests on, with their first results.
    member this.Trials: Trial list =
        [
            for setting, results in this.Seen ->
                {
                    Setting = setting
                    Result = Option.map Array.head results
                }
        ]

    /// Every result of each of those.
    member this.Results: float[] option list =
        this.Seen |> List.map (snd >> Option.map Array.copy)
