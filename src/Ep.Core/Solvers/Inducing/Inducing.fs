/// The inducing-point solver, by the collapsed variational bound (Titsias 2009), at O(rows · points²).
module internal Ep.Core.Inducing

open Ep.Core.Numerics

/// The prior seen through inducing points, and the jitter that their kernel matrix needed.
let private priorAt (engine: Engine) (gp: GaussianProcess) (points: Inputs) : Basis * float =
    Check.that
        "inducing"
        $"There must be from 1 to {Selection.Most} inducing points."
        (points.Count > 0 && points.Count <= Selection.Most)

    let factor = Panels.Padded(points.Count, points.Count)

    let fill () =
        Gram.fill engine gp.Covariance points 0 factor

    let jitter =
        Factor.withJitter engine (Gram.magnitude gp.Covariance points) points.Count fill factor

    {
        Process = gp
        Points = points
        Weights = Array.zeroCreate factor.Height
        U = factor
        V = None
    },
    Option.defaultWith Solver.overflow jitter

let private gather (engine: Engine) (prior: Basis) (inputs: Inputs) (sites: Moments) : Statistics =
    Check.positive "With inducing points, the noise variance" (Array.min sites.Variances)
    Statistics.gather engine prior inputs sites

/// The cavities and the marginals at every row, in one pass.
let private atRows (engine: Engine) (basis: Basis) (regression: Regression) : Moments * Moments =
    let sites = regression.Sites

    let cavities, marginals =
        Moments.zero sites.Means.Length, Moments.zero sites.Means.Length

    Basis.iterate engine basis regression.Inputs (fun row mean missed kept ->
        let leverage = min (1.0 - 1e-12) (kept / sites.Variances[row])
        cavities.Means[row] <- mean - (sites.Means[row] - mean) * leverage / (1.0 - leverage)
        cavities.Variances[row] <- missed + kept / (1.0 - leverage)
        marginals.Means[row] <- mean
        marginals.Variances[row] <- missed + kept)

    cavities, marginals

[<Sealed>]
type Solution(engine: Engine, regression: Regression, prior: Basis, jitter: float, statistics: Statistics) =
    let basis, evidence =
        let size, outer = prior.Points.Count, statistics.Outer
        let largest = Seq.init size (fun k -> outer[k, k]) |> Seq.max

        let v =
            Factor.ofEntries engine (1.0 + 1e-3 * largest) size (fun i j ->
                if i = j then 1.0 + outer[i, j] else outer[i, j])
            |> Option.defaultWith Solver.overflow

        let white = Blocked.forward v statistics.Projected

        Basis.ready
            { prior with
                Weights = Strips.backward prior.U (Strips.backward v white)
                V = Some v
            },
        {
            Mahalanobis = max 0.0 (statistics.Squares - Strips.dot white white)
            LogDeterminant = Strips.logDeterminant v + statistics.Missed - 2.0 * statistics.Constant
        }

    let passed = Memo<Moments * Moments>()

    let pass (engine: Engine) =
        passed.Value(fun () -> atRows engine basis regression)

    member _.Points: Inputs = prior.Points
    member _.Statistics: Statistics = statistics

    /// The solution with more rows, whose statistics at the same points are known.
    member _.Join(engine: Engine, inputs: Inputs, sites: Moments, extra: Statistics) : Solution =
        Solution(engine, Solver.append inputs sites regression, prior, jitter, Statistics.add statistics extra)

    interface ISolution with
        member _.Kind = SolverKind.Inducing
        member _.Size = prior.Points.Count
        member _.Regression = regression
        member _.Evidence = evidence
        member _.Jitter = jitter
        member _.Cavities engine = fst (pass engine)
        member _.Variational engine = Some(snd (pass engine))
        member _.Means(engine, inputs) = Basis.means engine basis inputs
        member _.Predict(engine, inputs) = Basis.moments engine basis inputs

        member _.Covariance(engine, inputs, variances) =
            Basis.covariance engine basis inputs variances

        member this.Add(engine, inputs, sites) =
            this.Join(engine, inputs, sites, gather engine prior inputs sites)

        member _.Resolve(engine, other) =
            let basis, jitter = priorAt engine other.Process prior.Points
            Solution(engine, other, basis, jitter, gather engine basis other.Inputs other.Sites)

let private through (points: Inputs) (statistics: Engine -> Basis -> Regression -> Statistics) : ISolver =
    { new ISolver with
        member this.ForSweeps _ = this

        member _.TrySolve(engine, regression) =
            Inputs.requireWidth "inducing" (Inputs.width regression.Inputs) points
            let basis, jitter = priorAt engine regression.Process points
            Some(Solution(engine, regression, basis, jitter, statistics engine basis regression))
    }

let solver (points: Inputs) : ISolver =
    through points (fun engine basis regression -> gather engine basis regression.Inputs regression.Sites)

/// The solver for rows whose statistics are stored, as `Statistics.flatten` gives them.
let stored (points: Inputs) (statistics: float[]) : ISolver =
    Array.iter (Check.finite "statistics") statistics
    through points (fun _ _ _ -> Statistics.unflatten points.Count statistics)

/// The points and the statistics that `stored` takes, if the solution is sparse.
let toStore (solution: ISolution) : (Inputs * float[]) option =
    match solution with
    | :? Solution as sparse -> Some(sparse.Points, Statistics.flatten sparse.Points.Count sparse.Statistics)
    | _ -> None

/// The solution for the rows of two that have the same process and points.
let merge (engine: Engine) (first: ISolution) (second: ISolution) : ISolution =
    let rows (points: Inputs) =
        Array.init points.Count (fun row -> Inputs.row row points)

    match first, second with
    | (:? Solution as one), (:? Solution as other) ->
        (rows one.Points = rows other.Points)
        |> Check.that "second" "Posteriors can be merged only if their inducing points are the same."

        one.Join(engine, second.Regression.Inputs, second.Regression.Sites, other.Statistics)
    | :? Solution, _ -> Check.fail "second" "Only sparse posteriors can be merged."
    | _ -> Check.fail "first" "Only sparse posteriors can be merged."
