namespace Ep.Core

open Ep.Core.Numerics

/// A prediction of one series, or of the total of several.
[<NoComparison; NoEquality>]
type Summed =
    internal
        {
            Values: float[]
            Kept: int
            /// Its places among the times in order, and among the rows that were asked for. A total has none of those.
            Steps: int[]
            Rows: int[]
            First: float
            Answer: Prediction
        }

    /// The inputs that tell the series apart, as far as all of its series share them. The total of everything has none.
    member this.Key: float[] = Array.copy this.Values

    /// Its time.
    member this.Time: float = this.First

    /// What is expected.
    member this.Prediction: Prediction = this.Answer

/// Forecasts of series and of their totals, whose means add up exactly.
[<RequireQualifiedAccess>]
module Rollup =
    /// The prediction of each period, which is some steps. With None, each step is its own.
    let private over (periods: int[][] option) (rows: Inputs) (model: Posterior) : (int[] * Prediction)[] =
        match periods with
        | Some all ->
            all
            |> Array.map (fun steps -> steps, Forecast.total (Inputs.take steps rows) model)
        | None ->
            Predict.at (Engine.serial model.Engine) rows model
            |> Predictive.toArray
            |> Array.mapi (fun step prediction -> [| step |], prediction)

    let private moved
        (change: float * float * float)
        (least: float, mean: float)
        (prediction: Prediction)
        : Prediction =
        { prediction with
            Centre = mean
            Latent = lazy (Moved.distribution change (least, mean) prediction.Function)
            Observed = lazy (Moved.distribution change (least, mean) prediction.Observation)
        }

    /// The series among these rows, each followed by any totals that have it alone. One that is never negative is scaled to its new mean, so
    /// that its zeros stay. Any other is shifted.
    let internal ofSeries
        (periods: int[][] option)
        (rows: Inputs)
        (posterior: Posterior)
        (settled: Reconciliation)
        : Summed[] =
        let by, depths, time =
            Process.keys posterior.Lead, Tally.depths posterior, posterior.Model.Roles.Time.Value

        let models = Composite.owners rows posterior

        Engine.map posterior.Engine (Tally.aligned rows posterior) (fun places ->
            let key = Keys.ofRow by rows places[0]
            let means, levels = settled.Series[key]

            let answers =
                over periods (Inputs.take places rows) models[places[0]]
                |> Array.map (fun (steps, prediction) ->
                    let mean, least =
                        Array.sumBy (Array.get means) steps, prediction.Observation.Kind.Least

                    let change =
                        if least >= 0.0 && prediction.Mean > 0.0 then
                            0.0, 0.0, max 1e-9 (mean / prediction.Mean)
                        else
                            prediction.Mean, mean, 1.0

                    steps, moved change ((if least >= 0.0 then 0.0 else -infinity), mean) prediction)

            [|
                for level in Array.append [| depths.Length - 1 |] levels do
                    for steps, answer in answers ->
                        {
                            Values = Array.take depths[level] key
                            Kept = level
                            Steps = steps
                            Rows =
                                if level = depths.Length - 1 then
                                    Scalars.take steps places
                                else
                                    [||]
                            First = rows.Values[time, places[steps[0]]]
                            Answer = answer
                        }
            |])
        |> Array.concat

    /// The other totals, the smallest first. `like` is the posterior of any of the series.
    let internal ofTotals (periods: int[][] option) (like: Posterior) (settled: Reconciliation) : Summed[] =
        let depths = Tally.depths like

        Engine.map like.Engine settled.Totals (fun total ->
            let answers =
                over periods total.Rows total.Model
                |> Array.map (fun (steps, prediction) ->
                    let mean = Array.sumBy (Array.get total.Means) steps
                    steps, moved (prediction.Mean, mean, total.Stretch) (total.Least, mean) prediction)

            [|
                for level in total.Levels do
                    for steps, answer in answers ->
                        {
                            Values = Array.take depths[level] total.Key
                            Kept = level
                            Steps = steps
                            Rows = [||]
                            First = total.Rows.Values[1, steps[0]]
                            Answer = answer
                        }
            |])
        |> Array.concat

    /// The times of a posterior's rows that its totals get a history at.
    let internal history (posterior: Posterior) : float[] =
        posterior.Model.Roles.Time
        |> Option.fold (fun _ time -> Tally.history (Inputs.column time posterior.Lead.Data.Inputs)) [||]

    /// The prediction of each row, and at each time that of the totals: of the series that share all their keys but the last, and so on up to
    /// the total of everything. Every series must have the same times. The totals' own histories give their intervals, and move the means
    /// as far as they have forecast better than sums.
    let predict (rows: Inputs) (posterior: Posterior) : Summed[] =
        let settled =
            Reconciliation.create posterior [| Tally.create (history posterior) rows posterior |]

        Array.append (ofSeries None rows posterior settled) (ofTotals None posterior settled)
