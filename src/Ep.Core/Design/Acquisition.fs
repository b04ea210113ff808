/// How much a trial promises, and the settings that promise most.
module internal Ep.Core.Acquisition

open MathNet.Numerics.Distributions
open Ep.Core.Numerics

/// log E[max(0, best − f)] for a Gaussian f, which stays finite where the improvement underflows (Ament et al. 2023).
let logImprovement (best: float) (mean: float) (variance: float) : float =
    let sd = sqrt (max 1e-300 variance)
    let z = Scalars.clamp -1e100 1e100 ((best - mean) / sd)

    log sd
    + if z > -1.0 then
          log (Normal.PDF(0.0, 1.0, z) + z * Scalars.normalTail -z)
      elif z > -100.0 then
          -0.5 * z * z
          + log (MathNet.Numerics.Constants.InvSqrt2Pi + z * Scalars.scaledNormalTail -z)
      else
          Scalars.normalLogDensity 1.0 z - 2.0 * log -z - 3.0 / (z * z)

/// A point of the unit cube that is being improved, with its score and the size of its next steps.
[<NoComparison; NoEquality>]
type private Climber =
    {
        Setting: float[]
        Shares: float[]
        Score: float
        Step: float
    }

/// Moves some coordinates. A step in a category is a fresh draw now and then, since its values have no order.
let private nudge (random: System.Random) (space: Space) (step: float) (shares: float[]) : float[] =
    let chance, certain = random.NextDouble(), random.Next shares.Length

    shares
    |> Array.mapi (fun column share ->
        if column <> certain && random.NextDouble() > chance then
            share
        elif space.Dimensions[column].Domain.IsCategory && random.Next 4 = 0 then
            random.NextDouble()
        else
            Scalars.clamp 0.0 1.0 (share + Normal.Sample(random, 0.0, step)))

/// The setting with the highest score, and that score. `leads` are settings that it is likely to be near. `score` rates many at
/// once.
let maximise (random: System.Random) (space: Space) (leads: float[][]) (score: float[][] -> float[]) : float[] * float =
    let draws, kept = Tuning.searchEffort

    let rate (step: float) (points: float[][]) =
        let shares, settings =
            points
            |> Array.choose (fun own ->
                Space.at space own
                |> Option.map (fun setting ->
                    (if space.Conditions.Length = 0 then
                         own
                     else
                         Space.shares space setting),
                    setting))
            |> Array.unzip

        (if settings.Length = 0 then [||] else score settings)
        |> Array.mapi (fun k own ->
            {
                Setting = settings[k]
                Shares = shares[k]
                Score = own
                Step = step
            })

    let best (count: int) (climbers: Climber[]) =
        climbers |> Array.sortByDescending _.Score |> Array.truncate count

    let climb (own: Climber) (_: int) =
        match
            Array.init 24 (fun _ -> nudge random space own.Step own.Shares)
            |> rate own.Step
            |> best 1
        with
        | [| trial |] when trial.Score > own.Score -> trial
        | _ -> { own with Step = 0.4 * own.Step }

    match space.Candidates with
    | Some all -> Array.zip all (score all) |> Array.maxBy snd
    | None ->
        let far =
            Array.init draws (fun _ -> space.Dimensions |> Array.map (fun _ -> random.NextDouble()))
            |> rate 0.15

        let near =
            [| 0.15; 0.03; 0.005 |]
            |> Array.collect (fun step ->
                leads
                |> Array.collect (fun lead ->
                    Array.init 24 (fun _ -> nudge random space step (Space.shares space lead)))
                |> rate step
                |> best 1)

        let climbed =
            Array.append near (best kept far)
            |> Array.map (fun own -> Seq.fold climb own (seq { 1..20 }))

        // Rounding can turn a new setting into one that is already taken.
        Array.append climbed far
        |> Seq.sortByDescending _.Score
        |> Seq.map (fun own -> Space.rounded space own.Setting, own.Score)
        |> Seq.tryFind (fun (setting, _) -> (score [| setting |])[0] > -infinity)
        |> Option.defaultValue ([||], -infinity)

/// The places in `pool` whose trials would most reduce the function's variance over all of it, one after another (Cohn 1996).
let mostTelling
    (engine: Engine)
    (solution: ISolution, noise: float)
    (pool: Inputs)
    (merit: float[])
    (count: int)
    : int[] =
    let covariance =
        solution.Covariance(engine, pool, solution.Predict(engine, pool).Variances).ToRowArrays()

    let weights = Array.copy merit

    Array.init (min count (merit |> Array.filter ((<) 0.0)).Length) (fun _ ->
        engine.Cancellation.ThrowIfCancellationRequested()

        let best =
            Scalars.where pool.Count (fun k -> weights[k] > 0.0)
            |> Array.maxBy (fun k -> weights[k] * Strips.dot covariance[k] covariance[k] / (covariance[k][k] + noise))

        let own = Array.copy covariance[best]

        covariance
        |> Array.iteri (fun k row -> Strips.addScaled (-own[k] / (own[best] + noise)) own (System.Span row))

        weights[best] <- 0.0
        best)
