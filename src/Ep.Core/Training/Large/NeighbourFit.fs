/// From a dense fit of a sample to a nearest-neighbour posterior whose parameters every row has trained.
module internal Ep.Core.NeighbourFit

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

let private sitesFrom (engine: Engine) (model: Model) (data: Data) (beliefs: Moments) : Moments =
    let rows = Propagation.matching engine model data
    Propagation.propose rows beliefs (Propagation.tilt rows model.Likelihood beliefs)

let private beliefsIn (engine: Engine) (epoch: Epoch) : Moments =
    Vecchia.cavities engine (Vecchia.nearest engine Tuning.FewNeighbours epoch.Field.Atlas) epoch.Field

/// The epoch with the sites that these beliefs about the rows call for.
let private believing (engine: Engine) (beliefs: Moments) (epoch: Epoch) : Epoch =
    { epoch with
        Field = Vecchia.field epoch.Field.Atlas epoch.Field.Level (sitesFrom engine epoch.Model epoch.Data beliefs)
    }

let private lossOn (settings: Settings) (neighbours: int, rows: int) (epoch: Epoch) (position: float[]) : float =
    fst (
        Minibatch.evaluate
            settings.Engine
            neighbours
            epoch
            (Scalars.subsample settings.Seed rows (Data.count epoch.Data))
            position
    )

/// The best start, with the sites that the pilot's guess calls for.
let private start (settings: Settings) (layout: Layout) (data: Data) (pilot: Model, guess: Moments) : Epoch =
    let positions = Widening.starts layout pilot data
    let first = Layout.model layout positions[0]
    let atlas = Minibatch.atlasOf settings.Engine (Places.create data.Inputs) data first

    let epoch =
        {
            Layout = layout
            Position = positions[0]
            Likelihood = first.Likelihood
            Data = data
            Field = Vecchia.field atlas (Parameters.mean first) (sitesFrom settings.Engine first data guess)
            Losses = []
        }

    Minibatch.moveTo
        layout
        (positions
         |> Array.minBy (lossOn settings (Tuning.FewNeighbours, 4 * Tuning.BatchRows) epoch))
        epoch

/// Takes out each lever that gains less than its price, or too little for each row to matter.
let private prune (settings: Settings) (layoutOf: Lever list -> Layout) (levers: Lever list) (epoch: Epoch) : Epoch =
    let loss (own: Epoch) =
        lossOn settings (Tuning.FewNeighbours, 3 * Tuning.HeldOutRows) own own.Position

    let without (kept: Lever list, current: Epoch, reached: float) (lever: Lever) =
        let fewer = List.except [ lever ] kept
        let layout = layoutOf fewer
        let trial = Minibatch.moveTo layout (Layout.position layout current.Model) current
        let found = loss trial

        let price = Tuning.leverPrice (current.Position.Length - trial.Position.Length)

        if found < reached + max price (Tuning.IdleLoss * float (Data.count epoch.Data)) then
            fewer, trial, found
        else
            kept, current, reached

    let _, pruned, _ = List.fold without (levers, epoch, loss epoch) levers
    pruned

