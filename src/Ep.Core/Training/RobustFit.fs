/// Training with independent noise. Every evaluation sweeps the sites, so they converge along with the parameters. At a
/// fixed point of expectation propagation, the evidence has the gradient of the sites' Gaussian likelihood.
module internal Ep.Core.RobustFit

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// The data and the matrices that its runs share.
[<NoComparison; NoEquality>]
type private Arena =
    {
        Engine: Engine
        Layout: Layout
        Data: Data
        Space: Workspace
    }

let private arena (settings: Settings) (layout: Layout) (data: Data) : Arena =
    {
        Engine = settings.Runner
        Layout = layout
        Data = data
        Space = Dense.workspace (Data.count data)
    }

let private failed (beliefs: Beliefs) (position: float[]) : Probe<Beliefs> =
    {
        Position = position
        Loss = infinity
        Gradient = Array.zeroCreate position.Length
        Extra = beliefs
    }

let private solve (arena: Arena) (model: Model) (sites: Sites) : Solved option =
    Dense.trySolve arena.Engine (Dense.planOf model arena.Data) arena.Data.Inputs sites arena.Space.First

let private cavitiesOf (arena: Arena) (model: Model) (sites: Sites) : Moments option =
    solve arena model sites
    |> Option.map (fun solved ->
        Blocked.invertFactor arena.Engine solved.Factor arena.Space.Second
        |> Dense.cavities sites solved)

/// The loss and its gradient with these beliefs, which it then refines. Away from a fixed point the evidence can be far
/// too high, so their misfit counts against it: otherwise the optimiser would seek out stale sites.
let private evidence (arena: Arena) (position: float[]) (beliefs: Beliefs) : Probe<Beliefs> =
    let model, data = Layout.model arena.Layout position, arena.Data

    match solve arena model beliefs.Sites with
    | None -> failed beliefs position
    | Some solved ->
        let problem = fst (Dense.planOf model data), data.Inputs, beliefs.Sites

        let gradient, diagonal =
            Dense.gradient arena.Engine problem 1.0 solved arena.Space.Second

        let cavities = Dense.cavities beliefs.Sites solved diagonal

        let tilted = Propagation.tilt model data.Targets cavities beliefs.Shape
        let correction = Propagation.correction model cavities beliefs.Sites tilted
        let noiseSlope = tilted |> Array.sumBy _.NoiseSlope

        let shapePrior =
            if model.Noise.IsLearnt then
                NoiseShape.logPrior (Data.count data) beliefs.Shape
            else
                0.0

        let refined = Propagation.refine model data cavities tilted beliefs

        let value =
            Dense.logDensity (Data.count data) solved + correction + shapePrior
            - refined.Misfit

        let loss, descent =
            Layout.loss arena.Layout position (value, Array.updateAt (gradient.Length - 2) noiseSlope gradient)

        {
            Position = position
            Loss = loss
            Gradient = descent
            Extra = refined
        }

/// Carries a probe's beliefs to another position, with a sweep there.
let private moveFrom (arena: Arena) (probe: Probe<Beliefs>) (position: float[]) : Probe<Beliefs> =
    let model, beliefs = Layout.model arena.Layout position, probe.Extra

    let growth =
        Parameters.noise model
        / Parameters.noise (Layout.model arena.Layout probe.Position)

    let sites =
        { beliefs.Sites with
            Spreads = beliefs.Sites.Spreads |> Array.map ((*) growth)
        }

    match cavitiesOf arena model sites with
    | None -> failed beliefs position
    | Some cavities ->
        evidence arena position (Propagation.sweep model arena.Data cavities { beliefs with Sites = sites })

let private start (arena: Arena) (guess: Moments) (position: float[]) : Run<Beliefs> =
    let position = Lbfgs.project arena.Layout.Limits position

    let first =
        evidence arena position (Propagation.guess (Layout.model arena.Layout position) arena.Data guess)

    Descent.start (moveFrom arena first position)

/// A few rows that agree almost exactly, such as rounded copies, can pull the noise variance towards zero and leave
/// ordinary rows to the tail. The sign is that the noise that is no outlier has several times that variance. This gives
/// a floor against it, or None if the noise is sound.
let private collapse (arena: Arena) (probe: Probe<Beliefs>) : float option =
    let model = Layout.model arena.Layout probe.Position
    let noise = Parameters.noise model

    if
        model.Noise.IsLearnt
        && not model.NoiseVariance.Fixed
        && model.NoiseVariance.Bounds.IsNone
    then
        let ordinary =
            NoiseShape.ordinaryVariance (probe.Extra.Uncertainty / noise) probe.Extra.Shape

        if ordinary < 4.0 then
            None
        else
            Some(0.5 * ordinary * noise)
    else
        None

let private race (settings: Settings) (arena: Arena) (runs: Run<Beliefs>[]) : Run<Beliefs> =
    let problem =
        {
            Box = arena.Layout.Limits
            From = moveFrom arena
            Tolerance = 0.02 + 4e-4 * float (Data.count arena.Data)
            Shifts = true
            Halts = collapse arena >> Option.isSome
        }

    Descent.race settings problem runs

