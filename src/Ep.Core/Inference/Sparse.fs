/// Inference through inducing points, by the collapsed variational bound (Titsias 2009). With independent noise, each
/// row is weighted by its mean-field precision E[ω | r² + v]/ε.
module internal Ep.Core.Sparse

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open System
open Ep.Core.Numerics

/// Mean-field passes start on a sample of this many rows, and the noise is learnt from as many.
[<Literal>]
let private Sample = 20_000

/// The prior seen through inducing points, and the jitter that their kernel matrix needed.
let prior (engine: Engine) (model: Model) (inducing: Inputs) : Predictor * float =
    Check.that
        "inducing"
        $"There must be from 1 to {Inducing.Most} inducing points."
        (inducing.Count > 0 && inducing.Count <= Inducing.Most)

    Check.positive "With inducing points, the noise variance" (Parameters.noise model)
    let plan = Gram.plan (Inputs.width inducing) model.Kernel
    let factor = Panels.Padded(inducing.Count, inducing.Count)
    let fill () = Gram.fill engine plan inducing 0 factor

    let jitter =
        Factor.withJitter engine (Gram.magnitude plan inducing) inducing.Count fill factor

    {
        Plan = plan
        Level = Parameters.mean model
        Basis = inducing
        Weights = Array.zeroCreate factor.Height
        U = factor
        V = None
    },
    Option.defaultWith Dense.overflow jitter

let private cavities (engine: Engine) (predictor: Predictor) (data: Data) (precision: int -> float) : Moments =
    let result =
        {
            Means = Array.zeroCreate (Data.count data)
            Variances = Array.zeroCreate (Data.count data)
        }

    Predictor.iterate engine predictor data.Inputs (fun row mean missed kept ->
        let leverage = min (1.0 - 1e-12) (precision row * kept)
        result.Means[row] <- mean - (data.Targets[row] - mean) * leverage / (1.0 - leverage)
        result.Variances[row] <- missed + kept / (1.0 - leverage))

    result

/// The posterior that these statistics give. `errors` is the shape of independent noise.
let finish
    (engine: Engine)
    (model: Model, data: Data)
    (basis: Predictor, jitter: float)
    (statistics: Statistics, precisions: float[], errors: Mixing option)
    : Posterior =
    let size, outer = basis.Basis.Count, statistics.Outer
    let largest = Seq.init size (fun k -> outer[k, k]) |> Seq.max

    let factor =
        Factor.ofEntries engine (1.0 + 1e-3 * largest) size (fun i j ->
            if i = j then 1.0 + outer[i, j] else outer[i, j])
        |> Option.defaultWith Dense.overflow

    let white = Strips.forward factor statistics.Projected
    let distance = max 0.0 (statistics.Squares - Strips.dot white white)
    let mixing, rows = Family.mixing model.Process, Data.count data
    let engine = Engine.uncancelled engine

    let precision (row: int) =
        (if errors.IsSome then precisions[row] else 1.0) / Parameters.noise model

    let predictor =
        { basis with
            Weights = Strips.backward basis.U (Strips.backward factor white)
            V = Some factor
        }

    {
        Model = model
        Data = data
        Copies = None
        Inference = Inference.Sparse(statistics, precisions)
        Predictor = predictor
        Distance = distance
        Scale = Mixing.condition rows distance mixing
        Errors = errors
        LogEvidence =
            Mixing.logDensityAt rows distance mixing
            - 0.5 * (Strips.logDeterminant factor + statistics.Missed)
            + statistics.Constant
        Jitter = jitter
        Cavities = lazy (cavities engine predictor data precision)
        Engine = engine
    }

/// E[ω] and log Z(1, error²) for a row whose root mean squared error is `error` noise standard deviations.
let private meanField (rule: Rule) (error: float) : struct (float * float) =
    let shares = Array.zeroCreate rule.Values.Length
    let logDensity = Tilted.responsibilities rule error 0.0 (shares.AsSpan())
    struct (Strips.dot shares rule.Values, logDensity + 0.5 * Scalars.logTwoPi)

/// One pass: the statistics, each row's relative precision, and each row's expected squared error under `current`.
let private pass
    (engine: Engine)
    (model: Model, errors: Mixing option)
    (current: Predictor)
    (data: Data)
    : Statistics * float[] * float[] =
    let noise = Parameters.noise model

    match errors with
    | None ->
        let weight =
            {
                Precision = 1.0 / noise
                Offset = -0.5 * log noise
            }

        Statistics.gather engine { current with V = None } data (fun _ _ -> weight), [||], [||]
    | Some shape ->
        let rule =
            Propagation.ruleFor (data.Targets |> Array.map (fun target -> (target - current.Level) / sqrt noise)) shape

        let precisions, squares =
            Array.zeroCreate (Data.count data), Array.zeroCreate (Data.count data)

        let weigh (row: int) (square: float) =
            let error = sqrt square / sqrt noise
            let struct (precision, logZ) = meanField rule error
            precisions[row] <- precision
            squares[row] <- square

            {
                Precision = precision / noise
                Offset = logZ + 0.5 * (precision * error * error - log noise)
            }

        Statistics.gather engine current data weigh, precisions, squares

