namespace Ep.Core

open Ep.Core.Numerics

/// The stages that train one model on one set of rows.
module internal Pipeline =
    /// Conditioning, and then averaging, as multiples of the time that training takes.
    let private laterTimes (plan: Plan) : float list =
        let rows = float (Data.count plan.Rows)

        [
            if Terms.isSeries plan.Asked.Prior.Kernel then
                0.05 + rows / Tuning.FilteredRows
            elif Plan.isLarge plan then
                Tuning.largeConditioning rows
            else
                0.4 * (rows / float Tuning.DenseRows) ** 3.0
            if Average.isLikely plan then Tuning.AveragingTime else 0.0
        ]

    let private ofTable
        (training: Plan, conditioning: Plan)
        (allowForGaps: Fit -> Prepared)
        : Prepared * Fit * (Conditioned * bool) * (float * Conditioned)[] =
        let stages =
            Plan.stages (Tuning.trainingTimes (training.Budget.WholeSteps > 0, Plan.isLarge training)) training

        let selected = Select.explore stages[0] training.Asked |> Select.parts stages[1]
        let rows = allowForGaps selected
        let plan = Plan.withRows rows.Distinct

        let fit =
            Optimise.finish (plan stages[2]) selected
            |> Select.lateNoise (plan stages[3])
            |> Average.widened (plan training)

        rows, fit, Condition.best (Plan.withRows rows.Used conditioning) (Prepare.withCopies rows fit), [||]

    /// A series is conditioned on its distinct rows: one that is given twice is not measured twice.
    let private ofSeries
        (training: Plan, conditioning: Plan)
        (allowForGaps: Fit -> Prepared)
        : Prepared * Fit * (Conditioned * bool) * (float * Conditioned)[] =
        let trained, stage = Along.train training training.Asked
        let rows = allowForGaps trained

        let fit, optimum, draws =
            Along.condition (Plan.withRows rows.Distinct conditioning) stage trained

        { rows with Used = rows.Distinct }, fit, optimum, draws

    /// Trains an expanded model on rows that are placed, and have no gaps left.
    let train (settings: Settings) (model: Model) (data: Data) : Trained =
        let imputer =
            lazy (Imputer.learn model.Roles.Groups data.Names (Data.withGaps data))

        let prepared = Duplicates.prepare model data
        let first = Plan.create settings model prepared.Distinct
        let stages = Plan.stages (1.0 :: laterTimes first) first

        let rows, fit, (optimum, settled), members =
            (if Terms.isSeries model.Prior.Kernel then
                 ofSeries
             else
                 ofTable)
                (stages[0], stages[1])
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
                    Weighted.evenly (Average.draws (Plan.withRows rows.Distinct stages[2]) fit (rows.Used, optimum))
            )

        {
            Fitted = posterior
            Finished = fit.Settled && settled
            Curve = fit.Trace |> List.rev |> List.map (~-)
            Notes =
                [
                    for sentence in
                        Warnings.about
                            settings
                            data
                            { fit with
                                Settled = fit.Settled && settled
                            }
                            posterior -> sentence, [||]
                ]
        }

    /// Gives `train` the rows and the model as it needs them: with the inputs that the model adds, with their gaps filled, and
    /// with a slot for every parameter.
    let prepared (train: Trainer) (settings: Settings) (given: Model) (data: Data) : Trained =
        let model = Prepare.model data given
        let placed = Parts.placedData model data

        let filled =
            Gaps.fillData (lazy (Imputer.learn model.Roles.Groups placed.Names placed.Inputs)) placed

        let expanded = Initial.expand filled model

        Check.that
            "limits"
            "Every target is a limit. At least one must be a reading."
            (not (Data.hasLimits data) || Array.contains Limit.None data.Details.Limits)

        train
            settings
            (if Terms.isSeries model.Prior.Kernel then
                 Outline.model filled expanded
             else
                 expanded)
            filled
