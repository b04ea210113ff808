namespace Ep.Core

open Ep.Core.Numerics

/// A posterior's training rows, as they are judged.
[<NoComparison; NoEquality>]
type internal Subject =
    {
        Posterior: Posterior
        Training: Data
        IsTrusted: bool[]
        Timeline: Timeline option
    }

    member this.IsLabel: bool = this.Posterior.Outcome.IsNominal
    member this.IsClass: bool = this.Posterior.Outcome.IsClasses

/// From held-out predictions to the figures of a verdict.
[<RequireQualifiedAccess>]
module internal Figures =
    /// The rows that intervals are checked on. They fix a share of 95% to half a point.
    [<Literal>]
    let private Checked = 2000

    /// What a loss is measured from: each row's mean, or the chance of its own class.
    let private expectations (subject: Subject) (own: Attempt) : float[] =
        if subject.IsClass then
            own.Rows
            |> Array.mapi (fun place row ->
                (Predictive.chances place own.Predictive)[int subject.Training.Targets[row]])
        else
            Predictive.expected own.Predictive

    /// The squared error, or the log loss.
    let private loss (subject: Subject) (row: int) (expected: float) : float =
        let target = subject.Training.Targets[row]

        if subject.IsLabel then
            -log(max
                1e-15
                (if subject.IsClass || target = 1.0 then
                     expected
                 else
                     1.0 - expected))
        else
            Scores.error subject.Posterior.Outcome.Period (target, Details.limit subject.Training.Details row) expected
            |> Scalars.square

    /// The error over some of the places in `rows`. `flattery` is the share by which the mean square comes out too small.
    let private error (subject: Subject) (flattery: float) (places: int[]) (losses: float[]) : float =
        let mean = Array.averageBy (Array.get losses) places

        if subject.IsLabel then
            mean + 0.5 * log (1.0 + flattery) * min 1.0 (mean / log 2.0)
        else
            sqrt (mean * (1.0 + flattery))

    let private sound (subject: Subject) (rows: int[]) : int[] =
        match Scalars.where rows.Length (fun place -> subject.IsTrusted[rows[place]]) with
        | [||] -> Array.init rows.Length id
        | places -> places

    /// The error of leaving out one row at a time.
    let ofGaps (subject: Subject) : float =
        {
            Rows = Array.init subject.IsTrusted.Length id
            Predictive = Predict.leaveOneOut subject.Posterior
        }
        |> expectations subject
        |> Array.mapi (loss subject)
        |> error subject 0.0 (sound subject (Array.init subject.IsTrusted.Length id))

    let private coverage (subject: Subject) (attempts: Attempt[]) : (float * float) option =
        let faulty = set (subject.Posterior.Runs |> Array.collect _.Rows)

        let scores =
            attempts
            |> Array.collect (fun own ->
                let places =
                    Scalars.subsample 0 (Checked / attempts.Length) own.Rows.Length
                    |> Array.filter (fun place -> not (faulty.Contains own.Rows[place]))

                let limits = subject.Training.Details.Limits

                let sides =
                    if limits.Length = 0 then
                        limits
                    else
                        Scalars.take own.Rows limits

                Scores.normalScores (Scalars.take own.Rows subject.Training.Targets, sides) places own.Predictive)

        if scores.Length = 0 then
            None
        else
            Some(scores |> Scalars.share (fun score -> abs score <= 1.959964), float scores.Length)

    /// Whether the losses lie below the others by two standard errors, when each block of places counts as one.
    let private isClear (blocks: int[][]) (own: float[]) (other: float[]) : bool =
        let leads =
            blocks
            |> Array.map (fun places ->
                let size (losses: float[]) =
                    sqrt (Array.averageBy (Array.get losses) places)

                (size other - size own) / max 1e-300 (size other + size own))

        leads.Length > 1
        && Array.average leads >
            2.0 * MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation leads
            / sqrt (float leads.Length)

    /// `baselines` predict the rows of the attempts, one after another. `units` is how many independent things those are.
    let create
        (subject: Subject)
        (kind: Holdout, steps: int, units: int)
        (flattery: float)
        (attempts: Attempt[])
        (baselines: (string * float[])[])
        : Validation =
        let rows, targets = Array.collect _.Rows attempts, subject.Training.Targets
        let expected = Array.collect (expectations subject) attempts
        let places, losses = sound subject rows, Array.map2 (loss subject) rows expected
        let own = error subject flattery places losses

        let guesses =
            baselines
            |> Array.groupBy fst
            |> Array.map (
                snd
                >> Array.minBy (snd >> Array.map2 (loss subject) rows >> error subject 0.0 places)
            )

        let others =
            guesses
            |> Array.map (fun (name, all) ->
                let lost = Array.map2 (loss subject) rows all
                name, error subject 0.0 places lost, lost)
            |> Array.filter (fun (_, size, _) -> size < infinity)

        let leads (timeline: Timeline) (attempt: Attempt) =
            let ahead = Scalars.take attempt.Rows timeline.Steps
            let first = Array.min ahead
            ahead |> Array.map (fun step -> min steps (1 + int (round (step - first))))

        let simplest =
            others |> Array.filter (fun (name, _, _) -> name <> Baselines.LinearModel)

        let least =
            simplest |> Array.fold (fun least (_, size, _) -> min least size) infinity

        let blocks () =
            let seriesOf = Scalars.owners subject.Timeline.Value.Series

            let folds =
                attempts
                |> Array.mapi (fun k own -> Array.create own.Rows.Length k)
                |> Array.concat

            places
            |> Array.groupBy (fun place -> folds[place], seriesOf[rows[place]])
            |> Array.map snd

        let byShare (share: float) (good: float, fair: float) =
            if share >= good then Grade.Good
            elif share >= fair then Grade.Fair
            elif share >= 0.05 then Grade.Weak
            else Grade.NoUse

        // A lead can be large, and it can be steady. A good forecast has both.
        let ofForecasts () =
            let units = blocks ()

            match
                own <= Tuning.GoodForecast * least,
                simplest |> Array.forall (fun (_, _, other) -> isClear units losses other)
            with
            | _ when own >= Tuning.FairForecast * least -> Grade.NoUse
            | true, true -> Grade.Good
            | false, false -> Grade.NoUse
            | _ -> Grade.Fair

        let varies =
            let values = Scalars.take (sound subject (Array.init targets.Length id)) targets
            Array.min values < Array.max values

        let right () =
            attempts
            |> Array.collect _.Predictive.Means
            |> Array.map2 (fun row mean -> if round mean = targets[row] then 1.0 else 0.0) rows
            |> Array.average

        {
            Kind = kind
            Steps = steps
            Attempts = attempts
            Own = own
            Whole = error subject flattery (Array.init rows.Length id) losses
            Others = [ for name, size, _ in others -> name, size ]
            Guesses = guesses
            Leads =
                subject.Timeline
                |> Option.fold (fun _ timeline -> Array.collect (leads timeline) attempts) [||]
            Inside =
                if subject.IsLabel then
                    None
                else
                    coverage subject attempts
                    |> Option.map (fun (share, count) -> share, min count (float units))
            Right =
                if subject.IsLabel then
                    let most = rows |> Array.countBy (Array.get targets) |> Array.map snd |> Array.max

                    let commonest, seen =
                        float most / float rows.Length, error subject 0.0 places losses

                    // The lead over the commonest label grows as the root of the lead in log loss, and is flattered with it.
                    let earned =
                        if flattery = 0.0 then
                            1.0
                        elif own < 0.95 * least && least < infinity then
                            sqrt ((least - own) / (least - seen))
                        else
                            0.0

                    Some(min (right ()) (commonest + earned * (right () - commonest)), commonest)
                else
                    None
            Filling = if kind = Holdout.Future then Some(ofGaps subject) else None
            Mark =
                if targets.Length < Splits.Least || others.Length = 0 || not varies then
                    Grade.Unknown
                elif subject.IsLabel then
                    byShare (1.0 - own / least) (0.5, 0.15)
                elif kind <> Holdout.Future then
                    byShare (1.0 - Scalars.square (own / least)) (0.75, 0.3)
                else
                    ofForecasts ()
        }
