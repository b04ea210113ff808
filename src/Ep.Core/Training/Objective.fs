namespace Ep.Core

open Ep.Core.Numerics

/// The training loss of a shared-scale model on some data, for optimisers of your own.
[<NoComparison; NoEquality>]
type Objective =
    internal
        {
            Layout: Layout
            Rows: Data
            /// A factor on each row's noise variance, through which Gaussian noise stands in for a fat tail.
            Discounts: float[] option
            Solver: IDifferentiable
            /// The latest cavities, if the likelihood is not conjugate.
            Guess: Moments option ref
            Engine: Engine
        }

/// The loss is −log marginal likelihood − log priors + smoothness penalty. A position holds the free parameters on a
/// standardised log scale, where zero is their starting value.
[<RequireQualifiedAccess>]
module Objective =
    let internal ofLayout (engine: Engine) (layout: Layout) (data: Data) : Objective =
        {
            Layout = layout
            Rows = data
            Discounts = None
            Solver = Dense.inPlace (Data.count data)
            Guess = ref None
            Engine = engine
        }

    /// The objective of a model whose noise is shared.
    let create (model: Model) (data: Data) : Objective =
        Inputs.requireComplete "data" data.Inputs
        let placed = Parts.placedData model data
        let expanded = Initial.expand placed model

        Check.that
            "model"
            "Independent noise has no exact likelihood. Train it with Training.fit."
            expanded.Likelihood.IsConjugate

        ofLayout Engine.standard (Layout.forData expanded placed) placed

    /// The starting position.
    let start (objective: Objective) : float[] = Layout.origin objective.Layout

    /// The model at a position.
    let model (position: float[]) (objective: Objective) : Model =
        Check.length "position" objective.Layout.Coordinates.Length position.Length
        Array.iter (Check.finite "position") position
        Layout.model objective.Layout position

    /// The log marginal likelihood, and its gradient in the order of `Parameters.all`. None if the numbers overflow.
    let private evidence (objective: Objective) (current: Model) : (float * float[]) option =
        let data, scale = objective.Rows, current.Prior.Scale
        let rows, plain = Data.count data, Readings.asSites (Parts.readings current data)

        let sites =
            { plain with
                Variances = objective.Discounts |> Option.fold (Array.map2 (*)) plain.Variances
            }

        // E[ξ | y] weighs the distance in the gradient.
        let precision (distance: float) =
            exp (
                fst (Family.scorer (rows + 2) distance scale scale)
                - fst (Family.scorer rows distance scale scale)
            )

        objective.Solver.Differentiate(objective.Engine, Parts.regression current data.Inputs sites, precision)
        |> Option.map (fun gradient ->
            let logZ, ofScale = Family.scorer rows gradient.At.Mahalanobis scale scale

            logZ - 0.5 * (gradient.At.LogDeterminant + float rows * Scalars.logTwoPi)
            + Parts.logJacobian current data,
            Array.append (Parts.gradient current data gradient.OfKernel gradient.OfSites) ofScale)

    /// The loss and its gradient. The loss is infinite where the numbers overflow.
    let evaluate (position: float[]) (objective: Objective) : float * float[] =
        let current = model position objective

        let find () =
            if current.Likelihood.IsConjugate then
                evidence objective current
            else
                SettledEvidence.evaluate (objective.Engine, objective.Solver) objective.Guess current objective.Rows

        match lock objective.Solver find with
        | None -> infinity, Array.zeroCreate position.Length
        | Some(logLikelihood, gradient) ->
            let penalty, slopes = Family.penalty current.Prior.Scale
            let first = gradient.Length - slopes.Length

            let penalised =
                gradient
                |> Array.mapi (fun k slope -> if k < first then slope else slope - slopes[k - first])

            Layout.loss objective.Layout position (logLikelihood - penalty, penalised)

    let internal at (objective: Objective) (position: float[]) : Evaluation<unit> =
        let loss, gradient = evaluate position objective

        {
            Position = position
            Loss = loss
            Gradient = gradient
            Extra = ()
        }
