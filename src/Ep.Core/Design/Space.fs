namespace Ep.Core

open Ep.Core.Numerics

/// The settings that may be suggested, and their coordinates for a model: the unit cube, with an axis for each value of a
/// category.
[<NoComparison; NoEquality>]
type internal Space =
    {
        Dimensions: Dimension[]
        /// The range that the trials gave each input, which scales one that is now held.
        Ranges: float[]
        /// The list to choose from, if there is one.
        Candidates: float[][] option
        Conditions: LinearCondition[]
        /// Settings on the edge of what the conditions allow, whose differences span it.
        Anchors: float[][]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Space =
    /// Whether a trial could have been suggested. A sum that was rounded is let through.
    let allows (space: Space) (setting: float[]) : bool =
        Array.forall2 Dimension.allows space.Dimensions setting
        && Conditions.areMet Tuning.RoundedSum space.Dimensions space.Conditions setting

    let meets (space: Space) (setting: float[]) : bool =
        Conditions.areMet 0.0 space.Dimensions space.Conditions setting

    let private anchors (dimensions: Dimension[]) (conditions: LinearCondition[]) : float[][] =
        let random = Scalars.generator 0

        let found =
            Seq.init
                (if conditions.Length = 0 then
                     0
                 else
                     20 + 4 * dimensions.Length)
                (fun _ -> dimensions |> Array.map (fun own -> Dimension.at own (random.NextDouble())))
            |> Seq.choose (Conditions.nearest dimensions conditions)
            |> Array.ofSeq

        (conditions.Length = 0 || found.Length > 0)
        |> Check.that "conditions" "No setting within the bounds meets the conditions."

        found

    let create
        (dimensions: Dimension[], conditions: LinearCondition[])
        (candidates: float[][] option)
        (tried: float[][])
        : Space =
        let isAllowed (setting: float[]) =
            Array.forall2 Dimension.allows dimensions setting
            && Conditions.areMet 1e-7 dimensions conditions setting

        (conditions.Length = 0 || Option.forall (Array.exists isAllowed) candidates)
        |> Check.that "conditions" "No candidate meets the conditions."

        let range (column: int) =
            let values = tried |> Array.map (Array.item column)

            if values.Length > 0 && Array.max values > Array.min values then
                Array.max values - Array.min values
            else
                1.0

        {
            Dimensions = dimensions
            Ranges = Array.init dimensions.Length range
            Candidates = candidates |> Option.map (Array.filter isAllowed >> Array.distinct)
            Conditions = conditions
            Anchors = anchors dimensions conditions
        }

    let coordinates (space: Space) (setting: float[]) : float[] =
        [|
            for column in 0 .. setting.Length - 1 do
                match space.Dimensions[column].Domain with
                | Domain.Held value -> yield (setting[column] - value) / space.Ranges[column]
                | Domain.Category(count, _) ->
                    for code in 0 .. count - 1 -> if float code = setting[column] then sqrt 0.5 else 0.0
                | Domain.Range _ -> yield Dimension.share space.Dimensions[column] setting[column]
        |]

    let inputs (space: Space) (settings: float[][]) : Inputs =
        Inputs.ofRows (Array.map (coordinates space) settings)

    /// The distance from some coordinates to the nearest of others.
    let nearest (others: float[][]) (own: float[]) : float =
        let mutable least = infinity

        for other in others do
            let mutable sum = 0.0

            for axis in 0 .. own.Length - 1 do
                sum <- sum + Scalars.square (own[axis] - other[axis])

            least <- min least sum

        sqrt least

    let private settled (isFinal: bool) (space: Space) (setting: float[]) : float[] option =
        if space.Conditions.Length = 0 then
            Some setting
        else
            Conditions.settle isFinal space.Dimensions space.Conditions setting

    /// The setting at these shares of the ranges, or a near one that meets the conditions.
    let at (space: Space) (shares: float[]) : float[] option =
        settled false space (Array.map2 Dimension.at space.Dimensions shares)

    /// A setting as it is suggested, with no more digits than can be set.
    let rounded (space: Space) (setting: float[]) : float[] =
        if space.Candidates.IsSome then
            setting
        else
            defaultArg (settled true space setting) setting

    let shares (space: Space) (setting: float[]) : float[] =
        Array.map2 Dimension.share space.Dimensions setting
        |> Array.map (Scalars.clamp 0.0 1.0)

    /// A Latin hypercube: each of `count` equal parts of every dimension has one setting. The dimensions that conditions
    /// bind are drawn evenly from what those allow instead, and a setting that cannot be made whole is left out.
    let hypercube (random: System.Random) (count: int) (space: Space) : float[][] =
        let isBound (column: int) =
            space.Conditions |> Array.exists (fun own -> own.Weights[column] <> 0.0)

        let middle = Array.transpose space.Anchors |> Array.map Array.average

        let step (setting: float[]) (_: int) =
            let one, other =
                Array.randomChoiceWith random space.Anchors, Array.randomChoiceWith random space.Anchors

            let way =
                Array.mapi2 (fun column a b -> if isBound column then a - b else 0.0) one other

            Conditions.wander random space.Dimensions space.Conditions way setting

        let inside (setting: float[]) =
            if space.Conditions.Length = 0 then
                Some setting
            else
                let start =
                    setting
                    |> Array.mapi (fun column own -> if isBound column then middle[column] else own)

                settled false space (Seq.fold step start (seq { 1 .. 4 * setting.Length }))

        space.Dimensions
        |> Array.map (fun own ->
            Array.init count (fun part -> Dimension.at own ((float part + random.NextDouble()) / float count))
            |> Array.randomShuffleWith random)
        |> Array.transpose
        |> Array.choose inside

    /// Up to `count` different settings that cover the space, or the list.
    let sample (random: System.Random) (count: int) (space: Space) : float[][] =
        match space.Candidates with
        | Some all -> Scalars.take (Scalars.subsample (random.Next()) count all.Length) all
        | None -> Array.distinct (hypercube random count space)
