namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// Predictions for many rows, kept as arrays until one is asked for.
[<NoComparison; NoEquality>]
type internal Predictive =
    {
        /// The beliefs that are averaged.
        Members: Beliefs[]
        /// If the rows belong to several series: those of each with their predictions, and each row's place among them.
        Series: (int[] * Predictive)[]
        Places: struct (int * int)[]
        Means: float[]
        /// For each row, the probability of each class. Empty for any other target.
        Chances: float[][]
        /// For each row, an input that lies far outside the training rows, or −1. Empty if there is none.
        Outside: int[]
        Engine: Engine
    }

[<RequireQualifiedAccess>]
module internal Predictive =
    let create (posterior: Posterior) (outside: int[]) (members: Beliefs[]) : Predictive =
        {
            Members = members
            Series = [||]
            Places = [||]
            Chances = [||]
            Means =
                match members with
                | [| only |] when Parts.isDirect only.Model -> only.Moments.Means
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

    let private ofSeries (posterior: Posterior) (all: (int[] * Predictive)[]) : Predictive =
        let gather (values: int -> Predictive -> 'T[]) =
            Scalars.scatter (all |> Array.mapi (fun k (rows, own) -> rows, values k own))

        {
            Members = (snd all[0]).Members
            Series = all
            Chances = [||]
            Places = gather (fun k own -> Array.init own.Means.Length (fun place -> struct (k, place)))
            Means = gather (fun _ own -> own.Means)
            Outside =
                gather (fun _ own ->
                    if own.Outside.Length > 0 then
                        own.Outside
                    else
                        Array.create own.Means.Length -1)
            Engine = posterior.Engine
        }

    /// The beliefs about a row, and its place in them.
    let private beliefsAt (row: int) (predictive: Predictive) : struct (Beliefs[] * int) =
        if predictive.Series.Length = 0 then
            struct (predictive.Members, row)
        else
            let struct (series, place) = predictive.Places[row]
            struct ((snd predictive.Series[series]).Members, place)

    /// What `predict` gives, or for classes and angles what follows from that of each function.
    let private linked (predict: Posterior -> Predictive) (posterior: Posterior) : Predictive =
        match posterior.Linked with
        | None -> predict posterior
        | Some(link, functions) ->
            let all = Array.map predict functions
            let first = { all[0] with Series = [||] }

            match link with
            | Link.Classes sharpness ->
                let chances =
                    all
                    |> Array.map _.Means
                    |> Array.transpose
                    |> Array.map (Links.chances sharpness)

                { first with
                    Chances = chances
                    Means =
                        chances
                        |> Array.map (fun own -> float (System.Array.IndexOf(own, Array.max own)))
                }
            | Link.Angle(period, origin) ->
                let beliefs =
                    Links.ofAngle (period, origin) first.Means.Length (fun index row -> beliefsAt row all[index])

                { first with
                    Members = [| beliefs |]
                    Means = beliefs.Moments.Means
                }

    /// The rows of each series among some inputs, with the posterior that predicts them.
    let route (inputs: Inputs) (posterior: Posterior) : (int[] * Posterior)[] =
        let by, alone = posterior.Optimum.Model.Choices.By, { posterior with Series = [||] }

        if posterior.Series.Length = 0 || inputs.Count = 0 then
            [| Array.init inputs.Count id, alone |]
        else
            let known =
                readOnlyDict [ for _, own in posterior.Series -> Keys.ofRow by own.Data.Inputs 0, own ]

            Keys.split by inputs
            |> Array.map (fun rows ->
                match known.TryGetValue(Keys.ofRow by inputs rows[0]) with
                | true, own -> rows, own
                | _ -> rows, alone)

    let requireInputs (argument: string) (inputs: Inputs) (posterior: Posterior) : unit =
        Inputs.requireWidth argument posterior.Width inputs

    /// For each row, its first input that lies beyond the training rows by more than another such row likely would.
    let private outside (posterior: Posterior) (inputs: Inputs) : int[] =
        let margin, found =
            Tuning.outsideShare (Data.count posterior.Data), Array.create inputs.Count -1

        let choices = posterior.Optimum.Model.Choices

        let extent, hidden = posterior.Data.Inputs.Extent.Value, choices.Hidden

        for column in extent.Length - 1 .. -1 .. 0 do
            let lowest, highest = extent[column]

            let slack =
                if
                    List.contains column hidden
                    || not choices.Categories.IsEmpty
                       && choices.Categories |> List.exists (fun (_, own) -> Array.contains column own)
                then
                    infinity
                else
                    margin * (highest - lowest)

            // Any other input is named before the time of a series.
            let yields =
                Terms.isSeries posterior.Optimum.Model.Prior.Kernel
                && choices.Time = Some column

            for row in 0 .. inputs.Count - 1 do
                if
                    (inputs.Values[column, row] < lowest - slack
                     || inputs.Values[column, row] > highest + slack)
                    && not (yields && found[row] >= 0)
                then
                    found[row] <- column

        found

    /// Beliefs about new rows, whose readings state the typical error.
    let private ofNewRows (error: float) (own: Conditioned) (moments: Moments) (noise: float[] option) : Beliefs =
        let beliefs = Beliefs.create own.Model (fun _ -> own.Scale) noise moments

        if error = 0.0 then
            beliefs
        else
            { beliefs with
                ErrorAt = fun _ -> error
            }

    let private moments (engine: Engine) (posterior: Posterior) (placed: Inputs) (own: Conditioned) : Moments =
        if Inputs.hasGaps placed then
            Gaps.over posterior.Imputer (fun rows -> own.Solution.Predict(engine, rows)) placed
        else
            own.Solution.Predict(engine, placed)

    let private withClosures (closed: bool[] option) (beliefs: Beliefs) : Beliefs =
        match closed with
        | Some all ->
            { beliefs with
                IsClosed = Array.get all
            }
        | None -> beliefs

    let private alone (engine: Engine) (inputs: Inputs) (posterior: Posterior) : Predictive =
        let placed = Parts.placed posterior.Optimum.Model inputs

        let filled, error =
            Gaps.fill posterior.Imputer placed, Details.typicalError posterior.Data.Details

        posterior.Members
        |> Scalars.mapOnce (fun own ->
            ofNewRows error own (moments engine posterior placed own) (Beliefs.noiseOf own.Model filled)
            |> withClosures (Parts.closed own.Model filled))
        |> create posterior (outside posterior placed)

    let at (engine: Engine) (inputs: Inputs) (whole: Posterior) : Predictive =
        whole
        |> linked (fun posterior ->
            match route inputs posterior with
            | [| _, only |] -> alone engine inputs only
            | all ->
                Engine.map engine all (fun (rows, own) ->
                    rows, alone (Engine.serial engine) (Inputs.take rows inputs) own)
                |> ofSeries posterior)

    /// The means alone, which need no variances if the function is in the target's units.
    let means (inputs: Inputs) (posterior: Posterior) : float[] =
        if
            Inputs.hasGaps inputs
            || posterior.Linked.IsSome
            || Terms.isSeries posterior.Optimum.Model.Prior.Kernel
            || not (Parts.isDirect posterior.Optimum.Model)
        then
            (at posterior.Engine inputs posterior).Means
        else
            let placed = Parts.placed posterior.Optimum.Model inputs

            match posterior.Members |> Array.map _.Solution.Means(posterior.Engine, placed) with
            | [| only |] -> only
            | all -> Array.init inputs.Count (fun row -> all |> Array.averageBy (Array.item row))

    let private inParts (source: Source) (posterior: Posterior) (visit: int -> Inputs -> unit) : unit =
        Inputs.requireColumns source.Argument posterior.Width (source.Height, source.Width)
        Inputs.inParts source visit

    let private inTurn (engine: Engine) (source: Source) (posterior: Posterior) : Predictive =
        let far = Array.zeroCreate source.Height

        let members =
            posterior.Members
            |> Array.map (fun own ->
                own,
                Moments.zero source.Height,
                own.Model.NoiseField |> Option.map (fun _ -> Array.zeroCreate source.Height))

        inParts source posterior (fun first inputs ->
            let placed = Parts.placed posterior.Optimum.Model inputs
            let filled = lazy (Gaps.fill posterior.Imputer placed)
            (outside posterior placed).CopyTo(far, first)

            for own, whole, noise in members do
                let part = moments engine posterior placed own
                part.Means.CopyTo(whole.Means, first)
                part.Variances.CopyTo(whole.Variances, first)

                noise
                |> Option.iter (fun (all: float[]) -> (Parts.noise own.Model filled.Value).CopyTo(all, first)))

        members
        |> Array.map (fun (own, whole, noise) ->
            ofNewRows (Details.typicalError posterior.Data.Details) own whole noise)
        |> create posterior far

    /// Like `at`, and many rows are copied a part at a time. Those of a series are filtered in order of time, so all at once.
    let ofSource (engine: Engine) (source: Source) (whole: Posterior) : Predictive =
        whole
        |> linked (fun posterior ->
            if
                source.Height > 0
                && (source.Height <= Inputs.PartRows
                    || Terms.isSeries posterior.Optimum.Model.Prior.Kernel)
            then
                Inputs.requireColumns source.Argument posterior.Width (source.Height, source.Width)
                at engine (Inputs.glance source) posterior
            else
                inTurn engine source posterior)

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

        let details, source =
            posterior.Data.Details, posterior.Copies |> Option.fold (fun _ -> Array.get) id

        let plain =
            Beliefs.create
                own.Model
                (if own.Model.Likelihood.IsConjugate then
                     scaleAt
                 else
                     fun _ -> own.Scale)
                (Beliefs.noiseOf own.Model posterior.Data.Inputs
                 |> Option.map (perTrainingRow posterior))
                cavities

        { plain with
            NoiseAt = fun row -> plain.NoiseAt row + Details.blur details (source row)
            ErrorAt = source >> Details.error details
            ExposureAt = source >> Details.exposure details
        }
        |> withClosures (
            Parts.closed own.Model posterior.Data.Inputs
            |> Option.map (perTrainingRow posterior)
        )

    /// What `find` gives for each series, with its training rows. The rows of any that could not be fitted come last.
    let bySeries (find: Posterior -> 'T) (pick: int[] -> 'T -> 'T) (posterior: Posterior) : (int[] * 'T)[] =
        let rest = Scalars.others posterior.RowCount (Array.collect fst posterior.Series)

        [|
            yield! Engine.map posterior.Engine posterior.Series (fun (rows, own) -> rows, find own)
            if rest.Length > 0 then
                rest, pick rest (find { posterior with Series = [||] })
        |]

    let private take (rows: int[]) (predictive: Predictive) : Predictive =
        let own (beliefs: Beliefs) =
            { beliefs with
                Moments = Moments.take rows beliefs.Moments
                NoiseAt = Array.get rows >> beliefs.NoiseAt
                ErrorAt = Array.get rows >> beliefs.ErrorAt
                ExposureAt = Array.get rows >> beliefs.ExposureAt
                IsClosed = Array.get rows >> beliefs.IsClosed
                ScaleAt = Array.get rows >> beliefs.ScaleAt
            }

        { predictive with
            Members = Array.map own predictive.Members
            Means = Scalars.take rows predictive.Means
        }

    let rec leaveOneOut (posterior: Posterior) : Predictive =
        if posterior.Linked.IsSome then
            linked leaveOneOut posterior
        elif posterior.Series.Length > 0 then
            bySeries leaveOneOut take posterior |> ofSeries posterior
        else
            posterior.Members
            |> Scalars.mapOnce (leftOut posterior)
            |> create posterior [||]

    let count (predictive: Predictive) : int = predictive.Means.Length

    /// Gives every belief a value for each of its rows.
    let rec private giving
        (change: (int -> float) -> Beliefs -> Beliefs)
        (values: float[])
        (predictive: Predictive)
        : Predictive =
        { predictive with
            Members = predictive.Members |> Array.map (change (Array.get values))
            Series =
                predictive.Series
                |> Array.map (fun (rows, own) -> rows, giving change (Scalars.take rows values) own)
        }

    /// Predictions of readings that state these standard errors.
    let withErrors (errors: float[]) (predictive: Predictive) : Predictive =
        Check.that
            "errors"
            "A count or a label has no standard error."
            (Parts.discrete predictive.Members[0].Model).IsNone

        predictive
        |> giving
            (fun at beliefs -> { beliefs with ErrorAt = at })
            (Details.positives "errors" (count predictive) errors)

    /// Predictions of counts over these exposures.
    let withExposures (exposures: float[]) (predictive: Predictive) : Predictive =
        Check.that "exposures" "Only a count has an exposure." (predictive.Members[0].Model.Likelihood :? Counts)

        predictive
        |> giving
            (fun at beliefs -> { beliefs with ExposureAt = at })
            (Details.positives "exposures" (count predictive) exposures)

    /// The mean of each observation: that of the function, times any exposure.
    let expected (predictive: Predictive) : float[] =
        predictive.Means
        |> Array.mapi (fun row mean ->
            let struct (members, place) = beliefsAt row predictive

            if predictive.Chances.Length > 0 then
                mean
            else
                mean * members[0].ExposureAt place)

    /// The distribution of a new reading, or else of the function.
    let distribution (observed: bool) (row: int) (predictive: Predictive) : Distribution =
        let struct (members, place) = beliefsAt row predictive

        if predictive.Chances.Length > 0 then
            {
                Kind = Whole.ofChances predictive.Chances[row]
            }
        else
            members
            |> Scalars.mapOnce (Beliefs.distribution observed place)
            |> Mixture.create

    let item (row: int) (predictive: Predictive) : Prediction =
        {
            Centre = predictive.Means[row]
            Latent = lazy (distribution false row predictive)
            Observed = lazy (distribution true row predictive)
            Far = predictive.Outside.Length > 0 && predictive.Outside[row] >= 0
            Chances =
                if predictive.Chances.Length > 0 then
                    predictive.Chances[row]
                else
                    [||]
        }

    let toArray (predictive: Predictive) : Prediction[] =
        Array.init (count predictive) (fun row -> item row predictive)

    /// The central interval at every row: of a new reading, or else of the function.
    let rec intervals (level: float) (observed: bool) (predictive: Predictive) : float[] * float[] =
        Check.probability "level" level
        let engine, rows = predictive.Engine, count predictive

        match predictive.Members with
        | _ when predictive.Series.Length > 0 ->
            let all =
                Engine.map engine predictive.Series (fun (rows, own) -> rows, intervals level observed own)

            let gather (side: float[] * float[] -> float[]) =
                Scalars.scatter (all |> Array.map (fun (rows, own) -> rows, side own))

            gather fst, gather snd
        | [| only |] when
            rows > 1
            && (Parts.discrete only.Model).IsNone
            && not (Beliefs.isSparse only)
            && only.Period = 0.0
            && obj.ReferenceEquals(only.ScaleAt 0, only.ScaleAt 1)
            ->
            let at (row: int) = Beliefs.symmetric observed row only

            let offsets, centres =
                Symmetric.halfWidths engine level rows at, Engine.init engine rows (fun row -> (at row).Location)

            let ends (sign: float) =
                Engine.init engine rows (fun row ->
                    if only.IsClosed row then
                        0.0
                    else
                        Beliefs.restore only (centres[row] + sign * offsets[row]))

            ends -1.0, ends 1.0
        | _ ->
            Engine.init engine rows (fun row -> distribution observed row predictive |> Distribution.interval level)
            |> Array.unzip
