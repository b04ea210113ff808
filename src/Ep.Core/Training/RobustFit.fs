/// Training with independent noise. Each step sweeps the sites, then moves the parameters with the sites held: at a
/// fixed point of expectation propagation, the evidence has the gradient of the sites' Gaussian likelihood.
module internal Ep.Core.RobustFit

open Ep.Core.Numerics

[<NoComparison; NoEquality>]
type private State = { Beliefs: Beliefs; Moments: Moments }

/// The data and the matrices that its runs share.
[<NoComparison; NoEquality>]
type private Arena = { Engine: Engine; Layout: Layout; Data: Data; Space: Workspace }

let private arena (settings: Settings) (layout: Layout) (data: Data) : Arena =
    { Engine = settings.Runner
      Layout = layout
      Data = data
      Space = Dense.workspace (Data.count data) }

/// The sites' Gaussian log likelihood, its gradient in the slots, and the cavities.
let private gaussian (arena: Arena) (model: Model) (sites: Sites) : (float * float[] * Moments) option =
    let plan, level = Dense.planOf model arena.Data

    Dense.trySolve arena.Engine (plan, level) arena.Data.Inputs sites arena.Space.First
    |> Option.map (fun solved ->
        let gradient, diagonal = Dense.gradient arena.Engine (plan, arena.Data.Inputs, sites) 1.0 solved arena.Space.Second
        Dense.logDensity (Data.count arena.Data) solved, gradient, Dense.cavities sites solved diagonal)

/// The evidence at `position` with these beliefs, and the function that a step from there searches. In that function,
/// site variances scale with the noise variance, and a linear term makes its slope in the noise the evidence's own.
let private surrogate (arena: Arena) (position: float[]) (state: State) : Probe<State> * (float[] -> Probe<State>) =
    let here, beliefs = Layout.model arena.Layout position, state.Beliefs

    let failed (at: float[]) =
        { Position = at; Loss = infinity; Gradient = Array.zeroCreate at.Length; Extra = state }

    match gaussian arena here beliefs.Sites with
    | None -> failed position, failed
    | Some(_, gradient, cavities as first) ->
        let slot = gradient.Length - 2
        let correction, slope = Robust.correction here arena.Data cavities beliefs.Sites beliefs.Shape
        let shapePrior = if here.Noise.IsLearnt then NoiseShape.logPrior (Data.count arena.Data) beliefs.Shape else 0.0
        let tilt = slope - gradient[slot]

        let probe (at: float[]) (growth: float) (sites: Sites) (value: float, slopes: float[], moments: Moments) =
            let evidence = value + correction + shapePrior + tilt * log growth
            let loss, descent = Layout.loss arena.Layout at (evidence, Array.updateAt slot (slopes[slot] + tilt) slopes)
            let extra = { Beliefs = { beliefs with Sites = sites }; Moments = moments }
            { Position = at; Loss = loss; Gradient = descent; Extra = extra }

        let evaluate (at: float[]) =
            let model = Layout.model arena.Layout at
            let growth = Parameters.noise model / Parameters.noise here
            let sites = { beliefs.Sites with Spreads = beliefs.Sites.Spreads |> Array.map ((*) growth) }
            gaussian arena model sites |> Option.map (probe at growth sites) |> Option.defaultWith (fun () -> failed at)

        probe position 1.0 beliefs.Sites first, evaluate

let private sweep (arena: Arena) (probe: Probe<State>) : Probe<State> * (float[] -> Probe<State>) =
    let model, state = Layout.model arena.Layout probe.Position, probe.Extra
    surrogate arena probe.Position { state with Beliefs = Robust.sweep model arena.Data state.Moments state.Beliefs }

let private start (arena: Arena) (guess: Moments) (position: float[]) : Run<State> =
    let position = Lbfgs.project arena.Layout.Limits position
    let beliefs = Robust.guess (Layout.model arena.Layout position) arena.Data guess
    Descent.start (fst (surrogate arena position { Beliefs = beliefs; Moments = guess }))

let private race (settings: Settings) (arena: Arena) (runs: Run<State>[]) : Run<State> =
    let problem =
        { Box = arena.Layout.Limits
          Prepare = sweep arena
          Tolerance = NoiseShape.knob "TOL" 0.02 + 2e-5 * float (Data.count arena.Data)
          Shifts = true }

    Descent.race settings problem runs

/// The runs that begin by doubting every row far from the median. On many rows, only a subsample's winner.
let private waryRuns (settings: Settings) (whole: Arena) : Run<State>[] =
    let starts = Starts.all settings whole.Layout whole.Data
    let runs (arena: Arena) = starts |> Array.map (start arena (Robust.nearMedian arena.Data))

    if Data.count whole.Data <= Starts.ScreenAbove || starts.Length = 1 then
        runs whole
    else
        let small = arena settings whole.Layout (Data.subsample settings.Seed Starts.ScreeningRows whole.Data)
        let winner = race settings small (runs small)
        let model, beliefs = Layout.model small.Layout winner.Probe.Position, winner.Probe.Extra.Beliefs
        let posterior = Robust.restore small.Engine model small.Data (beliefs.Sites, beliefs.Shape) 0.0
        let guess = Predictor.moments whole.Engine posterior.Predictor whole.Data.Inputs
        let factor = float (Data.count whole.Data) / float (Data.count small.Data)
        [| { start whole guess winner.Probe.Position with Memory = SharedFit.scaleCurvature factor winner.Memory } |]

/// A Gaussian fit without the wild rows: its model, its curvature, what it expects of every row, and its typical
/// leave-one-out variance.
let private trusting (settings: Settings) (model: Model) (scales: Scales) (data: Data) : Model * Curvature * Moments * float =
    let wild = Screening.wildRows scales data
    let tame = Data.take (Array.init wild.Length id |> Array.filter (fun row -> not wild[row])) data
    let plain = { model with Noise = Noise.Shared }
    let fit = SharedFit.fit settings (Layout.create (Scales.measure plain tame) plain) tame
    let noise = Parameters.noise fit.Result.Model
    let typical = noise + Scalars.median fit.Result.Cavities.Value.Variances
    fit.Result.Model, fit.Curvature, Predictor.moments settings.Runner fit.Result.Predictor data.Inputs, typical

/// `model` is expanded, and its parameters may lack values.
let fit (settings: Settings) (model: Model) (data: Data) : Outcome =
    let scales = Scales.measure model data
    let plain, curvature, expected, typical = trusting (Settings.stage 0.0 0.3 settings) model scales data
    let layout = Layout.create scales model |> Layout.withNoiseFloor (min (0.5 * typical) (Screening.tiedFloor scales data))
    let whole = arena settings layout data
    let trusted = { start whole expected (Layout.position layout plain) with Memory = curvature }
    let runs = Array.append [| trusted |] (waryRuns (Settings.stage 0.3 0.4 settings) whole)
    let winner = race (Settings.stage 0.4 1.0 settings) whole runs
    let fitted = Layout.model layout winner.Probe.Position
    let posterior, settled = Robust.converge settings.Runner whole.Space fitted data winner.Probe.Extra.Beliefs
    { SharedFit.outcome layout winner posterior with Settled = winner.Converged && settled }
