/// Fits a mixing distribution to draws, each given as its dimension and squared Mahalanobis distance.
module internal Ep.Core.MixingFit

open Ep.Core.Numerics

type private Scorer = Family -> float * float[]

let private weights: float[] = [| 100.0; 10.0; 1.0; 0.1; 0.01; 0.001 |]

[<Literal>]
let private Folds = 5

let private walk (family: Family) (change: Role -> Parameter -> Parameter) : Family = Family.mapParameters change family

let private maximise (settings: Settings) (family: Family) (draws: Scorer[]) : Family =
    let slots =
        Parameters.visitedBy (walk family)
        |> Array.map (fun (role, parameter) -> role, Initial.mixingParameter role parameter)

    let limits (role: Role, parameter: Parameter) =
        let start = parameter.Value.Value

        let lower, upper =
            if parameter.Fixed then
                start, start
            else
                Layout.bounds (Layout.defaultBounds role start) parameter

        log lower, log upper

    let lower, upper = Array.map limits slots |> Array.unzip

    let at (position: float[]) =
        Parameters.assign (Array.map exp position) (walk family)

    let point (position: float[]) : Evaluation<unit> =
        let current = at position

        let priors =
            slots
            |> Array.mapi (fun k (_, parameter) ->
                parameter.Prior
                |> Option.fold (fun _ -> Prior.score (exp position[k])) (0.0, 0.0))

        let penalty, slopes = Family.penalty current

        let start =
            penalty - Array.sumBy fst priors,
            slopes |> Array.mapi (fun k slope -> slope - snd priors[k] * exp position[k])

        let loss, gradient =
            draws
            |> Array.fold
                (fun (loss, gradient) draw ->
                    let value, slope = draw current
                    loss - value, Array.map2 (-) gradient slope)
                start

        {
            Position = position
            Loss = loss
            Gradient = gradient
            Extra = ()
        }

    let problem =
        {
            Box = { Lower = lower; Upper = upper }
            From = fun _ -> point
            Tolerance = 1e-5
            Shifts = false
        }

    settings.Engine.Cancellation.ThrowIfCancellationRequested()

    let first =
        point (slots |> Array.map (fun (_, parameter) -> log parameter.Value.Value))

    at (Race.run (Settings.schedule { settings with Report = ignore }) problem [| Race.start first |]).Current.Position

/// Whether the family leaves the weight of its smoothness penalty to cross-validation.
let isUndecided (family: Family) : bool =
    match family.Shape with
    | Shape.Pieces(_, _, None) -> true
    | _ -> false

/// The family with the weight whose fits score best on what each fold held out. Ties go to the smoother.
let private validate (settings: Settings) (family: Family) (folds: (Scorer[] * (Family -> float))[]) : Family =
    match family.Shape with
    | Shape.Pieces(edges, heights, None) ->
        weights
        |> Array.map (fun weight ->
            {
                Shape = Shape.Pieces(edges, heights, Some weight)
            })
        |> Array.maxBy (fun candidate ->
            folds
            |> Array.sumBy (fun (kept, score) -> score (maximise settings candidate kept)))
    | _ -> family

/// For each fold, the indices kept and those held out.
let private split (settings: Settings) (count: int) : (int[] * int[])[] =
    let order =
        MathNet.Numerics.Combinatorics.GeneratePermutation(count, Scalars.generator settings.Seed)

    Array.init (if count < 2 then 0 else min Folds count) (fun fold ->
        Array.init count id
        |> Array.partition (fun index -> order[index] % Folds <> fold))

let toDraws (settings: Settings) (family: Family) (draws: (int * float)[]) : Family =
    let scorers =
        draws
        |> Array.map (fun (count, distance) -> Family.scorer count distance family)

    let folds =
        split settings draws.Length
        |> Array.map (fun (kept, held) ->
            kept |> Array.map (Array.get scorers), fun fitted -> held |> Array.sumBy (fun k -> fst (scorers[k] fitted)))

    maximise settings (validate settings family folds) scorers

/// Chooses the smoothness for a regression, by the density of each fold's rows given the others. The kernel and the
/// noise stay as they are in `fitted`.
let chooseSmoothness (settings: Settings) (family: Family) (fitted: Model) (data: Data) : Family =
    let scorer (rows: Data) =
        Family.scorer
            (Data.count rows)
            (Conditioned.exact settings.Engine (Exact.solver fitted.Prior.Kernel) fitted rows)
                .Solution.Evidence.Mahalanobis
            family

    let whole = scorer data

    split settings (Data.count data)
    |> Array.map (fun (kept, _) ->
        let part = scorer (Data.take kept data)
        [| part |], fun candidate -> fst (whole candidate) - fst (part candidate))
    |> validate settings family
