/// The stages that train one process on one set of rows.
module internal Ep.Core.Pipeline

open Ep.Core.Numerics

/// The rows, the fit, its posterior with whether that settled, and the members of any mixture.
type private Result = Prepared * Fit * (Conditioned * bool) * (float * Conditioned)[]

let private ofTable (training: Plan, conditioning: Plan) (allowForGaps: Fit -> Prepared) : Result =
    let train (explored: Fit) =
        let selected = Select.parts (Plan.stage 0.2 0.6 training) explored
        let rows = allowForGaps selected
        let plan = Plan.withRows rows.Distinct training

        Optimise.finish (Plan.stage 0.6 0.9 plan) selected
        |> Select.lateNoise (Plan.stage 0.9 1.0 plan)
        |> Average.widened plan,
        rows

    let fit, rows =
        Select.explore (Plan.stage 0.0 0.2 training) training.Asked
        |> Misfit.allowing (Plan.stage 0.2 0.2 training) train

    let best =
        Condition.best (Plan.withRows rows.Used conditioning) (Prepare.withCopies rows fit)

    rows, fit, best, [||]

/// A series is conditioned on its distinct rows: one that is given twice is not measured twice.
let private ofSeries (training: Plan, conditioning: Plan) (allowForGaps: Fit -> Prepared) : Result =
    let trained, stage = SeriesTraining.train training training.Asked
    let rows = allowForGaps trained

    let fit, best, members =
        SeriesTraining.condition (Plan.withRows rows.Distinct conditioning) stage trained

    { rows with Used = rows.Distinct }, fit, best, members

/// Trains an expanded model on rows that are placed, and have no gaps left.
let train (settings: Settings) (model: Model) (data: Data) : Trained =
    let imputer =
        lazy (Imputer.learn model.Roles.Groups data.Names (Data.withGaps data))

    let prepared = Duplicates.prepare model data
    let first = Plan.create settings model prepared.Distinct

    // Conditioning on large data takes most of the time.
    let share = if Plan.isLarge first then 0.4 else 0.7

    let later = Plan.stage share 1.0 first

    let rows, fit, (optimum, settled), members =
        (if Terms.isSeries model.Prior.Kernel then
             ofSeries
         else
             ofTable)
            (Plan.stage 0.0 share first, later)
            (fun fit -> Prepare.allowForGaps settings imputer fit prepared)

    let posterior =
        { Process.create settings.Engine rows.Used optimum with
            Sources =
                if Data.count rows.Used < Data.count data then
                    Some rows.Sources
                else
                    None
            Decided =
                if fit.Trace.IsEmpty then
                    0.0
                else
                    Layout.decided fit.Layout fit.Position
        }
        |> Composite.mixed (
            if members.Length > 0 then
                members
            else
                Weighted.evenly (Average.draws (Plan.withRows rows.Distinct later) fit (rows.Used, optimum))
        )

    let last =
        { fit with
            Settled = fit.Settled && settled
        }

    {
        Fitted = posterior
        Finished = last.Settled
        Curve = fit.Trace |> List.rev |> List.map (~-)
        Notes =
            [
                for sentence in Warnings.about settings data last posterior -> sentence, [||]
            ]
    }
