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
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Space =
    let allows (space: Space) (setting: float[]) : bool =
        Array.forall2 Dimension.allows space.Dimensions setting

    let create (dimensions: Dimension[]) (candidates: float[][] option) (tried: float[][]) : Space =
        let range (column: int) =
            let values = tried |> Array.map (Array.item column)

            if values.Length > 0 && Array.max values > Array.min values then
                Array.max values - Array.min values
            else
                1.0

        {
            Dimensions = dimensions
            Ranges = Array.init dimensions.Length range
            Candidates =
                candidates
                |> Option.map (Array.filter (Array.forall2 Dimension.allows dimensions) >> Array.distinct)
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

    let at (space: Space) (shares: float[]) : float[] =
        Array.map2 Dimension.at space.Dimensions shares

    let shares (space: Space) (setting: float[]) : float[] =
        Array.map2 Dimension.share space.Dimensions setting
        |> Array.map (Scalars.clamp 0.0 1.0)

    /// A Latin hypercube: each of `count` equal parts of every dimension has one setting.
    let hypercube (random: System.Random) (count: int) (space: Space) : float[][] =
        space.Dimensions
        |> Array.map (fun _ ->
            Array.init count (fun part -> (float part + random.NextDouble()) / float count)
            |> Array.randomShuffleWith random)
        |> Array.transpose
        |> Array.map (at space)

    /// Up to `count` different settings that cover the space, or the list.
    let sample (random: System.Random) (count: int) (space: Space) : float[][] =
        match space.Candidates with
        | Some all -> Scalars.take (Scalars.subsample (random.Next()) count all.Length) all
        | None -> Array.distinct (hypercube random count space)
