namespace Ep.Core

open Ep.Core.Numerics

/// The state of expectation propagation between sweeps.
[<NoComparison; NoEquality>]
type internal Approximation =
    {
        Sites: Moments
        /// The likelihood, with the shape that it has learnt so far.
        Learnt: ILikelihood
        /// The share of its next update that each site takes; the sign is that of its last change of precision.
        Strides: float[]
        /// How often each site's precision has swung back by a large factor. Rows that contradict each other can
        /// take turns at being the outlier, and this damps them until one gives way.
        Swings: int[]
        /// The largest change that the last sweep asked for, in posterior standard deviations.
        Change: float
        /// The sum of the squares of those changes: the size of the error in an evidence from the earlier sites.
        Misfit: float
        /// The mean of those squares, in which none counts for more than one.
        Unrest: float
    }

/// The rows whose likelihoods are to be matched by sites.
[<NoComparison; NoEquality>]
type internal Matching =
    {
        Engine: Engine
        Readings: Readings
        /// A site with this variance has no effect worth having, and leaves its cavity accurate.
        Widest: float
    }

/// The steps of expectation propagation (Minka 2001), with parallel, damped updates, for any likelihood and solver.
[<RequireQualifiedAccess>]
module internal Propagation =
    let matching (engine: Engine) (model: Model) (data: Data) : Matching =
        let covariance = Gram.compile (Inputs.width data.Inputs) model.Prior.Kernel

        {
            Engine = engine
            Readings = Parts.readings model data
            Widest = 1e6 * (Gram.magnitude covariance data.Inputs + Parameters.noise model)
        }

    let tilt (rows: Matching) (likelihood: ILikelihood) (cavities: Moments) : Tilted[] =
        likelihood.Tilt(rows.Engine, rows.Readings, cavities)

    /// Sites with these variances that match the tilted means.
    let private matchMeans (variances: float[]) (cavities: Moments) (tilted: Tilted[]) : Moments =
        {
            Variances = variances
            Means =
                tilted
                |> Array.mapi (fun i row -> cavities.Means[i] + (cavities.Variances[i] + variances[i]) * row.SiteSlope)
        }

    /// Sites that match the tilted means and variances.
    let propose (rows: Matching) (cavities: Moments) (tilted: Tilted[]) : Moments =
        matchMeans (tilted |> Array.map (fun row -> min rows.Widest row.SiteVariance)) cavities tilted

    /// The sites that these beliefs about the rows call for.
    let sitesFor (engine: Engine) (model: Model) (data: Data) (beliefs: Moments) : Moments =
        let rows = matching engine model data
        propose rows beliefs (tilt rows model.Likelihood beliefs)

    let ofSites (likelihood: ILikelihood) (sites: Moments) : Approximation =
        {
            Sites = sites
            Learnt = likelihood
            Strides = Array.create sites.Means.Length Tuning.FirstStride
            Swings = Array.zeroCreate sites.Means.Length
            Change = infinity
            Misfit = infinity
            Unrest = 1.0
        }

    /// The same for sites that get only a few sweeps. Each starts as if it were losing precision, so that an outlier that was
    /// trusted gives way in one sweep, not in ten.
    let hurried (likelihood: ILikelihood) (sites: Moments) : Approximation =
        { ofSites likelihood sites with
            Strides = Array.create sites.Means.Length -Tuning.FirstStride
        }

    /// The approximation from a first guess at each row's function value.
    let start (rows: Matching) (likelihood: ILikelihood) (guess: Moments) : Approximation =
        let first = likelihood.Start(rows.Readings, guess)
        ofSites first (propose rows guess (tilt rows first guess))

    /// The guess that the function is near the median reading, so that rows far from it start with a wide variance.
    let nearMedian (readings: Readings) : Moments =
        let middle, count = Scalars.median readings.Values, readings.Values.Length

        {
            Means = Array.create count middle
            Variances = Array.create count (Scalars.square (Standardisation.robustSpread middle readings.Values))
        }

    /// Moves every site towards its goal. A site whose precision swings back and forth takes ever smaller steps.
    let private approach (cavities: Moments) (goal: Moments) (state: Approximation) : Approximation =
        let old = state.Sites

        let strides, swings =
            state.Strides
            |> Array.mapi (fun i stride ->
                let gain = log (old.Variances[i] / goal.Variances[i])
                let sign = if gain > 0.0 then 1.0 else -1.0
                let swung = sign * stride < 0.0 && abs gain > 1e-6
                let swings = state.Swings[i] + (if swung && abs gain > 0.1 then 1 else 0)

                let size =
                    min (4.0 / float (max 4 swings)) ((if swung then 0.6 else 1.3) * abs stride)

                sign * max 0.02 size, swings)
            |> Array.unzip

        let variances =
            Array.init strides.Length (fun i ->
                1.0
                / (abs strides[i] / goal.Variances[i] + (1.0 - abs strides[i]) / old.Variances[i]))

        let change (i: int) =
            let variance = cavities.Variances[i]

            let gain (sites: Moments) =
                variance / (variance + sites.Variances[i])

            let mean (sites: Moments) =
                gain sites * (sites.Means[i] - cavities.Means[i])

            let left (sites: Moments) =
                sites.Variances[i] / (variance + sites.Variances[i])

            let sd =
                sqrt (variance * max (left old) (left goal))
                + 1e-150
                + 1e-11 * abs cavities.Means[i]

            max (abs (mean goal - mean old) / sd) (0.5 * abs (log (left goal / left old)))

        let changes = Array.init strides.Length change

        {
            Sites =
                {
                    Variances = variances
                    Means =
                        old.Means
                        |> Array.mapi (fun i value ->
                            value
                            + abs strides[i] * (variances[i] / goal.Variances[i]) * (goal.Means[i] - value))
                }
            Learnt = state.Learnt
            Strides = strides
            Swings = swings
            Change = Array.max changes
            Misfit = Strips.dot changes changes
            Unrest = changes |> Array.averageBy (fun own -> min 1.0 (own * own))
        }

    /// Moves every site towards its match.
    let refine (rows: Matching) (cavities: Moments) (tilted: Tilted[]) (state: Approximation) : Approximation =
        approach cavities (propose rows cavities tilted) state

    /// Lets the likelihood learn its shape, then refines the sites.
    let sweep (rows: Matching) (cavities: Moments) (state: Approximation) : Approximation =
        let learnt = state.Learnt.Learn(rows.Readings, cavities, 1.0)
        refine rows cavities (tilt rows learnt cavities) { state with Learnt = learnt }

    /// Moves every site's mean towards its match, and holds its variance.
    let refineMeans (rows: Matching) (cavities: Moments) (state: Approximation) : Approximation =
        approach cavities (matchMeans state.Sites.Variances cavities (tilt rows state.Learnt cavities)) state

    /// What turns the sites' Gaussian log density into the evidence (Rasmussen and Williams, equation 3.65).
    let correction (cavities: Moments) (sites: Moments) (tilted: Tilted[]) : float =
        let term (i: int) (row: Tilted) =
            row.LogZ
            - Scalars.normalLogDensity (cavities.Variances[i] + sites.Variances[i]) (sites.Means[i] - cavities.Means[i])

        Array.mapi term tilted |> Array.sum
