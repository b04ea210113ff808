/// From a dense fit of a sample to a nearest-neighbour posterior whose parameters every row has trained.
module internal Ep.Core.NeighbourFit

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

let trace (text: string) : unit = if Tuning.knob "EPTRACE" 0.0 > 0.0 then eprintfn "%s %s" (System.DateTime.Now.ToString "mm:ss.ff") text

/// So many rows can pay for every trait, so what the model leaves open is all put in, and shrunk by its priors.
let private widen (model: Model) (pilot: Model) (sample: Data) : Model =
    let width = Inputs.width sample.Inputs

    let traits =
        enum<Traits> (int (Tuning.knob "TRAITS" 13.0))
        ||| (if width <= Tuning.MostTurned && model.Choices.Time.IsNone then Traits.Turned else Traits.None)

    let kernel =
        if not model.Prior.Kernel.Automatic then
            model.Prior.Kernel
        else
            let found = Terms.mapParameters (fun _ _ -> Parameter.auto) pilot.Prior.Kernel
            if width > Terms.MostTraitColumns then found + Kernel.detail 
            elif Tuning.knob "DETAIL" 0.0 > 0.0 then Kernel.withTraits traits found + Kernel.detail
            else Kernel.withTraits traits found

    let varies = model.Choices.Noise = NoiseSize.auto && model.NoiseVariance = Parameter.auto

    { model with
        Prior = { model.Prior with Kernel = kernel; Scale = Family.mapParameters (fun _ own -> { own with Fixed = true }) pilot.Prior.Scale }
        Transform = pilot.Transform
        NoiseField = if varies then Some(NoiseField.create sample.Inputs) else model.NoiseField
    }
    |> Initial.expand sample

/// A sample cannot tell an idle input from one that acts on a finer scale, so none starts out of sight.
let visible (layout: Layout) (position: float[]) : float[] =
    position |> Array.mapi (fun k value -> if layout.Coordinates[k].Role.IsLengthScale && layout.Coordinates[k].Automatic then min value (Tuning.knob "VIS" 2.0) else value)

/// The pilot's position, and others that give most of its noise to ever finer scales.
let private starts (layout: Layout) (pilot: Model) (rows: int) : float[][] =
    let noise, first = Parameters.noise pilot, visible layout (Layout.position layout pilot)
    let layered = layout.Coordinates |> Array.exists _.Role.IsStretch
    let current = Parameters.all (Layout.model layout first) |> Map

    let finer (factor: float) (role: Role) =
        match role with
        | Role.Stretch(_, Traits.Multiscale) -> Some factor
        | Role.LayerVariance _ -> Some(0.7 * noise)
        | Role.LengthScale(term, _) when not layered && (Parameters.terms layout.Start).[term].Form.IsRadial -> Some(factor * current[role].Value.Value)
        | Role.Noise -> Some(0.3 * noise)
        | _ -> None

    let finest = float rows ** (-1.0 / float layout.Sizes.Centres.Length)

    [|
        first |> Layout.change layout (fun role -> if role.IsLayerVariance then Some(0.1 * noise) else None)
        for factor in Array.unfold (fun factor -> if factor < 0.1 * finest then None else Some(factor, factor / Tuning.LadderRatio)) 0.3 do
            Layout.change layout (finer factor) first
    |]

/// The sites that these beliefs about the rows call for, under a likelihood that has learnt from them.
let private sitesFrom (engine: Engine) (model: Model) (data: Data) (beliefs: Moments) : ILikelihood * Moments =
    let learnt = (Inference.relearn engine (Parameters.noise model, Parameters.noise model) data beliefs model).Likelihood
    let rows = Propagation.matching engine model data
    learnt, Propagation.propose rows beliefs (Propagation.tilt rows learnt beliefs)

let private atlasOf (engine: Engine) (places: Places) (data: Data) (model: Model) : Atlas =
    Places.atlas engine (Gram.compile places.Width model.Prior.Kernel) data.Inputs places

/// The mean log density of some rows, under these beliefs about them.
let score (engine: Engine) (model: Model) (rows: Data) (beliefs: Moments) : float =
    let total = model.Likelihood.Tilt(engine, Parts.readings model rows, beliefs) |> Array.sumBy _.LogZ
    (total + Parts.logJacobian model rows) / float (Data.count rows)

/// The fewest neighbours beyond which more do little for held-out rows.
let private chooseCount (settings: Settings) (model: Model) (data: Data) (field: Field) : int =
    let held = Scalars.subsample settings.Seed Tuning.HeldOutRows (Data.count data)
    let rate (count: int) = 
        let beliefs = Kriging.heldOut settings.Engine count field held
        let s = score settings.Engine model (Data.take held data) beliefs
        trace $"count {count} score {s:F4} rmse {sqrt (Array.map2 (fun a b -> (a - b) * (a - b)) beliefs.Means (Parts.values model (Data.take held data)) |> Array.average):G4}"
        s

    let rec grow (k: int) (earlier: float) (reached: float) =
        // Gains shrink, so a small one is the last that is worth a trial.
        if k + 1 = Tuning.neighbourCounts.Length || reached - earlier < 2.0 * Tuning.NeighbourGain then
            Tuning.neighbourCounts[k]
        else
            match rate Tuning.neighbourCounts[k + 1] with
            | next when next > reached + Tuning.NeighbourGain -> grow (k + 1) reached next
            | _ -> Tuning.neighbourCounts[k]

    grow 0 (rate (Tuning.neighbourCounts[0] / 2)) (rate Tuning.neighbourCounts[0])

