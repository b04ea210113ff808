namespace Ep.Core

open Ep.Core.Numerics

/// How hard one evaluation works at the sites of a likelihood that is not conjugate.
[<NoComparison>]
type internal Effort =
    {
        /// The most sweeps after the first, which stop once the sites' misfit is below `Misfit`.
        Sweeps: int
        Misfit: float
        /// Whether the likelihood learns its shape as well.
        Learns: bool
        /// The site variance, as a multiple of its row's own variance, beyond which the row is left out of the estimate of the
        /// noise variance. A learnt tail sits at fixed multiples of that variance, so outliers would hold it wherever it is.
        OutlierLimit: float
    }

/// The training loss of a shared-scale model on some data, for optimisers of your own.
[<NoComparison; NoEquality>]
type Objective =
    internal
        {
            Layout: Layout
            Rows: Data
            /// The training rows that each of these stands for.
            Copies: float
            Effort: Effort
            Solver: IDifferentiable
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
            Copies = 1.0
            Effort =
                {
                    Sweeps = 2
                    Misfit = Tuning.propagationTolerance (Data.count data)
                    Learns = true
                    OutlierLimit = infinity
                }
            Solver = Exact.inPlace layout.Start.Prior.Kernel (Data.count data)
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

        ofLayout Engine.standard (Layout.create (Initial.measure expanded placed) expanded) placed

    /// The starting position.
    let start (objective: Objective) : float[] = Layout.origin objective.Layout

    /// The model at a position.
    let model (position: float[]) (objective: Objective) : Model =
        Check.length "position" objective.Layout.Coordinates.Length position.Length
        Array.iter (Check.finite "position") position
        Layout.model objective.Layout position

    /// The log evidence, its gradient in the order of `Parameters.all`, and the refined sites. None if the numbers
    /// overflow. At a fixed point, the evidence has the gradient of the sites' Gaussian likelihood. Away from one it can be
    /// far too high, so the sites' misfit counts against it.
    let private evidence
        (objective: Objective)
        (current: Model)
        (first: Approximation)
        : (float * Lazy<float[]> * Approximation) option =
        let data, scale, effort = objective.Rows, current.Prior.Scale, objective.Effort

        let count, rows =
            Data.count data, Propagation.matching objective.Engine current data

        let regression = Parts.regression current data.Inputs first.Sites

        // E[ξ | y] weighs the distance in the gradient.
        let precision (distance: float) =
            exp (
                fst (Family.scorer (count + 2) distance scale scale)
                - fst (Family.scorer count distance scale scale)
            )

        let conclude
            (gradient: Gradient)
            (correction: float)
            (isCounted: int -> bool, ofReadings: Moments)
            (state: Approximation)
            =
            let logZ, ofScale = Family.scorer count gradient.At.Mahalanobis scale scale

            logZ - 0.5 * (gradient.At.LogDeterminant + float count * Scalars.logTwoPi)
            + Parts.logJacobian current data
            + correction,
            lazy (Array.append (Parts.gradient current (data, isCounted) gradient.OfKernel.Value ofReadings) ofScale),
            state

        let rec settle (state: Approximation) (sweeps: int) =
            match
                objective.Solver.Differentiate(objective.Engine, { regression with Sites = state.Sites }, precision)
            with
            | None -> None
            | Some gradient when state.Learnt.IsConjugate ->
                Some(conclude gradient 0.0 ((fun _ -> true), gradient.OfSites) first)
            | Some gradient ->
                let cavities = gradient.LeftOut

                let learnt =
                    if effort.Learns then
                        state.Learnt.Learn(rows.Readings, cavities, 1.0)
                    else
                        state.Learnt

                let tilted = Propagation.tilt rows learnt cavities
                let next = Propagation.refine rows cavities tilted { state with Learnt = learnt }

                let isCounted (i: int) =
                    tilted[i].SiteVariance
                    <= effort.OutlierLimit * (cavities.Variances[i] + rows.Readings.Noise[i])

                if next.Misfit > effort.Misfit && sweeps < effort.Sweeps then
                    settle next (sweeps + 1)
                else
                    conclude
                        gradient
                        (Propagation.correction cavities state.Sites tilted + learnt.LogPrior count
                         - next.Misfit)
                        (isCounted,
                         { gradient.OfSites with
                             Variances = tilted |> Array.map _.NoiseSlope
                         })
                        { next with
                            Sites = Parts.relative learnt rows.Readings next.Sites
                        }
                    |> Some

        settle
            { first with
                Sites = Parts.absolute first.Learnt rows.Readings first.Sites
            }
            0

    /// The loss, its gradient if that is asked for at once, and the refined sites, which are relative to the readings.
    let private assess
        (objective: Objective)
        (state: Approximation)
        (position: float[])
        : float * Lazy<float[]> * Approximation =
        let layout, current = objective.Layout, model position objective

        match evidence objective current state with
        | Some(logLikelihood, gradient, refined) when abs logLikelihood < infinity ->
            let (penalty, slopes), (prior, pulls) =
                Family.penalty current.Prior.Scale, Layout.prior layout position

            let descent () =
                let first = gradient.Value.Length - slopes.Length

                gradient.Value
                |> Array.mapi (fun k slope -> objective.Copies * slope - (if k < first then 0.0 else slopes[k - first]))
                |> Layout.gather layout
                |> Array.map2 (fun pull slope -> -pull - slope) pulls

            penalty - prior - objective.Copies * logLikelihood, lazy (descent ()), refined
        | _ -> infinity, lazy (Array.zeroCreate position.Length), state

    let internal loss (objective: Objective) (state: Approximation) (position: float[]) : float =
        let value, _, _ = assess objective state position
        value

    let internal at (objective: Objective) (state: Approximation) (position: float[]) : Evaluation<Approximation> =
        let loss, gradient, refined = assess objective state position
        let isSound = System.Double.IsFinite(loss + Array.sum gradient.Value)

        {
            Position = position
            Loss = if isSound then loss else infinity
            Gradient =
                if isSound then
                    gradient.Value
                else
                    Array.zeroCreate position.Length
            Extra = if isSound then refined else state
        }

    /// The loss and its gradient. The loss is infinite where the numbers overflow.
    let evaluate (position: float[]) (objective: Objective) : float * float[] =
        let count = Data.count objective.Rows

        let readings = Moments.unit count

        let point =
            lock objective.Solver (fun () -> at objective (Propagation.ofSites GaussianNoise readings) position)

        point.Loss, point.Gradient

    let internal problem (objective: Objective) : Problem<Approximation> =
        let isExact = objective.Layout.Start.Likelihood.IsConjugate

        {
            Box = objective.Layout.Limits
            From = fun point -> at objective point.Extra
            Tolerance =
                if Terms.isSeries objective.Layout.Start.Prior.Kernel then
                    Tuning.seriesTolerance (Data.count objective.Rows)
                elif isExact then
                    Tuning.ExactTolerance
                else
                    Tuning.propagationTolerance (Data.count objective.Rows)
            Shifts = not isExact
        }
