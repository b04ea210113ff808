namespace Ep.Core

open Ep.Core.Numerics

/// Judges a model as it will be used: a series by forecasts, batches and replicates as wholes, and other rows one by one.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Validation =
    let private subjectOf (posterior: Posterior) (doubts: float[]) : Subject =
        let data = posterior.TrainingRows

        {
            Posterior = posterior
            Training = data
            IsTrusted =
                doubts
                |> Array.map (fun doubt -> not (Outliers.isDistrusted doubt) || posterior.Outcome.IsNominal)
            Timeline =
                if data.Details.Batches.Length > 0 then
                    None
                else
                    Splits.timeline posterior data
        }

    /// How the rows are to be held out: the kind, the horizon, about how many independent things are held, and the splits.
    let private plan
        (seed: int)
        (folds: int, origins: int)
        (ahead: int option)
        (subject: Subject)
        : (Holdout * int * int) * Split[] * Subject =
        let data, roles = subject.Training, subject.Posterior.Model.Roles

        let forecasts =
            subject.Timeline
            |> Option.map (fun own -> Splits.origins origins (defaultArg ahead (Splits.usualHorizon own)) own)

        match forecasts with
        | Some(horizon, splits) when splits.Length > 0 ->
            // The errors of one forecast go together, so it counts as a few rows.
            (Holdout.Future, horizon, min 4 horizon * splits.Length * subject.Timeline.Value.Series.Length),
            splits,
            subject
        | _ ->
            let units = Splits.units roles data
            let count = (Array.distinct units).Length

            let kind =
                if data.Details.Batches.Length > 0 then Holdout.Batches
                elif 100 * count < 99 * units.Length then Holdout.Replicates
                else Holdout.Rows

            (kind, 0, count),
            Splits.folds seed folds units
            |> Array.filter (fun split -> split.Known.Length > 0),
            { subject with Timeline = None }

    /// For classes, a baseline gives each row the chance of its own class.
    let private baselines (subject: Subject) (splits: Split[]) : (string * float[])[] =
        let predict (posterior: Posterior) (data: Data) =
            Baselines.predict (posterior, subject.Timeline) (data, subject.IsTrusted) splits

        match subject.Posterior.Link with
        | None
        | Some Link.Amount -> predict subject.Posterior subject.Training
        | Some link ->
            let combine (row: int) (own: float[]) =
                match link with
                | Link.Classes _ -> (Link.chances 1.0 own)[int subject.Training.Targets[row]]
                | Link.Angle(period, origin) -> Link.angle (period, origin) own[0] own[1]
                | Link.Amount -> own[0] * own[1]

            subject.Posterior.Functions
            |> Array.mapi (fun index own -> predict own (Link.rowsOf link subject.Training index))
            |> Array.transpose
            |> Array.map (fun forms ->
                fst forms[0], Array.map2 combine (Array.collect _.Held splits) (Array.transpose (Array.map snd forms)))

    /// `doubts` are the posterior's outlier probabilities.
    let internal quickly (ahead: int option) (doubts: float[]) (posterior: Posterior) : Validation =
        let rows, solver, borrows =
            posterior.RowCount, posterior.Lead.Solution.Kind, posterior.Lead.Borrows

        let ((kind, _, units) as how), splits, subject =
            plan 0 (Tuning.validationSplits rows (solver = SolverKind.StateSpace)) ahead (subjectOf posterior doubts)

        // The parameters have seen the held rows. The errors of a forecast go together, so there each parameter flatters more. Each class
        // has parameters of its own, and all of them serve the same rows.
        let decided =
            posterior.Decided
            * (if posterior.Outcome.IsClasses then
                   float posterior.Functions.Length
               else
                   1.0)

        let flattery =
            match kind with
            | Holdout.Future -> 2.0 * Tuning.Optimism * decided / float rows
            | _ when borrows -> Tuning.Optimism * decided / float (Data.count posterior.Lead.Data)
            | Holdout.Replicates -> Tuning.Optimism * decided / float units
            | _ -> Tuning.Optimism * decided / float rows

        if
            splits.Length = 0
            || kind = Holdout.Rows && not borrows
            || kind = Holdout.Replicates
               && not borrows
               && posterior.Functions |> Array.forall (fun own -> own.Series.Length = 0)
               && solver <> SolverKind.Inducing
        then
            let held = Array.collect _.Held splits

            let seen =
                if kind = Holdout.Replicates then
                    Composite.map Revision.withoutReplicates posterior
                else
                    posterior

            (if splits.Length = 0 then [||] else baselines subject splits)
            |> Array.map (fun (name, own) -> name, Scalars.scatter [| held, own |])
            |> Figures.create
                subject
                how
                flattery
                [|
                    {
                        Rows = Array.init rows id
                        Predictive = Predict.leaveOneOut seen
                    }
                |]
        else
            // Each fold costs a solution, and a few thousand rows say enough.
            let chosen =
                splits
                |> Array.truncate (
                    if kind = Holdout.Future then
                        splits.Length
                    else
                        1 + 2000 * splits.Length / rows
                )
                |> Option.foldBack Splits.ofSomeSeries subject.Timeline

            let attempt (split: Split) =
                {
                    Rows = split.Held
                    Predictive = Predict.withheld (split.Known, split.Held) posterior
                }

            Figures.create subject how flattery (Array.map attempt chosen) (baselines subject chosen)

    /// The figures with nothing trained again. The parameters have seen every row, so the error is raised to allow for that.
    let ofPosterior (posterior: Posterior) : Validation =
        quickly None (Posterior.outlierProbabilities posterior) posterior

    /// `whole` is the fit of all rows, which says whether they are a series, and which of them are outliers.
    let private against
        (settings: Settings)
        (folds: int, ahead: int option)
        (model: Model, data: Data)
        (whole: Posterior)
        : Validation =
        let ((kind, _, _) as how), splits, subject =
            plan settings.Seed (folds, folds) ahead (subjectOf whole (Posterior.outlierProbabilities whole))

        (ahead.IsNone || kind = Holdout.Future)
        |> Check.that
            "ahead"
            $"Only a series has steps ahead. It needs a time input with {Splits.Least} or more values, and no groups."

        Check.that
            "data"
            "Validation needs two or more rows or groups, so that some can be left out."
            (splits.Length > 0)

        let attempt (fold: int) (split: Split) =
            let trained =
                Training.fit (Settings.part fold splits.Length settings) model (Data.take (Array.sort split.Known) data)

            {
                Rows = split.Held
                Predictive = Predict.readings (data.Inputs, data.Details) split.Held trained.Posterior
            }

        Figures.create subject how 0.0 (Array.mapi attempt splits) (baselines subject splits)

    /// `refit`, with the fit of all rows.
    let internal withFit
        (settings: Settings)
        (folds: int)
        (ahead: int option)
        (model: Model)
        (data: Data)
        : Trained * Validation =
        Check.that "folds" $"The number of folds must be from 2 to 1,000, but is {folds}." (folds >= 2 && folds <= 1000)
        Option.iter (Check.atLeast "ahead" 1) ahead
        let share = 1.0 / float (folds + 1)
        let whole = Training.fit (Settings.stage 0.0 share settings) model data
        whole, against (Settings.stage share 1.0 settings) (folds, ahead) (model, data) whole.Posterior

    /// Trains the model again for each fold, or for each of so many origins of a series. `ahead` is the horizon of its
    /// forecasts, which is by default whole cycles of the shortest season.
    let refit (settings: Settings) (folds: int) (ahead: int option) (model: Model) (data: Data) : Validation =
        snd (withFit settings folds ahead model data)
