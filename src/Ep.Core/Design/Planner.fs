/// From trials, and a model of their results, to the next settings.
module internal Ep.Core.Planner

open Ep.Core.Numerics

/// Trials, sorted by what became of them.
[<NoComparison; NoEquality>]
type History =
    {
        Space: Space
        /// The index, the setting and the cost of each finished trial.
        Indices: int[]
        Finished: float[][]
        Costs: float[]
        Pending: float[][]
        Failed: float[][]
    }

    member this.Tried: float[][] =
        Array.concat [ this.Finished; this.Pending; this.Failed ]

let history (space: Space) (sign: float) (trials: Trial[]) : History =
    let having (test: float option -> bool) =
        Scalars.where trials.Length (fun k -> test trials[k].Result)

    let settings (indices: int[]) =
        indices |> Array.map (fun k -> trials[k].Setting)

    let finished = having (Option.exists System.Double.IsFinite)

    {
        Space = space
        Indices = finished
        Finished = settings finished
        Costs = finished |> Array.map (fun k -> sign * trials[k].Result.Value)
        Pending = settings (having Option.isNone)
        Failed = settings (having (Option.exists (System.Double.IsFinite >> not)))
    }

/// The probability that a trial at each of some rows would not fail.
let private success (settings: Settings) (known: History) : Inputs -> float[] =
    if known.Failed.Length = 0 then
        fun inputs -> Array.create inputs.Count 1.0
    else
        let inputs = Space.inputs known.Space (Array.append known.Finished known.Failed)

        let data =
            Data.create inputs (Array.init inputs.Count (fun row -> if row < known.Finished.Length then 1.0 else 0.0))

        let model =
            Model.forLabels Model.gaussian
            |> Model.withKernel (Surrogate.kernel inputs |> Kernel.withVariance (Parameter.fixedAt 9.0))

        let posterior =
            (Training.fit
                { settings with
                    MostStarts = 1
                    Report = ignore
                }
                model
                data)
                .Posterior

        fun rows -> Posterior.means rows posterior

/// The solution that believes the function at these settings to be as it predicts, or as `least` if that is higher.
let private believing
    (engine: Engine)
    (space: Space)
    (least: float)
    (chosen: float[][])
    (solution: ISolution)
    : ISolution =
    if chosen.Length = 0 then
        solution
    else
        let inputs = Space.inputs space chosen
        let variance = 1e-6 * Gram.magnitude solution.Regression.Process.Covariance inputs

        solution.Add(
            engine,
            inputs,
            {
                Means = solution.Means(engine, inputs) |> Array.map (max least)
                Variances = Array.create chosen.Length variance
            }
        )

/// The trusted rows from the best to the worst, with the function there. Those within the bounds come first.
let ranking (known: History) (surrogate: Surrogate) : (int * float)[] =
    let posterior = surrogate.Posterior

    Array.zip surrogate.Trusted (posterior.Optimum.Solution.Means(posterior.Engine, posterior.Data.Inputs))
    |> Array.sortBy (fun (row, mean) -> not (Space.allows known.Space known.Finished[row]), mean)

/// Distrusted results that would be the best if they were true, and that no repeat has settled.
let private unsettled (known: History) (surrogate: Surrogate) : float[][] =
    let best, space =
        Array.min (Scalars.take surrogate.Trusted known.Costs), known.Space

    let beside (setting: float[]) (others: float[][]) =
        Space.nearest (Array.map (Space.coordinates space) others) (Space.coordinates space setting)

    Array.init known.Costs.Length id
    |> Array.except surrogate.Trusted
    |> Array.filter (fun row -> known.Costs[row] < best)
    |> Array.sortBy (Array.get known.Costs)
    |> Array.map (Array.get known.Finished)
    |> Array.filter (fun setting ->
        space.Candidates
        |> Option.fold (fun _ -> Array.contains setting) (Space.allows space setting)
        && beside setting (Array.concat [ Scalars.take surrogate.Trusted known.Finished; known.Pending; known.Failed ]) >
            0.01
        && (known.Finished |> Array.filter ((=) setting)).Length < 3)
    |> Array.distinct

/// Each choice maximises the expected improvement, and is then believed while the next is made (Ginsbourger et al. 2010).
let improving
    (settings: Settings)
    (random: System.Random)
    (known: History)
    (surrogate: Surrogate)
    (count: int)
    : float[][] =
    let engine, space, ranked = settings.Engine, known.Space, ranking known surrogate

    let leads, succeeds =
        ranked |> Array.truncate 4 |> Array.map (fst >> Array.get known.Finished), success settings known

    let tried = Set known.Tried
    let repeats = Array.truncate count (unsettled known surrogate)

    let next (solution: ISolution, waiting: float[][], left: int) =
        let places = Array.map (Space.coordinates space) waiting

        let best =
            (if waiting.Length = 0 then
                 [||]
             else
                 solution.Means(engine, Space.inputs space waiting))
            |> Array.fold min (snd ranked[0])

        let score (batch: float[][]) =
            let own = Array.map (Space.coordinates space) batch
            let inputs = Inputs.ofRows own
            let beliefs, chances = solution.Predict(engine, inputs), succeeds inputs

            batch
            |> Array.mapi (fun k setting ->
                let gap = Space.nearest places own[k]

                if gap = 0.0 || tried.Contains setting then
                    -infinity
                else
                    max
                        -1e9
                        (Acquisition.logImprovement best beliefs.Means[k] beliefs.Variances[k]
                         + 2.0 * log (max 1e-9 chances[k]))
                    - 1e10 * (max 0.0 (0.5 - chances[k]) + max 0.0 (Tuning.BatchSpacing - gap)))

        match
            (if left > 0 then
                 Acquisition.maximise random space leads score
             else
                 [||], -infinity)
        with
        | chosen, own when own > -infinity ->
            Some(
                chosen,
                (believing engine space -infinity [| chosen |] solution, Array.append waiting [| chosen |], left - 1)
            )
        | _ -> None

    let first =
        surrogate.Posterior.Optimum.Solution
        |> believing engine space (snd ranked[0]) known.Failed
        |> believing engine space -infinity known.Pending

    Array.append repeats (Array.unfold next (first, Array.append known.Pending repeats, count - repeats.Length))

let exploring
    (settings: Settings)
    (random: System.Random)
    (known: History)
    (surrogate: Surrogate)
    (count: int)
    : float[][] =
    let space, fitted = known.Space, surrogate.Posterior.Optimum
    let pool = Space.sample random (max 1000 (2 * count)) space

    let inputs, tried = Space.inputs space pool, Set known.Tried

    let solution =
        believing settings.Engine space -infinity (Array.append known.Pending known.Failed) fitted.Solution

    let merit =
        success settings known inputs
        |> Array.mapi (fun k chance -> if tried.Contains pool[k] then 0.0 else chance ** 4.0)

    Scalars.take
        (Acquisition.mostTelling settings.Engine (solution, Parameters.noise fitted.Model) inputs merit count)
        pool