/// The nats by which a run that begins by doubting rows must beat the one that begins by trusting them. Wrongly
/// discounting a lone row costs far more accuracy than wrongly keeping one.
let private handicap (rows: int) : float = min 4.0 (float rows / 25.0)

/// The runs that begin by doubting every row far from the median. On many rows, only a subsample's winner.
let private waryRuns (settings: Settings) (whole: Arena) : Run<Beliefs>[] =
    let starts = Starts.all settings whole.Layout whole.Data

    let runs (arena: Arena) =
        starts |> Array.map (start arena (Propagation.nearMedian arena.Data))

    if Data.count whole.Data <= Starts.ScreenAbove || starts.Length = 1 then
        runs whole
    else
        let small =
            arena settings whole.Layout (Data.subsample settings.Seed Starts.ScreeningRows whole.Data)

        let winner = race settings small (runs small)

        let model, beliefs =
            Layout.model small.Layout winner.Probe.Position, winner.Probe.Extra

        let posterior =
            Robust.restore small.Engine model small.Data (beliefs.Sites, beliefs.Shape) 0.0

        let guess = Predictor.moments whole.Engine posterior.Predictor whole.Data.Inputs
        let factor = float (Data.count whole.Data) / float (Data.count small.Data)

        [|
            { start whole guess winner.Probe.Position with
                Memory = SharedFit.scaleCurvature factor winner.Memory
            }
        |]

/// A Gaussian fit without the wild rows: its model, its curvature, what it expects of every row, and its typical
/// leave-one-out variance.
let private trusting
    (settings: Settings)
    (model: Model)
    (scales: Scales)
    (data: Data)
    : Model * Curvature * Moments * float =
    let wild = Screening.wildRows scales data

    let tame =
        Data.take (Array.init wild.Length id |> Array.filter (fun row -> not wild[row])) data

    let plain = { model with Noise = Noise.Shared }

    let fit =
        SharedFit.fit settings (Layout.create (Scales.measure plain tame) plain) tame

    let noise = Parameters.noise fit.Result.Model
    let typical = noise + Scalars.median fit.Result.Cavities.Value.Variances
    fit.Result.Model, fit.Curvature, Predictor.moments settings.Runner fit.Result.Predictor data.Inputs, typical

/// While the noise has collapsed, training goes on above a floor.
let rec private recover (settings: Settings) (rounds: int) (whole: Arena) (run: Run<Beliefs>) : Run<Beliefs> =
    match collapse whole run.Probe with
    | Some floor when rounds > 0 ->
        let floored =
            { whole with
                Layout = Layout.withNoiseFloor floor whole.Layout
            }

        let model = Layout.model whole.Layout run.Probe.Position

        let guess =
            cavitiesOf whole model run.Probe.Extra.Sites
            |> Option.defaultWith Dense.overflow

        let resumed =
            race
                settings
                floored
                [|
                    { start floored guess run.Probe.Position with
                        Memory = run.Memory
                    }
                |]

        recover
            settings
            (rounds - 1)
            floored
            { resumed with
                Losses = resumed.Losses @ run.Losses
            }
    | _ -> run

/// Fitted length scales soak up some of the noise, as the coefficients of a regression do, which would make intervals
/// too narrow on few rows. This gives the variance of learnt noise most of that share back; the
/// caution of its sites supplies the rest.
let private unbiased (layout: Layout) (rows: int) (position: float[]) : float[] =
    match Layout.noiseCoordinate layout with
    | Some k when layout.Start.Noise.IsLearnt ->
        let lengths =
            layout.Coordinates |> Array.filter _.Role.IsLengthScale |> Array.length

        let growth = 1.0 + min 1.0 (0.7 * float lengths / float rows)

        Array.updateAt k (position[k] + log growth) position
        |> Lbfgs.project layout.Limits
    | _ -> position

/// `model` is expanded, and its parameters may lack values.
let fit (settings: Settings) (model: Model) (data: Data) : Outcome =
    let scales = Scales.measure model data

    let plain, curvature, expected, typical =
        trusting (Settings.stage 0.0 0.3 settings) model scales data

    let layout =
        Layout.create scales model
        |> Layout.withNoiseFloor (min (0.5 * typical) (Screening.tiedFloor scales data))

    let whole = arena settings layout data

    let trusted =
        { start whole expected (Layout.position layout plain) with
            Memory = curvature
        }

    let wary =
        waryRuns (Settings.stage 0.3 0.4 settings) whole
        |> Array.map (fun run ->
            { run with
                Handicap = handicap (Data.count data)
            })

    let runs = Array.append [| trusted |] wary
    let first = race (Settings.stage 0.4 0.9 settings) whole runs
    let winner = recover (Settings.stage 0.9 1.0 settings) 3 whole first

    let fitted =
        Layout.model layout (unbiased layout (Data.count data) winner.Probe.Position)

    let posterior, settled =
        Robust.converge settings.Runner whole.Space fitted data winner.Probe.Extra

    { SharedFit.outcome layout winner posterior with
        Settled = winner.Converged && settled
    }
