namespace Ep.Core

open Ep.Core.Numerics

/// The state of expectation propagation between sweeps.
[<NoComparison; NoEquality>]
type internal Beliefs =
    {
        Sites: Sites
        Shape: Mixing
        /// The share of its next update that each site takes; the sign is that of its last change of precision.
        Strides: float[]
        /// How often each site's precision has swung back by a large factor. Rows that contradict each other can
        /// take turns at being the outlier, and this damps them until one gives way.
        Swings: int[]
        /// The largest change that the last sweep asked for, in posterior standard deviations.
        Change: float
        /// The sum of the squares of those changes: the size of the error in an evidence from the earlier sites.
        Misfit: float
        /// The median variance of the cavities in the last sweep.
        Uncertainty: float
    }

/// Expectation propagation for independent elliptical noise (Minka 2001), with parallel, damped updates.
[<RequireQualifiedAccess>]
module internal Propagation =
    /// Residuals and variances of the cavities, in units of the noise.
    let private standardise (model: Model) (targets: float[]) (cavities: Moments) : float[] * float[] =
        let noise = Parameters.noise model

        Array.map2 (fun target mean -> (target - mean) / sqrt noise) targets cavities.Means,
        cavities.Variances |> Array.map (fun variance -> variance / noise)

    /// A rule that reaches the worst of these residuals.
    let ruleFor (residuals: float[]) (shape: Mixing) : Rule =
        Mixing.ruleReaching (residuals |> Array.map Scalars.square |> Array.max) shape

    /// A cavity takes the length scales as known, so the more of them are fitted, the more it overstates its certainty.
    /// Learnt noise allows for that, or it would reject sound rows where the data is thin.
    let private caution (model: Model) : float =
        let fitted (term: Term) =
            let free =
                term.LengthScales
                |> Array.filter (fun length -> not length.Fixed)
                |> Array.length

            if term.Tied then min 1 free else free

        if model.Noise.IsLearnt then
            Scalars.clamp 1.0 2.0 (0.9 + 0.1 * float (Tree.leaves model.Kernel.Tree |> Array.sumBy fitted))
        else
            1.0

    let tilt (model: Model) (targets: float[]) (cavities: Moments) (shape: Mixing) : Tilted[] =
        let residuals, variances = standardise model targets cavities
        let rule = ruleFor residuals shape
        Array.map2 (Tilted.at rule (caution model) (Array.zeroCreate rule.Values.Length)) residuals variances

    /// A site with this variance has no effect worth having, and leaves its cavity accurate.
    let widest (model: Model) (data: Data) : float =
        1e6
        * (Gram.magnitude (fst (Dense.planOf model data)) data.Inputs
           + Parameters.noise model)

    /// Sites with these variances that match the tilted means.
    let private matchMeans (model: Model) (spreads: float[]) (cavities: Moments) (tilted: Tilted[]) : Sites =
        let sd = sqrt (Parameters.noise model)

        {
            Spreads = spreads
            Pseudo =
                tilted
                |> Array.mapi (fun i row -> cavities.Means[i] + (cavities.Variances[i] + spreads[i]) / sd * row.Pull)
        }

    let propose (model: Model) (limit: float) (cavities: Moments) (tilted: Tilted[]) : Sites =
        let noise = Parameters.noise model
        matchMeans model (tilted |> Array.map (fun row -> min limit (row.Spread * noise))) cavities tilted

    /// The noise's mixing distribution before anything is learnt, given residuals in its units.
    let startingShape (model: Model) (residuals: float[]) : Mixing =
        match model.Noise with
        | Noise.Independent mixing -> mixing
        | _ -> NoiseShape.wary residuals

    let ofSites (sites: Sites) (shape: Mixing) : Beliefs =
        {
            Sites = sites
            Shape = shape
            Strides = Array.create sites.Pseudo.Length 0.7
            Swings = Array.zeroCreate sites.Pseudo.Length
            Change = infinity
            Misfit = infinity
            Uncertainty = 0.0
        }

    /// Beliefs from a first guess at each row's function value.
    let guess (model: Model) (data: Data) (cavities: Moments) : Beliefs =
        let shape = startingShape model (fst (standardise model data.Targets cavities))

        ofSites
            (tilt model data.Targets cavities shape
             |> propose model (widest model data) cavities)
            shape

    /// The guess that the function is near the median target, so that rows far from it start with a wide variance.
    let nearMedian (data: Data) : Moments =
        let middle = Scalars.median data.Targets

        {
            Means = Array.create (Data.count data) middle
            Variances = Array.create (Data.count data) (Scalars.square (Scales.robustSpread middle data.Targets))
        }

    /// Moves every site towards its goal. A site whose precision swings back and forth takes ever smaller steps.
    let private approach (cavities: Moments) (goal: Sites) (beliefs: Beliefs) : Beliefs =
        let old = beliefs.Sites

        let strides, swings =
            beliefs.Strides
            |> Array.mapi (fun i stride ->
                let gain = log (old.Spreads[i] / goal.Spreads[i])
                let sign = if gain > 0.0 then 1.0 else -1.0
                let swung = sign * stride < 0.0 && abs gain > 1e-6
                let swings = beliefs.Swings[i] + (if swung && abs gain > 0.1 then 1 else 0)

                let size =
                    min (4.0 / float (max 4 swings)) ((if swung then 0.6 else 1.3) * abs stride)

                sign * max 0.02 size, swings)
            |> Array.unzip

        let spreads =
            Array.init strides.Length (fun i ->
                1.0
                / (abs strides[i] / goal.Spreads[i] + (1.0 - abs strides[i]) / old.Spreads[i]))

        let change (i: int) =
            let variance = cavities.Variances[i]

            let gain (sites: Sites) =
                variance / (variance + sites.Spreads[i])

            let mean (sites: Sites) =
                gain sites * (sites.Pseudo[i] - cavities.Means[i])

            let left (sites: Sites) =
                sites.Spreads[i] / (variance + sites.Spreads[i])

            let sd =
                sqrt (variance * max (left old) (left goal))
                + 1e-150
                + 1e-11 * abs cavities.Means[i]

            max (abs (mean goal - mean old) / sd) (0.5 * abs (log (left goal / left old)))

        let changes = Array.init strides.Length change

        {
            Sites =
                {
                    Spreads = spreads
                    Pseudo =
                        old.Pseudo
                        |> Array.mapi (fun i value ->
                            value
                            + abs strides[i] * (spreads[i] / goal.Spreads[i]) * (goal.Pseudo[i] - value))
                }
            Shape = beliefs.Shape
            Strides = strides
            Swings = swings
            Change = Array.max changes
            Misfit = Strips.dot changes changes
            Uncertainty = Scalars.median cavities.Variances
        }

    /// Moves every site towards its match.
    let refine (model: Model) (data: Data) (cavities: Moments) (tilted: Tilted[]) (beliefs: Beliefs) : Beliefs =
        approach cavities (propose model (widest model data) cavities tilted) beliefs

    /// Learns the shape if the model asks for it, then refines the sites.
    let sweep (model: Model) (data: Data) (cavities: Moments) (beliefs: Beliefs) : Beliefs =
        let shape =
            if model.Noise.IsLearnt then
                let residuals, variances = standardise model data.Targets cavities
                NoiseShape.learn 1.0 residuals variances beliefs.Shape
            else
                beliefs.Shape

        refine model data cavities (tilt model data.Targets cavities shape) { beliefs with Shape = shape }

    /// Moves every site's mean towards its match, and holds its variance.
    let refineMeans (model: Model) (data: Data) (cavities: Moments) (beliefs: Beliefs) : Beliefs =
        let goal =
            tilt model data.Targets cavities beliefs.Shape
            |> matchMeans model beliefs.Sites.Spreads cavities

        approach cavities goal beliefs

    /// What turns the sites' Gaussian log density into the evidence.
    let correction (model: Model) (cavities: Moments) (sites: Sites) (tilted: Tilted[]) : float =
        let unit = 0.5 * log (Parameters.noise model)

        let term (i: int) (row: Tilted) =
            row.LogZ
            - unit
            - Scalars.normalLogDensity (cavities.Variances[i] + sites.Spreads[i]) (sites.Pseudo[i] - cavities.Means[i])

        Array.mapi term tilted |> Array.sum
