namespace Ep.Core

open Ep.Core.Numerics

/// The result of training.
[<NoComparison; NoEquality>]
type Trained =
    internal
        {
            Fitted: Posterior
            Finished: bool
            Curve: float list
            /// Each warning, with the first row of each series that it is about, if there are several.
            Notes: (string * int[]) list
        }

    /// The trained model, conditioned on the data.
    member this.Posterior: Posterior = this.Fitted

    /// Whether the optimiser and the inference stopped because they had converged.
    member this.Converged: bool = this.Finished

    /// The objective at each step of the winning run: the log marginal likelihood, with any priors and penalty.
    member this.History: float list = this.Curve

    /// `name` gives the series of a row.
    member internal this.Sentences(name: int -> string) : string list =
        [
            for sentence, rows in this.Notes do
                let more =
                    if rows.Length > 5 then
                        $" and {rows.Length - 5} more"
                    else
                        ""

                if rows.Length = 0 then
                    sentence
                else
                    $"""In the series {String.concat "; " (Array.map name (Array.truncate 5 rows))}{more}: {sentence}"""
        ]

    /// Sentences about parameters at their bounds, jitter and awkward data.
    member this.Warnings: string list = this.Sentences(fun row -> $"of row {row}")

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
        : Prepared * Fit * (Conditioned * bool) * Conditioned[] =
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
        : Prepared * Fit * (Conditioned * bool) * Conditioned[] =
        let trained, stage = Along.train training training.Asked
        let rows = allowForGaps trained

        let fit, optimum, draws =
            Along.condition (Plan.withRows rows.Distinct conditioning) stage trained

        { rows with Used = rows.Distinct }, fit, optimum, draws

    /// Trains on rows that have no gaps left and none to be set aside.
    let private run (settings: Settings) (imputer: Lazy<Imputer>) (model: Model) (data: Data) : Fit * Posterior =
        let prepared = Duplicates.prepare model data
        let first = Plan.create settings model prepared.Distinct
        let stages = Plan.stages (1.0 :: laterTimes first) first

        let rows, fit, (optimum, settled), draws =
            (if Terms.isSeries model.Prior.Kernel then
                 ofSeries
             else
                 ofTable)
                (stages[0], stages[1])
                (fun fit -> Prepare.allowForGaps settings imputer fit prepared)

        { fit with
            Settled = fit.Settled && settled
        },
        { Posterior.Of(settings.Engine, rows.Used, optimum) with
            Draws =
                if draws.Length > 0 then
                    draws
                else
                    Average.draws (Plan.withRows rows.Distinct stages[2]) fit (rows.Used, optimum)
            Copies =
                if Data.count rows.Used < Data.count data then
                    Some rows.Sources
                else
                    None
        }

    let fit (settings: Settings) (given: Model) (data: Data) : Trained =
        let model = Prepare.model data given
        let placed = Parts.placedData model data
        let imputer = lazy (Imputer.learn model.Choices.Groups placed.Names placed.Inputs)
        let filled = Gaps.fillData imputer placed

        let expanded =
            Initial.expand filled model
            |> if Terms.isSeries model.Prior.Kernel then
                   Outline.model filled
               else
                   id

        Check.that
            "limits"
            "Every target is a limit. At least one must be a reading."
            (not (Data.hasLimits data) || Array.contains Limit.None data.Details.Limits)

        let closed =
            Parts.closed expanded filled.Inputs
            |> Option.fold (fun _ all -> Scalars.where all.Length (Array.get all)) [||]

        let without (rows: int[]) =
            if rows.Length = 0 then
                filled
            else
                Data.take (Scalars.others (Data.count filled) rows) filled

        let attempt (runs: FaultyRun[]) =
            let aside = Array.append closed (Runs.rowsOf runs)
            let sound = without aside
            runs, aside, sound, run settings imputer expanded sound

        let isSearched = closed.Length = 0 && Runs.areSought expanded

        let found, _, _, (_, first) as usual =
            attempt (if isSearched then Runs.find expanded filled else [||])

        let kept = Runs.confirmed found filled first

        let _, _, rest, (_, second) as settled =
            if kept.Length = found.Length then usual else attempt kept

        let places = lazy (Scalars.others (Data.count filled) (Runs.rowsOf kept))

        let runs, aside, sound, (fit, posterior) =
            match (if isSearched then Runs.revealed rest second else [||]) with
            | [||] -> settled
            | more ->
                let all =
                    more
                    |> Array.map (fun run ->
                        { run with
                            Rows = Scalars.take run.Rows places.Value
                        })
                    |> Array.append kept
                    |> Array.sortBy _.Rows[0]

                let _, _, _, (_, third) as fuller = attempt all

                match Runs.confirmed all filled third with
                | sure when sure.Length = all.Length -> fuller
                | sure when sure.Length > kept.Length -> attempt sure
                | _ -> settled

        {
            Fitted =
                { (if aside.Length = 0 then
                       posterior
                   else
                       Runs.restore aside filled posterior) with
                    Runs = runs
                    Decided =
                        if fit.Trace.IsEmpty then
                            0.0
                        else
                            Layout.decided fit.Layout fit.Position
                }
            Finished = fit.Settled
            Curve = fit.Trace |> List.rev |> List.map (~-)
            Notes =
                [
                    for sentence in Warnings.about settings sound fit posterior -> sentence, [||]
                ]
        }
