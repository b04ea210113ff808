/// The errors of a series one step ahead, and the drifting scale that follows from them.
module internal Ep.Core.Volatility

open System.Runtime.CompilerServices
open Ep.Core.Numerics

/// A site this many times wider than its row's error has no weight: the row is a far outlier, or was set aside.
[<Literal>]
let private Ignored = 400.0

/// The function at each row, given the earlier ones.
let forecasts (conditioned: Conditioned) : Moments =
    ((StateSpace.ofSolution Engine.standard conditioned.Solution).Smoothed Engine.standard).Forecasts

/// The times of the rows that have any weight, in order, and their standardised errors.
let errors (data: Data) (conditioned: Conditioned) : float[] * float[] =
    let model, ahead, sites =
        conditioned.Model, forecasts conditioned, Conditioned.sites conditioned

    let readings =
        Readings.asSites (Parts.readings model data)
        |> Moments.scaleVariances (model.Likelihood.OrdinaryVariance 0.0)

    let times = Inputs.column (Parameters.structure model).Value.Time data.Inputs

    let rows =
        Scalars.order times
        |> Array.filter (fun row -> sites.Variances[row] < Ignored * (ahead.Variances[row] + readings.Variances[row]))

    Scalars.take rows times, Scalars.take rows (Moments.distances ahead readings)

/// The factor on the variance before each row that has any weight, and the memories after the last.
[<NoComparison; NoEquality>]
type History =
    {
        Times: float[]
        Factors: float[]
        Latest: Drift
        Until: float
    }

let private known: ConditionalWeakTable<Conditioned, History> =
    ConditionalWeakTable()

let history (drift: Drift) (data: Data) (conditioned: Conditioned) : History =
    known.GetValue(
        conditioned,
        fun _ ->
            let times, found = errors data conditioned
            let factors, latest = Drift.factors drift found

            {
                Times = times
                Factors = factors
                Latest = latest
                Until = snd data.Inputs.Extent.Value[(Parameters.structure conditioned.Model).Value.Time]
            }
    )

/// By this many steps ahead, the memories have long faded.
[<Literal>]
let private MostSteps = 5000.0

/// For each time, the factors on the variance of the function and on that of the noise. Ahead, the function's error is the sum of
/// every step's on the way, so it has the mean of their factors.
let private along (history: History) (times: float[]) : struct (float * float)[] =
    let drift = history.Latest

    let stepsTo (time: float) =
        int (round (Scalars.clamp 0.0 MostSteps ((time - history.Until - drift.Pause) / drift.Spacing)))

    let ahead =
        Array.init (times |> Array.fold (fun most time -> max most (stepsTo time)) 0) id
        |> Array.scan (fun state _ -> Drift.expected state) drift
        |> Array.map Drift.factor

    let sums = Array.scan (+) 0.0 ahead

    times
    |> Array.map (fun time ->
        if time > history.Until then
            let steps = stepsTo time
            struct (sums[steps + 1] / float (steps + 1), ahead[steps])
        else
            let place = System.Array.BinarySearch(history.Times, time)
            let factor = history.Factors[(if place < 0 then ~~~place else place)]
            struct (factor, factor))

/// Those factors at some placed rows. They are one unless the scale drifts.
let at (data: Data) (conditioned: Conditioned) (inputs: Inputs) : int -> struct (float * float) =
    match conditioned.Model.Drift with
    | Some drift ->
        Inputs.column (Parameters.structure conditioned.Model).Value.Time inputs
        |> along (history drift data conditioned)
        |> Array.get
    | None -> fun _ -> struct (1.0, 1.0)