/// `guess` is what the pilot believes of every row.
let fit (settings: Settings) (model: Model) (data: Data) (pilot: Outcome, guess: Moments) : Outcome =
    let engine, random, rows = settings.Engine, Scalars.generator settings.Seed, Data.count data
    let sample, places = Data.subsample settings.Seed Tuning.NoiseRows data, Places.create data.Inputs
    let plain = Layout.forData (widen model pilot.Optimum.Model sample) sample

    let layout =
        { plain with
            Limits.Lower = plain.Limits.Lower |> Array.mapi (fun k lower -> if plain.Coordinates[k].Role.IsLengthScale && plain.Parameters[plain.Coordinates[k].Slots[0]].Bounds.IsNone then lower - log (float rows / 1000.0) else lower)
        }
        |> Layout.withNoiseFloor (if model.Likelihood.IsConjugate then 0.0 else Screening.tiedFloor plain.Sizes (Parts.transformed plain.Start sample))

    let neighbours = min (int (Tuning.knob "M" 47.0)) (defaultArg settings.Neighbours Neighbours.Most)
    let modelAt (learnt: ILikelihood) (position: float[]) = { Layout.model layout position with Likelihood = learnt }

    let epochOf (atlas: Atlas) (current: Model) (beliefs: Moments) =
        let learnt, sites = sitesFrom engine current data beliefs
        { Layout = layout; Data = data; Field = Vecchia.field atlas (Parameters.mean current) sites; Learnt = learnt; Noise = Parameters.noise current }

    let candidates = starts layout pilot.Optimum.Model rows
    let first = epochOf (atlasOf engine places data (modelAt model.Likelihood candidates[0])) pilot.Optimum.Model guess
    let trial = Scalars.subsample settings.Seed 512 rows
    let start = candidates |> Array.minBy (Minibatch.evaluate engine (min neighbours 23) first trial >> fst)
    trace $"start {System.Array.IndexOf(candidates, start)} of {candidates.Length}"
    let steps = int (Tuning.knob "STEPS" 100.0)
    let phases = [| 0.15, 0.1, false, 23; 0.1, 0.05, true, 23;  0.06, 0.03, false, 47; 0.03, 0.005, false, 47 |]

    let phase (epoch: Epoch, position: float[], losses: float list) (k: int) =
        let high, low, refresh, m = phases[k]
        let stage = Settings.stage (0.15 * float k) (0.15 * float (k + 1)) settings
        let moved, latest = Minibatch.descend stage random (min m neighbours + (if m = 47 then neighbours - min neighbours 47 else 0), min steps (settings.MostSteps / phases.Length)) (high, low) epoch position
        let current = modelAt epoch.Learnt moved
        trace $"phase {k} loss {List.average (List.truncate 50 latest) / float rows:F4}"
        let atlas = atlasOf engine places data current
        let factor = Parameters.noise current / max 1e-300 epoch.Noise
        let field = Vecchia.field atlas (Parameters.mean current) (Moments.scaleVariances factor epoch.Field.Sites)

        if refresh then
            epochOf atlas current (Vecchia.cavities engine (Vecchia.nearest engine 23 atlas) field), moved, latest @ losses
        else
            { epoch with Field = field; Noise = Parameters.noise current }, moved, latest @ losses

    let epoch, position, losses = Seq.fold phase (first, start, []) (seq { 0 .. phases.Length - 1 })
    let trained = modelAt epoch.Learnt position
    let count = settings.Neighbours |> Option.defaultWith (fun () -> chooseCount settings trained data epoch.Field)
    let solver = Neighbours.forAtlas count epoch.Field.Atlas

    let optimum, settled =
        if model.Likelihood.IsConjugate then
            Conditioned.exact engine solver trained data, true
        else
            let beliefs = (Solver.solve engine solver (Parts.regression trained data.Inputs epoch.Field.Sites)).Cavities engine
            trace "cavities"
            Inference.inPasses (engine, fun v -> trace $"pass {v / float rows:F4}"; Settings.passes (Settings.stage 0.7 1.0 settings) v) solver (Layout.noiseRange layout trained) data (trained, beliefs)

    trace "done"
    // The lists of neighbours are the largest thing here, and a posterior has no more need of them.
    let lean = Neighbours.Solution.Of(Engine.uncancelled engine, optimum.Solution.Regression, count, epoch.Field.Atlas, Some optimum.Solution.Evidence)

    {
        Optimum = if model.Likelihood.IsConjugate then Conditioned.create engine trained (Conditioned.correction optimum) lean else { optimum with Solution = lean }
        Layout = layout
        Position = position
        Curvature = []
        Settled = settled && settings.MostSteps >= steps * phases.Length
        Trace = losses
    }
