namespace Ep.Core

open Ep.Core.Numerics

/// Predictions for many rows, kept as arrays until one is asked for.
[<NoComparison; NoEquality>]
type internal Predictive =
    {
        /// The beliefs that are averaged.
        Members: Beliefs[]
        Means: float[]
        /// For each row, an input that lies far outside the training rows, or −1. Empty if there is none.
        Outside: int[]
        Engine: Engine
    }

[<RequireQualifiedAccess>]
module internal Predictive =
    let create (posterior: Posterior) (outside: int[]) (members: Beliefs[]) : Predictive =
        {
            Members = members
            Means =
                match members with
                | [| only |] when only.Model.Transform.IsNone -> only.Moments.Means
                | _ ->
                    Engine.init posterior.Engine members[0].Moments.Means.Length (fun row ->
                        members |> Array.averageBy (Beliefs.mean row))
            Outside =
                if outside |> Array.exists (fun column -> column >= 0) then
                    outside
                else
                    [||]
            Engine = posterior.Engine
        }

    let requireInputs (argument: string) (inputs: Inputs) (posterior: Posterior) : unit =
        Inputs.requireWidth argument (Inputs.width posterior.Data.Inputs) inputs

    /// For each row, its first input that lies beyond the training rows by more than another such row likely would.
    let private outside (posterior: Posterior) (inputs: Inputs) : int[] =
        let margin, found =
            Tuning.outsideShare (Data.count posterior.Data), Array.create inputs.Count -1

        for column, (lowest, highest) in Array.rev (Array.indexed posterior.Data.Inputs.Extent.Value) do
            let slack = margin * (highest - lowest)

            for row in 0 .. inputs.Count - 1 do
                if
                    inputs.Values[column, row] < lowest - slack
                    || inputs.Values[column, row] > highest + slack
                then
                    found[row] <- column

        found

    let at (engine: Engine) (inputs: Inputs) (posterior: Posterior) : Predictive =
        posterior.Members
        |> Array.map (fun own -> Beliefs.ofMoments inputs own (own.Solution.Predict(engine, inputs)))
        |> create posterior (outside posterior inputs)

    /// The means alone. Only those of a transformed target need the variances.
    let means (inputs: Inputs) (posterior: Posterior) : float[] =
        if posterior.Members |> Array.exists _.Model.Transform.IsSome then
            (at posterior.Engine inputs posterior).Means
        else
            match posterior.Members |> Array.map _.Solution.Means(posterior.Engine, inputs) with
            | [| only |] -> only
            | all -> Array.init inputs.Count (fun row -> all |> Array.averageBy (Array.item row))

    let private inParts (source: Source) (posterior: Posterior) (visit: int -> Inputs -> unit) : unit =
        Inputs.requireColumns source.Argument (Inputs.width posterior.Data.Inputs) (source.Height, source.Width)
        Inputs.inParts source visit

    /// Like `at`, but the rows are never all copied at once.
    let ofSource (engine: Engine) (source: Source) (posterior: Posterior) : Predictive =
        let far = Array.zeroCreate source.Height

        let members =
            posterior.Members
            |> Array.map (fun own ->
                own,
                Moments.zero source.Height,
                own.Model.NoiseField |> Option.map (fun _ -> Array.zeroCreate source.Height))

        inParts source posterior (fun first inputs ->
            (outside posterior inputs).CopyTo(far, first)

            for own, moments, noise in members do
                let part = own.Solution.Predict(engine, inputs)
                part.Means.CopyTo(moments.Means, first)
                part.Variances.CopyTo(moments.Variances, first)

                noise
                |> Option.iter (fun (all: float[]) -> (Parts.noise own.Model inputs).CopyTo(all, first)))

        members
        |> Array.map (fun (own, moments, noise) -> Beliefs.create own.Model (fun _ -> own.Scale) noise moments)
        |> create posterior far

    let meansOf (source: Source) (posterior: Posterior) : float[] =
        let all = Array.zeroCreate<float> source.Height
        inParts source posterior (fun first inputs -> (means inputs posterior).CopyTo(all, first))
        all

    /// One value for each training row, from one for each distinct row.
    let perTrainingRow (posterior: Posterior) (values: 'T[]) : 'T[] =
        match posterior.Copies with
        | Some rows -> rows |> Array.map (Array.get values)
        | None -> values

    /// Without a row, ξ is tilted by one row fewer and by the distance less that row's part of it.
    let private leftOut (posterior: Posterior) (own: Conditioned) : Beliefs =
        let everyRow (moments: Moments) : Moments =
            {
                Means = perTrainingRow posterior moments.Means
                Variances = perTrainingRow posterior moments.Variances
            }

        let cavities, sites = everyRow own.Cavities.Value, everyRow (Conditioned.sites own)
        let prior = Family.mixing own.Model.Prior.Scale

        let scaleAt (row: int) =
            let part =
                Scalars.square (sites.Means[row] - cavities.Means[row])
                / max 1e-300 (cavities.Variances[row] + sites.Variances[row])

            Mixing.condition
                (Data.count posterior.Data - 1)
                (max 0.0 (own.Solution.Evidence.Mahalanobis - min 1e300 part))
                prior

        Beliefs.create
            own.Model
            (if own.Model.Likelihood.IsConjugate then
                 scaleAt
             else
                 fun _ -> own.Scale)
            (Beliefs.noiseOf own.Model posterior.Data.Inputs
             |> Option.map (perTrainingRow posterior))
            cavities

    let leaveOneOut (posterior: Posterior) : Predictive =
        posterior.Members |> Array.map (leftOut posterior) |> create posterior [||]

    let count (predictive: Predictive) : int = predictive.Means.Length

    /// The distribution of a new observation, or else of the function.
    let distribution (observed: bool) (row: int) (predictive: Predictive) : Distribution =
        predictive.Members
        |> Array.map (Beliefs.distribution observed row)
        |> Mixture.create

    let item (row: int) (predictive: Predictive) : Prediction =
        {
            Centre = predictive.Means[row]
            Latent = lazy (distribution false row predictive)
            Observed = lazy (distribution true row predictive)
            Far = predictive.Outside.Length > 0 && predictive.Outside[row] >= 0
        }

    let toArray (predictive: Predictive) : Prediction[] =
        Array.init (count predictive) (fun row -> item row predictive)

    /// The central interval at every row: of a new observation, or else of the function.
    let intervals (level: float) (observed: bool) (predictive: Predictive) : float[] * float[] =
        Check.probability "level" level
        let engine, rows = predictive.Engine, count predictive

        match predictive.Members with
        | [| only |] when rows > 1 && obj.ReferenceEquals(only.ScaleAt 0, only.ScaleAt 1) ->
            let at (row: int) = Beliefs.symmetric observed row only

            let offsets, centres =
                Symmetric.halfWidths engine level rows at, Engine.init engine rows (fun row -> (at row).Location)

            let ends (sign: float) =
                Engine.init engine rows (fun row -> Beliefs.restore only (centres[row] + sign * offsets[row]))

            ends -1.0, ends 1.0
        | _ ->
            Engine.init engine rows (fun row -> distribution observed row predictive |> Distribution.interval level)
            |> Array.unzip
