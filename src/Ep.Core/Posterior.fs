namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// Predicts from a posterior, whatever inference made it.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Posterior =
    /// The distributions of the function and of a new reading at each row.
    let predict (inputs: Inputs) (posterior: Posterior) : Prediction[] =
        Predictive.requireInputs "inputs" inputs posterior
        Predictive.at posterior.Engine inputs posterior |> Predictive.toArray

    /// The same for readings that state these standard errors. `predict` takes the median of the training rows' errors.
    let predictWithErrors (errors: float[]) (inputs: Inputs) (posterior: Posterior) : Prediction[] =
        Predictive.requireInputs "inputs" inputs posterior

        Predictive.at posterior.Engine inputs posterior
        |> Predictive.withErrors errors
        |> Predictive.toArray

    /// The same for counts over these exposures, where `predict` takes 1. The function is still the rate.
    let predictWithExposures (exposures: float[]) (inputs: Inputs) (posterior: Posterior) : Prediction[] =
        Predictive.requireInputs "inputs" inputs posterior

        Predictive.at posterior.Engine inputs posterior
        |> Predictive.withExposures exposures
        |> Predictive.toArray

    /// The predictive means alone, at O(n) each where `predict` takes O(n²), unless the target is transformed.
    let means (inputs: Inputs) (posterior: Posterior) : float[] =
        Predictive.requireInputs "inputs" inputs posterior
        Predictive.means inputs posterior

    let internal requireJoint (inputs: Inputs) : unit =
        Check.that "inputs" "inputs is empty." (inputs.Count > 0)
        Inputs.requireComplete "inputs" inputs
        Factor.requireRoom 4 inputs.Count "Ask for the joint distribution of fewer rows."

    /// The joint distribution of the function at these rows, for covariances and sample paths. If the model
    /// averages or transforms, it is the Gaussian with the same moments, and only its samples are exact.
    let joint (inputs: Inputs) (posterior: Posterior) : Elliptical =
        Predictive.requireInputs "inputs" inputs posterior
        requireJoint inputs
        posterior.RequireOne "joint distribution"
        Joint.create inputs posterior

    /// `count` paths of the function through these rows.
    let sample (seed: int) (count: int) (inputs: Inputs) (posterior: Posterior) : float[][] =
        joint inputs posterior |> Elliptical.sample seed count

    let private copiesOf (posterior: Posterior) : int[] =
        posterior.Copies
        |> Option.defaultWith (fun () -> Array.init (Data.count posterior.Data) id)

    /// The training rows in their own order, copies included.
    let internal trainingRows (posterior: Posterior) : Data =
        posterior.Copies
        |> Option.fold (fun data rows -> Data.take rows data) posterior.Data

    /// The inputs of such rows as the caller gave them.
    let internal givenInputs (data: Data) (posterior: Posterior) : Inputs =
        match Data.withGaps data with
        | all when Inputs.width all = posterior.Width -> all
        | all -> Inputs.leading posterior.Width all

    /// The columns of each of the caller's inputs, in order. A category has several.
    let internal features (posterior: Posterior) : int[][] =
        let categories =
            posterior.Optimum.Model.Choices.Categories
            |> List.map snd
            |> List.filter (fun columns -> columns[0] < posterior.Width)
            |> Array.ofList

        Array.except (Array.concat categories) [| 0 .. posterior.Width - 1 |]
        |> Array.map Array.singleton
        |> Array.append categories
        |> Array.sortBy Array.head

    let private joinCopies (first: Posterior) (second: int[]) : int[] =
        Array.append (copiesOf first) (second |> Array.map ((+) (Data.count first.Data)))

    let rec private addToOne (data: Data) (posterior: Posterior) : Posterior =
        Predictive.requireInputs "data" data.Inputs posterior
        let model = posterior.Optimum.Model

        (Compatibility.likelihood data model = model.Likelihood)
        |> Check.that
            "data"
            "Limits can be added only to a model that was trained with some, or with independent noise."

        let typical, routes =
            Details.typicalError posterior.Data.Details, Predictive.route data.Inputs posterior

        let series =
            posterior.Series
            |> Array.map (fun (rows, own) ->
                match routes |> Array.tryFind (fun (_, other) -> obj.ReferenceEquals(other, own)) with
                | Some(more, _) ->
                    Array.append rows (Array.map ((+) posterior.RowCount) more), addToOne (Data.take more data) own
                | None -> rows, own)

        let data =
            Parts.placedData model data
            |> (if typical > 0.0 && data.Details.Errors.Length = 0 then
                    Data.withErrors (Array.create (Data.count data) typical)
                else
                    id)
            |> Gaps.fillData posterior.Imputer
            |> Gaps.blur posterior.Engine posterior.Imputer posterior.Optimum.Solution

        let added = Inference.add posterior.Engine data posterior.Optimum

        { posterior with
            Data = Data.append posterior.Data data
            Optimum = added
            Draws = posterior.Draws |> Scalars.mapOnce (Inference.add posterior.Engine data)
            Series = series
            Copies =
                posterior.Copies
                |> Option.map (fun _ -> joinCopies posterior (Array.init (Data.count data) id))
        }

    /// Conditions on more rows with the same parameters, at O(n²) each. This is exact if the noise is shared.
    /// With independent noise, earlier rows keep their weights.
    let add (data: Data) (posterior: Posterior) : Posterior =
        match posterior.Linked with
        | None -> addToOne data posterior
        | Some(link, functions) ->
            Links.check
                (if link.IsClasses then
                     Outcome.Classes functions.Length
                 else
                     Outcome.Plain)
                data

            functions
            |> Array.mapi (Links.rowsOf link data >> addToOne)
            |> Links.join link (Array.append (trainingRows posterior).Targets data.Targets)

    /// The posterior for the rows of two sparse posteriors that have the same parameters and inducing points.
    let merge (first: Posterior) (second: Posterior) : Posterior =
        let one, other = first.Optimum, second.Optimum
        first.RequireOne "merging"

        (one.Model = other.Model)
        |> Check.that
            "second"
            "Posteriors can be merged only if their parameters, noise and inducing points are the same."

        { first with
            Data = Data.append first.Data second.Data
            Runs =
                second.Runs
                |> Array.map (fun run ->
                    { run with
                        Rows = run.Rows |> Array.map ((+) (copiesOf first).Length)
                    })
                |> Array.append first.Runs
            Optimum =
                Inducing.merge first.Engine one.Solution other.Solution
                |> Conditioned.create first.Engine one.Model (Conditioned.correction one + Conditioned.correction other)
            Copies =
                Option.orElse first.Copies second.Copies
                |> Option.map (fun _ -> joinCopies first (copiesOf second))
        }

    /// For each training row, the prediction from all the others. Nothing is refitted.
    let leaveOneOut (posterior: Posterior) : Prediction[] =
        Predictive.leaveOneOut posterior |> Predictive.toArray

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
    let rec logMarginalLikelihood (posterior: Posterior) : float =
        if posterior.Linked.IsSome then
            Array.sumBy logMarginalLikelihood posterior.Functions
        elif posterior.Series.Length = 0 then
            posterior.Optimum.LogEvidence
        else
            posterior.Series |> Array.sumBy (fun (_, own) -> own.Optimum.LogEvidence)

    /// The training rows and the posterior of each series, if they were fitted apart. The model and the parameters of the
    /// whole are then those that predict a new series.
    let series (posterior: Posterior) : (int[] * Posterior)[] =
        posterior.Series |> Array.map (fun (rows, own) -> Array.copy rows, own)

    /// The model, with a value for every parameter.
    let model (posterior: Posterior) : Model = posterior.Optimum.Model

    /// The distribution of the process's ξ given the data.
    let mixing (posterior: Posterior) : Mixing = posterior.Optimum.Scale

    /// The distribution of the noise of a new reading at a typical row. For counts and labels it is on the
    /// function's scale.
    let noise (posterior: Posterior) : Distribution = Outliers.noise posterior

    /// What had to be added to the diagonal before the matrix could be factored; usually zero.
    let jitter (posterior: Posterior) : float = posterior.Optimum.Solution.Jitter

    /// Limits the threads that predictions use. Results do not change.
    let rec withThreads (threads: int) (posterior: Posterior) : Posterior =
        Check.atLeast "threads" 1 threads

        { posterior with
            Posterior.Engine.Threads = threads
            Series = posterior.Series |> Array.map (fun (rows, own) -> rows, withThreads threads own)
            Linked =
                posterior.Linked
                |> Option.map (fun (link, all) -> link, Array.map (withThreads threads) all)
        }
