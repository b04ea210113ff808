/// What a dense fit of a sample shows about large data, and whether a smooth fit would miss anything.
module internal Ep.Core.Pilot

open Ep.Core.Numerics

/// What a fit believes of each row, with one typical variance for all, since that is much cheaper than its own.
let guess (engine: Engine) (data: Data) (fitted: Conditioned) : Moments =
    {
        Means = fitted.Solution.Means(engine, data.Inputs)
        Variances = Array.create (Data.count data) (Scalars.median fitted.Cavities.Value.Variances)
    }

/// The pilot's model on many more rows, through inducing points.
let private smooth (settings: Settings) (data: Data) (pilot: Conditioned) : ISolution =
    let engine, model, sample =
        settings.Engine, pilot.Model, Data.subsample settings.Seed Tuning.NoiseRows data

    let rows, beliefs =
        Propagation.matching engine model sample, guess engine sample pilot

    let points = Data.subsample settings.Seed Tuning.PilotPoints sample

    let sites =
        Propagation.propose rows beliefs (Propagation.tilt rows model.Likelihood beliefs)

    Solver.solve engine (Inducing.solver points.Inputs) (Parts.regression model sample.Inputs sites)

/// The correlation between the errors of a smooth fit at some rows, and at their nearest neighbours among all.
let missed (settings: Settings) (data: Data) (pilot: Outcome) : float =
    let engine, model = settings.Engine, pilot.Optimum.Model

    let solution, held =
        smooth settings data pilot.Optimum,
        Scalars.subsample (settings.Seed + 1) (4 * Tuning.HeldOutRows) (Data.count data)

    let covariance =
        Gram.compile
            (Inputs.width data.Inputs)
            (Layout.model pilot.Layout (Widening.visible pilot.Layout pilot.Position)).Prior.Kernel

    let coordinates = Metric.coordinates covariance data.Inputs
    let tree, each = KdTree(engine, Data.count data, coordinates), 4

    let groups =
        Engine.initWith engine held.Length (fun () -> Nearest(each + 1, Slack = Tuning.SearchSlack)) (fun found k ->
            tree.Search(coordinates |> Array.map (Array.item held[k]), Data.count data, found)
            Array.append [| held[k] |] (found.Points[..each] |> Array.filter ((<>) held[k]) |> Array.take each))

    let rows = Data.take (Array.concat groups) data

    let errors =
        Parts.errors
            engine
            model
            rows
            { guess engine rows pilot.Optimum with
                Means = solution.Means(engine, rows.Inputs)
            }

    let limit = 3.0 * Standardisation.robustSpread 0.0 errors

    let clipped =
        errors |> Array.map (Scalars.clamp -limit limit) |> Array.chunkBySize (each + 1)

    // Errors that are all equal have no correlation.
    MathNet.Numerics.Statistics.Correlation.Pearson(
        clipped |> Array.map Array.head,
        clipped |> Array.map (Array.tail >> Array.average)
    )
    |> fun correlation -> System.Double.MaxNumber(0.0, correlation)