/// Conditions on every row. The shape of the errors is learnt last of all, from predictions with as many neighbours as
/// new rows will have.
let private conclude (settings: Settings) (epoch: Epoch) : Conditioned * bool =
    let engine, model, data = settings.Engine, epoch.Model, epoch.Data
    let count, beliefs = HeldOut.count settings model data epoch.Field

    let solver, noise =
        Neighbours.forAtlas count epoch.Field.Atlas, Parameters.noise model

    let found, settled =
        if model.Likelihood.IsConjugate then
            Conditioned.exact engine solver model data, true
        else
            let cavities =
                (Solver.solve engine solver (Parts.regression model data.Inputs epoch.Field.Sites)).Cavities engine

            Inference.inPasses (engine, Settings.passes settings) solver (noise, noise) data (model, cavities)

    let likelihood =
        if
            count < 2 * Neighbours.conditioning count (Data.count data) + 2
            || count = Tuning.neighbourCounts.Head
            || not (Parts.isMeasured model data)
        then
            found.Model.Likelihood
        else
            found.Model.Likelihood.Learn(
                Parts.readings model (Data.take (HeldOut.rows settings data) data),
                beliefs,
                1.0
            )

    // The lists of neighbours are the largest thing here, and a posterior has no more need of them.
    let lean =
        Neighbours.Solution.Of(
            Engine.uncancelled engine,
            found.Solution.Regression,
            count,
            epoch.Field.Atlas,
            Some found.Solution.Evidence
        )

    let result =
        Conditioned.create
            engine
            { found.Model with
                Likelihood = likelihood
            }
            (Conditioned.correction found)
            lean

    (if model.Likelihood.IsConjugate then
         result
     else
         { result with
             Cavities = System.Lazy<Moments>(found.Cavities.Value)
         }),
    settled

/// Training first trusts all but wild rows, and starts again if their neighbours show the others to be faults, or the
/// pilot's transform to do harm. `guess` is what the pilot believes of every row.
let rec fit (settings: Settings) (model: Model) (data: Data) (pilot: Model, guess: Moments) : Outcome =
    let engine, random, levers =
        settings.Engine, Scalars.generator settings.Seed, Widening.levers model (Inputs.width data.Inputs)

    let layoutOf =
        Widening.layout (model, pilot) (Data.subsample settings.Seed Tuning.NoiseRows data, Data.count data)

    let descend (from: float) (most: int) =
        Minibatch.descend
            (Settings.stage from (from + 0.1) settings)
            random
            (min most (defaultArg settings.Neighbours most))

    let refresh (epoch: Epoch) =
        believing engine (beliefsIn engine epoch) epoch

    let first = start settings (layoutOf levers) data (pilot, guess)

    let coarse =
        first
        |> descend 0.0 Tuning.FewNeighbours (0.15, 0.1)
        |> descend 0.1 Tuning.FewNeighbours (0.1, 0.05)

    let beliefs = beliefsIn engine coarse
    let trusting = believing engine beliefs coarse

    if
        model.Transform.IsNone
        && Parts.isMeasured model data
        && HeldOut.spurnsTransform settings trusting.Model data trusting.Field beliefs
    then
        fit settings model data ({ pilot with Transform = None }, Propagation.nearMedian (Parts.readings model data))
    else
        let sound =
            match
                (if trusting.Likelihood :? MisfitNoise then
                     HeldOut.faults settings trusting.Model data trusting.Field beliefs
                 else
                     None)
            with
            | Some share ->
                let noise =
                    min (Parameters.noise first.Model) (share * Parameters.noise trusting.Model)

                let position =
                    first.Position
                    |> Layout.change first.Layout (fun role -> if role.IsNoise then Some noise else None)

                let spread =
                    Array.map2
                        (fun variance noise -> 0.25 * share * (variance + noise))
                        beliefs.Variances
                        (Parts.noise trusting.Model data.Inputs)

                { Minibatch.moveTo first.Layout position trusting with
                    Likelihood = MisfitNoise.Doubting
                    Losses = []
                }
                |> believing engine { beliefs with Variances = spread }
                |> descend 0.25 Tuning.FewNeighbours (0.15, 0.1)
                |> refresh
                |> descend 0.35 Tuning.FewNeighbours (0.1, 0.05)
            | None -> trusting

        let last =
            sound
            |> descend 0.45 Tuning.TrainingNeighbours (0.06, 0.03)
            |> prune settings layoutOf levers
            |> descend 0.55 Tuning.TrainingNeighbours (0.03, 0.005)

        let optimum, settled = conclude (Settings.stage 0.7 1.0 settings) last

        {
            Optimum = optimum
            Layout = last.Layout
            Position = last.Position
            Curvature = []
            Settled = settled && settings.MostSteps >= 4 * Tuning.EpochSteps
            Trace = last.Losses
        }
