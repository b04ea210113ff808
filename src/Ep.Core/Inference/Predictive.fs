namespace Ep.Core

open System
open Ep.Core.Numerics

/// Predictions for many rows, kept as arrays until one is asked for.
[<NoComparison; NoEquality>]
type internal Predictive =
    {
        Law: Law
        Outcome: Outcome
        Means: float[]
        /// For each row, an input that lies far outside the training rows, or −1. Empty if there is none.
        Outside: int[]
        Engine: Engine
    }

/// What the distribution of each row is made of.
and [<RequireQualifiedAccess; NoComparison; NoEquality>] internal Law =
    /// A weighted mixture of beliefs about all the rows.
    | Mixture of (float * Beliefs)[]
    /// Predictions of some rows each, and for every row its part and its place there.
    | Gathered of parts: (int[] * Predictive)[] * places: struct (int * int)[]
    /// For each row, the probability of each class.
    | Classes of float[][]
    /// The chance that each row is not zero, and its size if so.
    | Amount of chance: Predictive * size: Predictive

[<RequireQualifiedAccess>]
module internal Predictive =
    let ofMixture (engine: Engine) (members: (float * Beliefs)[]) : Predictive =
        let first = snd members[0]

        {
            Law = Law.Mixture members
            Outcome =
                if first.Period > 0.0 then
                    Outcome.Angle first.Period
                else
                    first.Model.Outcome
            Means =
                if members.Length = 1 && Parts.isDirect first.Model then
                    first.Moments.Means
                else
                    Engine.init engine first.Moments.Means.Length (fun row ->
                        Weighted.average (Beliefs.mean row) members)
            Outside = [||]
            Engine = engine
        }

    /// The mean of a row is the code of its likeliest class.
    let ofClasses (engine: Engine) (count: int) (chances: float[][]) : Predictive =
        {
            Law = Law.Classes chances
            Outcome = Outcome.Classes count
            Means = chances |> Array.map (fun row -> float (Array.IndexOf(row, Array.max row)))
            Outside = [||]
            Engine = engine
        }

    let ofAmount (chance: Predictive) (size: Predictive) : Predictive =
        { size with
            Law = Law.Amount(chance, size)
            Means = Array.map2 (fun share mean -> share * max 0.0 mean) chance.Means size.Means
        }

    let withOutside (outside: int[]) (predictive: Predictive) : Predictive =
        { predictive with
            Outside = if Array.exists ((<=) 0) outside then outside else [||]
        }

    /// Predictions for so many rows, from those for some of them each. Where two parts have a row, the later one counts.
    let gather (engine: Engine, outcome: Outcome) (count: int) (parts: (int[] * Predictive)[]) : Predictive =
        let places = Array.zeroCreate count

        for part, (rows, _) in Array.indexed parts do
            rows |> Array.iteri (fun place row -> places[row] <- struct (part, place))

        let column (value: Predictive -> int -> 'T) =
            places
            |> Array.map (fun (struct (part, place)) -> value (snd parts[part]) place)

        {
            Law = Law.Gathered(parts, places)
            Outcome = outcome
            Means = column (fun part place -> part.Means[place])
            Outside = [||]
            Engine = engine
        }
        |> withOutside (column (fun part place -> if part.Outside.Length = 0 then -1 else part.Outside[place]))

    let count (predictive: Predictive) : int = predictive.Means.Length

    /// The beliefs about a row, and its place in them. Classes have none, and an amount has those of its size.
    let rec beliefsAt (row: int) (predictive: Predictive) : struct ((float * Beliefs)[] * int) =
        match predictive.Law with
        | Law.Mixture members -> struct (members, row)
        | Law.Classes _ -> struct ([||], row)
        | Law.Amount(_, size) -> beliefsAt row size
        | Law.Gathered(parts, places) ->
            let struct (part, place) = places[row]
            beliefsAt place (snd parts[part])

    /// The probability of each class at a row. It is empty for any other target.
    let rec chances (row: int) (predictive: Predictive) : float[] =
        match predictive.Law with
        | Law.Mixture _
        | Law.Amount _ -> [||]
        | Law.Classes all -> all[row]
        | Law.Gathered(parts, places) ->
            let struct (part, place) = places[row]
            chances place (snd parts[part])

    /// Gives every belief a value for each of its rows.
    let rec private giving
        (change: (int -> float) -> Beliefs -> Beliefs)
        (values: float[])
        (predictive: Predictive)
        : Predictive =
        { predictive with
            Law =
                match predictive.Law with
                | Law.Mixture members -> Law.Mixture(Weighted.map (change (Array.get values)) members)
                | Law.Gathered(parts, places) ->
                    Law.Gathered(
                        parts
                        |> Array.map (fun (rows, part) -> rows, giving change (Scalars.take rows values) part),
                        places
                    )
                | Law.Amount(chance, size) -> Law.Amount(chance, giving change values size)
                | classes -> classes
        }

    /// Predictions of readings that state these standard errors.
    let withErrors (errors: float[]) (predictive: Predictive) : Predictive =
        not (predictive.Outcome.IsCount || predictive.Outcome.IsNominal)
        |> Check.that "errors" "A count or a label has no standard error."

        predictive
        |> giving
            (fun at beliefs -> { beliefs with ErrorAt = at })
            (Details.positives "errors" (count predictive) errors)

    /// Predictions of counts over these exposures.
    let withExposures (exposures: float[]) (predictive: Predictive) : Predictive =
        Check.that "exposures" "Only a count has an exposure." predictive.Outcome.IsCount

        predictive
        |> giving
            (fun at beliefs -> { beliefs with ExposureAt = at })
            (Details.positives "exposures" (count predictive) exposures)

    /// Predictions of readings that were made as these were, with their stated errors and exposures.
    let withDetails (details: Details) : Predictive -> Predictive =
        (if details.Errors.Length > 0 then
             withErrors details.Errors
         else
             id)
        >> (if details.Exposures.Length > 0 then
                withExposures details.Exposures
            else
                id)

    /// The mean of each observation: that of the function, times any exposure.
    let expected (predictive: Predictive) : float[] =
        predictive.Means
        |> Array.mapi (fun row mean ->
            match beliefsAt row predictive with
            | [||], _ -> mean
            | members, place -> mean * (snd members[0]).ExposureAt place)

    /// The distribution of a new reading, or else of the function.
    let rec distribution (observed: bool) (row: int) (predictive: Predictive) : Distribution =
        match predictive.Law with
        | Law.Mixture members -> Mixture.create (Weighted.map (Beliefs.distribution observed row) members)
        | Law.Classes all -> { Kind = Whole.ofChances all[row] }
        | Law.Amount(chance, size) when observed ->
            let struct (members, _) = beliefsAt row size

            let round =
                if (snd members[0]).Model.Roles.IsWhole then
                    Moved.counted
                else
                    id

            Amount.reading chance.Means[row] (round (distribution true row size)).Kind
        | Law.Amount(chance, size) ->
            Amount.mean predictive.Means[row] ((distribution false row chance).Kind, (distribution false row size).Kind)
        | Law.Gathered(parts, places) ->
            let struct (part, place) = places[row]
            distribution observed place (snd parts[part])

    let item (row: int) (predictive: Predictive) : Prediction =
        {
            Centre = predictive.Means[row]
            Latent = lazy (distribution false row predictive)
            Observed = lazy (distribution true row predictive)
            Far = predictive.Outside.Length > 0 && predictive.Outside[row] >= 0
            Chances = chances row predictive
        }

    let toArray (predictive: Predictive) : Prediction[] =
        Array.init (count predictive) (fun row -> item row predictive)

    /// The central interval at every row: of a new reading, or else of the function.
    let rec intervals (level: float) (observed: bool) (predictive: Predictive) : struct (float * float)[] =
        Check.probability "level" level
        let engine, rows = predictive.Engine, count predictive

        match predictive.Law with
        | Law.Gathered(parts, places) ->
            let all = Engine.map engine parts (snd >> intervals level observed)
            places |> Array.map (fun (struct (part, place)) -> all[part][place])
        // Rows that share one symmetric shape can share the search for its quantile.
        | Law.Mixture [| _, only |] when
            rows > 1
            && (Parts.discrete only.Model).IsNone
            && not (Beliefs.isSparse only || observed && only.Model.ErrorLaw.IsSome)
            && only.Period = 0.0
            && obj.ReferenceEquals(only.ScaleAt 0, only.ScaleAt 1)
            ->
            let at (row: int) = Beliefs.symmetric observed row only
            let offsets = Symmetric.halfWidths engine level rows at

            Engine.init engine rows (fun row ->
                if only.IsClosed row then
                    struct (0.0, 0.0)
                else
                    let centre = (at row).Location
                    struct (Beliefs.restore only (centre - offsets[row]), Beliefs.restore only (centre + offsets[row])))
        | _ ->
            Engine.init engine rows (fun row ->
                (Distribution.interval level (distribution observed row predictive)).ToValueTuple())
