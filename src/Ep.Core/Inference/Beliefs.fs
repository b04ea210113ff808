namespace Ep.Core

open Ep.Core.Numerics

/// What one set of parameters believes about some rows, before any transform is undone.
[<NoComparison; NoEquality>]
type internal Beliefs =
    {
        Model: Model
        Moments: Moments
        /// The noise variance at a row.
        NoiseAt: int -> float
        /// The standard error that a reading at a row states, and the exposure of a count there.
        ErrorAt: int -> float
        ExposureAt: int -> float
        /// Whether the target is always zero at a row's time.
        IsClosed: int -> bool
        /// The factors that a drifting scale puts on the variance of the function, and on that of the noise.
        DriftAt: int -> struct (float * float)
        /// The distribution of ξ for a row.
        ScaleAt: int -> Mixing
        /// The variance of the noise that is no outlier, as a multiple of the noise variance.
        Ordinary: float
        /// The period of an angle, or zero.
        Period: float
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Beliefs =
    /// Beliefs with these moments, and the typical noise at every row.
    let create (gp: Process) (moments: Moments) : Beliefs =
        let model, typical, scale =
            gp.Model, Parameters.noise gp.Model, gp.Conditioned.Scale

        {
            Model = model
            Moments = Fallback.apply model moments
            NoiseAt = fun _ -> typical
            ErrorAt = fun _ -> 0.0
            ExposureAt = fun _ -> 1.0
            IsClosed = fun _ -> false
            DriftAt = fun _ -> struct (1.0, 1.0)
            ScaleAt = fun _ -> scale
            Ordinary = model.Likelihood.OrdinaryVariance 0.0
            Period = 0.0
        }

    /// The same with the noise, the drift and the closures that the model has at these inputs. `source` gives each row's place in them.
    let private placedAt (gp: Process) (inputs: Inputs) (source: int -> int) (beliefs: Beliefs) : Beliefs =
        let model = beliefs.Model

        { beliefs with
            DriftAt = source >> Volatility.at gp.Data gp.Conditioned inputs
            NoiseAt =
                if model.NoiseField.IsSome then
                    source >> Array.get (Parts.noise model inputs)
                else
                    beliefs.NoiseAt
            IsClosed =
                Parts.closed model inputs
                |> Option.fold (fun _ closed -> source >> Array.get closed) beliefs.IsClosed
        }

    /// Beliefs with these moments about placed rows, whose readings state the typical error.
    let ofPlaced (placed: Inputs) (gp: Process) (moments: Moments) : Beliefs =
        let error = Details.typicalError gp.Data.Details

        { create gp moments with
            ErrorAt = fun _ -> error
        }
        |> placedAt gp (Gaps.fill gp.Imputer placed) id

    /// The solver's beliefs about new rows.
    let ofNewRows (engine: Engine) (inputs: Inputs) (gp: Process) : Beliefs =
        let placed = Parts.placed gp.Model inputs

        Gaps.over gp.Imputer (fun rows -> gp.Solution.Predict(engine, rows)) placed
        |> ofPlaced placed gp

    /// Beliefs about each training row, from the others.
    let ofTrainingRows (gp: Process) : Beliefs =
        let perRow (moments: Moments) =
            Option.foldBack Moments.take gp.Sources moments

        let cavities, sites =
            perRow gp.Conditioned.Cavities.Value, perRow (Conditioned.sites gp.Conditioned)

        let prior, details = Family.mixing gp.Model.Prior.Scale, gp.Data.Details

        // Without a row, ξ is tilted by one row fewer, and by the distance less that row's part of it.
        let scaleAt (row: int) =
            let part =
                Scalars.square (sites.Means[row] - cavities.Means[row])
                / max 1e-300 (cavities.Variances[row] + sites.Variances[row])

            Mixing.condition
                (Data.count gp.Data - 1)
                (max 0.0 (gp.Solution.Evidence.Mahalanobis - min 1e300 part))
                prior

        let plain = create gp cavities |> placedAt gp gp.Data.Inputs gp.SourceOf

        { plain with
            ScaleAt =
                if gp.Model.Likelihood.IsConjugate then
                    scaleAt
                else
                    plain.ScaleAt
            NoiseAt = fun row -> plain.NoiseAt row + Details.gapVariance details (gp.SourceOf row)
            ErrorAt = gp.SourceOf >> Details.error details
            ExposureAt = gp.SourceOf >> Details.exposure details
        }

    /// The variance of the function and that of the noise at a row, where ξ is one.
    let private drifted (row: int) (beliefs: Beliefs) : struct (float * float) =
        let struct (onFunction, onNoise) = beliefs.DriftAt row
        struct (onFunction * beliefs.Moments.Variances[row], onNoise * beliefs.NoiseAt row)

    /// The variance of the function, and of the function with ordinary noise.
    let variances (row: int) (beliefs: Beliefs) : struct (float * float) =
        let inflation, model =
            defaultArg (beliefs.ScaleAt row).Inflation.Value 1.0, beliefs.Model

        let struct (own, noise) = drifted row beliefs
        let most = Tuning.OutlierVariance * Parameters.noise model

        let counted =
            if
                noise > most
                && model.NoiseField.IsSome
                && model.Transform.IsSome
                && Terms.hasTable model.Prior.Kernel
            then
                most
            else
                noise

        struct (inflation * own, inflation * own + inflation * beliefs.Ordinary * counted)

    let private at (row: int) (beliefs: Beliefs) : float * float =
        beliefs.Moments.Means[row], beliefs.Moments.Variances[row]

    /// The target that a value of the function or of a reading stands for.
    let restore (beliefs: Beliefs) (value: float) : float =
        match beliefs.Model.Transform, Parts.discrete beliefs.Model with
        | Some transform, _ -> BoxCox.inverse transform value
        | _, Some own -> own.Link value
        | _ -> value

    /// The variance that a reading's stated error adds.
    let private stated (row: int) (beliefs: Beliefs) : float =
        match beliefs.ErrorAt row with
        | 0.0 -> 0.0
        | error -> Parts.statedVariance beliefs.Model (restore beliefs beliefs.Moments.Means[row]) error

    /// The standard deviation that the error of a reading is measured in, if the tails are real.
    let errorSd (row: int) (beliefs: Beliefs) : float =
        let struct (own, noise) = drifted row beliefs
        sqrt (max 1e-300 (own + beliefs.Ordinary * (noise + stated row beliefs)))

    /// A new reading whose error has this law.
    let reading (law: ErrorLaw) (row: int) (beliefs: Beliefs) : Reading =
        Reading(law, beliefs.Model.Transform, beliefs.Moments.Means[row], errorSd row beliefs)

    let mean (row: int) (beliefs: Beliefs) : float =
        match beliefs.Model.ErrorLaw, beliefs.Model.Transform, Parts.discrete beliefs.Model with
        | _ when beliefs.IsClosed row -> 0.0
        | Some law, _, _ -> ErrorLaw.expect law (reading law row beliefs).Target
        | _, Some transform, _ ->
            let struct (_, noisy) = variances row beliefs
            BoxCox.mean transform (beliefs.Moments.Means[row], noisy)
        | _, _, Some own -> own.Mean(at row beliefs)
        | _ -> beliefs.Moments.Means[row]

    /// The beliefs moved so that they have these means, and their own spreads. A row whose mean is NaN stays.
    let withMeans (goals: float[]) (beliefs: Beliefs) : Beliefs =
        let centres = Array.copy beliefs.Moments.Means

        let moved =
            { beliefs with
                Beliefs.Moments.Means = centres
            }

        for row in Scalars.where goals.Length (fun row -> not (System.Double.IsNaN goals[row] || beliefs.IsClosed row)) do
            let start = centres[row]

            let excess (centre: float) =
                centres[row] <- centre
                1e3 * (mean row moved - goals[row]) / (abs goals[row] + 1e-300)

            let found =
                Root.ofRising excess start (sqrt beliefs.Moments.Variances[row] + 1e-9 * abs start + 1e-150)

            centres[row] <- if System.Double.IsFinite found then found else start

        moved

    /// A new reading or else the function, before any transform is undone. A transform or a skewed error moves the mean of the
    /// readings, so the function is moved to match.
    let symmetric (observed: bool) (row: int) (beliefs: Beliefs) : Symmetric =
        let struct (variance, noise), model = drifted row beliefs, beliefs.Model

        let latent =
            Symmetric.latent beliefs.Moments.Means[row] variance (beliefs.ScaleAt row)

        let openMean () =
            mean
                row
                { beliefs with
                    IsClosed = fun _ -> false
                }

        match model.Transform with
        | _ when observed -> model.Likelihood.Observe(noise + stated row beliefs, latent)
        | Some transform ->
            let struct (own, _) = variances row beliefs

            { latent with
                Location = BoxCox.recentre transform (latent.Location, openMean ()) own
            }
        | None when model.ErrorLaw.IsSome -> { latent with Location = openMean () }
        | None -> latent

    /// Whether the model is that of a series of mostly zeros in a file of version 3: one with a floor, and noise of a fixed shape.
    let isSparse (beliefs: Beliefs) : bool =
        not (beliefs.Model.Likelihood.IsLearnt || beliefs.Model.Likelihood.IsConjugate)
        && beliefs.Model.ErrorLaw.IsNone
        && beliefs.Model.Transform
           |> Option.exists (fun own -> BoxCox.power own = 1.0 && not own.IsFolded)

    /// The reading of such a series, where its mean is small beside its spread.
    let private sparse (beliefs: Beliefs) (mean: float, variance: float) : Distribution option =
        if isSparse beliefs && mean < sqrt variance then
            Some(Sparse.distribution (max (0.02 * sqrt variance) mean, variance))
        else
            None

    /// A certain zero. Anything else is as unlikely as a double can say.
    let private zero: Distribution =
        {
            Kind =
                Whole.create (Some 0.0, Some 0.0) (fun value -> if value = 0.0 then 0.0 else log 1e-300) (fun _ ->
                    struct (1.0, 0.0))
        }

    let distribution (observed: bool) (row: int) (beliefs: Beliefs) : Distribution =
        match beliefs.Model.Transform, Parts.discrete beliefs.Model with
        | _ when beliefs.IsClosed row -> zero
        | _ when observed && beliefs.Model.ErrorLaw.IsSome ->
            {
                Kind = reading beliefs.Model.ErrorLaw.Value row beliefs
            }
        | Some transform, _ ->
            let struct (own, noisy) = variances row beliefs

            match
                (if observed then
                     sparse beliefs (beliefs.Moments.Means[row], noisy)
                 else
                     None)
            with
            | Some found -> found
            | None -> BoxCox.distribution transform (if observed then noisy else own) (symmetric observed row beliefs)
        | _, Some own when observed -> own.Observation(at row beliefs, beliefs.NoiseAt row, beliefs.ExposureAt row)
        | _, Some own -> own.Function(at row beliefs)
        | _ when beliefs.Period > 0.0 ->
            Symmetric.asDistribution (symmetric observed row beliefs)
            |> Circle.wound beliefs.Period beliefs.Moments.Means[row]
        | _ -> Symmetric.asDistribution (symmetric observed row beliefs)

    /// Draws a reading at a row, given a value of the function on the scale of `symmetric`.
    let reader (random: System.Random) (beliefs: Beliefs) (row: int) : float -> float =
        let model = beliefs.Model

        match Parts.discrete model with
        | Some own ->
            fun value ->
                (own.Observation((value, 0.0), beliefs.NoiseAt row, beliefs.ExposureAt row)).Kind.Sampler random ()
        | None ->
            let whole, latent = symmetric true row beliefs, symmetric false row beliefs

            let noise =
                Symmetric.sampler
                    random
                    (if whole.Steady > 0.0 then
                         { whole with Steady = 0.0 }
                     else
                         { whole with
                             Scale = max 0.0 (whole.Scale - latent.Scale)
                         })

            match model.Transform with
            | Some transform when BoxCox.power transform < 1.0 || transform.IsFolded ->
                fun value -> BoxCox.inverse transform (value - latent.Location + noise ())
            | _ ->
                fun value ->
                    match sparse beliefs (value, beliefs.NoiseAt row) with
                    | Some own -> own.Kind.Sampler random ()
                    | None -> value - latent.Location + noise ()