/// Expectation maximisation of the noise's shape, if it is learnt, and of its variance within `range`.
let private relearn (range: float * float) (squares: float[]) (model: Model, shape: Mixing) : Model * Mixing =
    let stride = 1 + (squares.Length - 1) / Sample

    let sample =
        Array.init (1 + (squares.Length - 1) / stride) (fun k -> sqrt squares[k * stride])

    let improve (noise: float, current: Mixing) (_: int) =
        let errors = sample |> Array.map (fun error -> error / sqrt noise)

        let next =
            if model.Noise.IsLearnt then
                NoiseShape.learn (float stride) errors (Array.zeroCreate errors.Length) current
            else
                current

        let rule = Propagation.ruleFor errors next

        let weighted (error: float) =
            let struct (precision, _) = meanField rule error in precision * error * error

        Scalars.clamp (fst range) (snd range) (noise * Array.averageBy weighted errors), next

    let noise, learnt = Seq.fold improve (Parameters.noise model, shape) (seq { 1..4 })

    { model with
        Model.NoiseVariance.Value = Some noise
    },
    (if model.Noise.IsLearnt then
         NoiseShape.withTail learnt
     else
         learnt)

/// Passes until the bound gains less than `tolerance` per row, and says whether it did.
let private iterate
    (engine: Engine, report: float -> unit)
    (range: float * float, tolerance: float)
    (basis: Predictor * float)
    (data: Data)
    (model: Model, shape: Mixing, current: Predictor)
    : Posterior * bool =
    let rec loop (model: Model, shape: Mixing) (current: Predictor) (previous: float) (passes: int) =
        let statistics, precisions, squares = pass engine (model, Some shape) current data

        let posterior =
            finish engine (model, data) basis (statistics, precisions, Some shape)

        report posterior.LogEvidence

        let settled =
            abs (posterior.LogEvidence - previous) <= tolerance * float (Data.count data)

        if settled || passes >= 100 then
            posterior, settled
        else
            loop (relearn range squares (model, shape)) posterior.Predictor posterior.LogEvidence (passes + 1)

    loop (model, shape) current -infinity 1

/// Conditions on every row, and says whether inference converged. Independent noise is learnt again within `range`,
/// from `start` if a posterior for some of the rows is at hand. `report` hears the bound after each pass.
let condition
    (engine: Engine, report: float -> unit)
    (range: float * float, start: Posterior option)
    (model: Model)
    (inducing: Inputs)
    (data: Data)
    : Posterior * bool =
    let basis = prior engine model inducing

    if model.Noise.IsShared then
        let statistics, _, _ = pass engine (model, None) (fst basis) data
        finish engine (model, data) basis (statistics, [||], None), true
    else
        let first =
            match start with
            | Some {
                       Inference = Inference.Propagated sites
                       Data = known
                       Errors = Some shape
                   } ->
                let noise = Parameters.noise model

                let weigh (row: int) (_: float) =
                    {
                        Precision = 1.0 / sites.Spreads[row]
                        Offset = -0.5 * log noise
                    }

                let statistics =
                    Statistics.gather engine (fst basis) { known with Targets = sites.Pseudo } weigh

                model, shape, (finish engine (model, known) basis (statistics, [||], None)).Predictor
            | _ ->
                let sd = sqrt (Parameters.noise model)

                let residuals =
                    data.Targets |> Array.map (fun target -> (target - Parameters.mean model) / sd)

                model, Propagation.startingShape model residuals, fst basis

        let warm, settled =
            iterate (engine, ignore) (range, 1e-5) basis (Data.subsample 0 Sample data) first

        if Data.count data <= Sample then
            warm, settled
        else
            iterate (engine, report) (range, 2e-4) basis data (warm.Model, warm.Errors.Value, warm.Predictor)

let private join (posterior: Posterior) (data: Data) (extra: Statistics, weights: float[]) : Posterior =
    match posterior.Inference with
    | Inference.Sparse(statistics, precisions) ->
        finish
            posterior.Engine
            (posterior.Model, Data.append posterior.Data data)
            (posterior.Predictor, posterior.Jitter)
            (Statistics.add statistics extra, Array.append precisions weights, posterior.Errors)
    | _ -> Check.fail "first" "Only sparse posteriors can be merged."

/// New rows are weighted by what the posterior expects of them. Earlier rows keep their weights.
let add (extra: Data) (posterior: Posterior) : Posterior =
    let statistics, precisions, _ =
        pass posterior.Engine (posterior.Model, posterior.Errors) posterior.Predictor extra

    join posterior extra (statistics, precisions)

let merge (first: Posterior) (second: Posterior) : Posterior =
    let points (posterior: Posterior) =
        Array.init posterior.Predictor.Basis.Count (fun row -> Inputs.row row posterior.Predictor.Basis)

    match second.Inference with
    | Inference.Sparse(statistics, precisions) ->
        (first.Model = second.Model
         && first.Errors = second.Errors
         && points first = points second)
        |> Check.that
            "second"
            "Posteriors can be merged only if their parameters, noise and inducing points are the same."

        join first second.Data (statistics, precisions)
    | _ -> Check.fail "second" "Only sparse posteriors can be merged."
