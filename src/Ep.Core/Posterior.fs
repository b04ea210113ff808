namespace Ep.Core

open Ep.Core.Numerics

/// Predicts from a posterior, whatever inference made it.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Posterior =
    /// The distributions of the function and of a new reading at each row.
    let predict (inputs: Inputs) (posterior: Posterior) : Prediction[] =
        posterior.Require("inputs", inputs)
        Predict.at posterior.Engine inputs posterior |> Predictive.toArray

    /// The same for readings that state these standard errors. `predict` takes the median of the training rows' errors.
    let predictWithErrors (errors: float[]) (inputs: Inputs) (posterior: Posterior) : Prediction[] =
        posterior.Require("inputs", inputs)

        Predict.at posterior.Engine inputs posterior
        |> Predictive.withErrors errors
        |> Predictive.toArray

    /// The same for counts over these exposures, where `predict` takes 1. The function is still the rate.
    let predictWithExposures (exposures: float[]) (inputs: Inputs) (posterior: Posterior) : Prediction[] =
        posterior.Require("inputs", inputs)

        Predict.at posterior.Engine inputs posterior
        |> Predictive.withExposures exposures
        |> Predictive.toArray

    /// The predictive means alone, at O(n) each where `predict` takes O(n²), unless the target is transformed.
    let means (inputs: Inputs) (posterior: Posterior) : float[] =
        posterior.Require("inputs", inputs)
        Predict.means inputs posterior

    let internal requireJoint (inputs: Inputs) : unit =
        Check.that "inputs" "inputs is empty." (inputs.Count > 0)
        Inputs.requireComplete "inputs" inputs
        Factor.requireRoom 4 inputs.Count ("data", "Ask for the joint distribution of fewer rows.")

    /// The joint distribution of the function at these rows, for covariances and sample paths. If the model
    /// averages or transforms, it is the Gaussian with the same moments, and only its samples are exact.
    let joint (inputs: Inputs) (posterior: Posterior) : Elliptical =
        posterior.Require("inputs", inputs)
        requireJoint inputs
        posterior.RequireOne "joint distribution"
        Joint.create inputs posterior

    /// `count` paths of the function through these rows.
    let sample (seed: int) (count: int) (inputs: Inputs) (posterior: Posterior) : float[][] =
        joint inputs posterior |> Elliptical.sample seed count

    /// `count` paths of new readings through these rows, noise included.
    let sampleReadings (seed: int) (count: int) (inputs: Inputs) (posterior: Posterior) : float[][] =
        posterior.Require("inputs", inputs)
        posterior.RequireOne "paths"
        Check.atLeast "count" 0 count
        let next = Paths.sampler seed inputs posterior
        Array.init count (fun _ -> (next ()).Readings)

    /// Predicts each row from the posterior and the rows before it, and then learns that row, with the same parameters. The rows
    /// of a series must be in order of time, and each then costs the same however many came before.
    let predictRolling (data: Data) (posterior: Posterior) : Prediction[] =
        fst (Rolling.run posterior.Engine data (Rolling.start posterior))
        |> Predictive.withDetails data.Details
        |> Predictive.toArray

    /// Conditions on more rows with the same parameters, at O(n²) each. This is exact if the noise is shared.
    /// With independent noise, earlier rows keep their weights.
    let add (data: Data) (posterior: Posterior) : Posterior = Composite.add data posterior

    /// The posterior for the rows of two sparse posteriors that have the same parameters and inducing points.
    let merge (first: Posterior) (second: Posterior) : Posterior =
        first.RequireOne "merging"
        second.RequireOne "merging"

        (first.Link.IsNone && second.Link.IsNone)
        |> Check.that "posterior" "An amount with a chance of zero cannot be merged. Add the rows of one to the other."

        Composite.single (Revision.merge first.Lead second.Lead)

    /// For each training row, the prediction from all the others. Nothing is refitted.
    let leaveOneOut (posterior: Posterior) : Prediction[] =
        Predict.leaveOneOut posterior |> Predictive.toArray

    /// For each training row, the posterior probability that its noise exceeds 3.5 typical leave-one-out errors,
    /// or that its count or label is wrong.
    let outlierProbabilities (posterior: Posterior) : float[] = fst (Outliers.assess posterior)

    /// Each input's share of the function's variation, as its Shapley effect. The shares sum to one, unless the function is flat.
    let importance (posterior: Posterior) : float[] =
        Check.that
            "posterior"
            $"Importance needs at most {Importance.MostInputs} inputs."
            (posterior.Width <= Importance.MostInputs)

        Importance.shares (Array.init posterior.Width Array.singleton) posterior

    /// The training rows of each fault that came as a run: a frozen value or a shifted stretch.
    let faultyRuns (posterior: Posterior) : int[][] =
        posterior.Runs |> Array.map (_.Rows >> Array.copy)

    /// The log marginal likelihood. It is approximate with independent noise, and a lower bound if sparse.
    let logMarginalLikelihood (posterior: Posterior) : float = posterior.LogEvidence

    /// The training rows and the posterior of each series, if they were fitted apart. The model and the parameters of the
    /// whole are then those that predict a new series.
    let series (posterior: Posterior) : (int[] * Posterior)[] =
        posterior.Series |> Array.map (fun (rows, part) -> Array.copy rows, part)

    /// The model, with a value for every parameter. For a class or an angle, it is that of the first function, and for an
    /// amount with a chance of zero that of its size.
    let model (posterior: Posterior) : Model = posterior.Model

    /// The distribution of the process's ξ given the data.
    let mixing (posterior: Posterior) : Mixing = posterior.Lead.Conditioned.Scale

    /// The distribution of the noise of a new reading at a typical row. For counts and labels it is on the
    /// function's scale.
    let noise (posterior: Posterior) : Distribution = Outliers.noise posterior

    /// What had to be added to the diagonal before the matrix could be factored; usually zero.
    let jitter (posterior: Posterior) : float = posterior.Main.Lead.Solution.Jitter

    /// Limits the threads that predictions use. Results do not change.
    let withThreads (threads: int) (posterior: Posterior) : Posterior =
        Check.atLeast "threads" 1 threads

        posterior
        |> Composite.map (fun gp ->
            { gp with
                Process.Engine.Threads = threads
            })

/// Forgets old rows, so that a model that keeps getting new ones stays the same size.
[<RequireQualifiedAccess>]
module Window =
    /// The posterior of the last `count` training rows, with the same parameters and the same trust in each. It solves for them anew.
    let latest (count: int) (posterior: Posterior) : Posterior =
        Check.atLeast "count" 1 count

        if count >= posterior.RowCount then
            posterior
        else
            Composite.restrict Revision.keep [| posterior.RowCount - count .. posterior.RowCount - 1 |] posterior
