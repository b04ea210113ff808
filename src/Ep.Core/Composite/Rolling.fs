namespace Ep.Core

open Ep.Core.Numerics

/// A posterior that predicts each row from those before it, and then learns that row.
[<NoComparison; NoEquality>]
type internal Rolling =
    {
        Start: Posterior
        /// What each series has come to, by its key, once it has had a row.
        Reached: Map<float[], Posterior>
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Rolling =
    let start (posterior: Posterior) : Rolling =
        {
            Start = posterior
            Reached = Map.empty
        }

    let private seriesOf (row: Inputs) (posterior: Posterior) : Posterior =
        snd (Array.head (Composite.route row posterior))

    /// A filter cannot go back, so a row must not be earlier than any that its series has had.
    let private requireOrder (row: Inputs) (series: Posterior) : unit =
        let lead = (seriesOf row series.Functions[0]).Lead

        if lead.Solution.Kind = SolverKind.StateSpace then
            let time = (StateSpace.formOf lead.Solution.Regression.Process.Covariance).Column

            if
                System.Double.IsNaN row.Values[time, 0]
                || row.Values[time, 0] < snd lead.Data.Inputs.Extent.Value[time]
            then
                Check.fail
                    "rows"
                    $"A row's {lead.Data.Names[time]} is missing, or earlier than one that the model has seen. To update a series, \
                    give only its new rows, in order of time."

    /// The prediction of one row, and what follows from learning it. A row whose target is NaN is only predicted.
    let private step (rolling: Rolling) (row: Data) : Predictive * Rolling =
        let whole = rolling.Start

        let key =
            Keys.ofRow (if whole.Series.Length > 0 then whole.Model.Roles.By else []) row.Inputs 0

        let series =
            rolling.Reached.TryFind key
            |> Option.defaultWith (fun () -> Composite.newest (seriesOf row.Inputs whole))

        requireOrder row.Inputs series

        let learnt =
            if System.Double.IsNaN row.Targets[0] then
                Composite.following row.Inputs series
            else
                Composite.newest (Composite.add row series)

        Predict.at whole.Engine row.Inputs series,
        { rolling with
            Reached = rolling.Reached.Add(key, learnt)
        }

    /// The predictions of these rows in turn, and what follows from learning them all.
    let run (engine: Engine) (rows: Data) (rolling: Rolling) : Predictive * Rolling =
        let whole = rolling.Start
        whole.Require("rows", rows.Inputs)

        let advance (current: Rolling) (row: int) =
            engine.Cancellation.ThrowIfCancellationRequested()
            let predictive, next = step current (Data.take [| row |] rows)
            ([| row |], predictive), next

        let parts, last = Array.mapFold advance rolling (Array.init (Data.count rows) id)

        // Time moves on with the rows, so only another input can lie outside.
        Predictive.gather (whole.Engine, whole.Outcome) (Data.count rows) parts
        |> Predictive.withOutside (
            Process.outside rows.Inputs whole.Lead
            |> Array.map (fun column -> if whole.Model.Roles.Time = Some column then -1 else column)
        ),
        last
