/// Predictions from the places near each query.
module internal Ep.Core.Kriging

open System
open System.Collections.Generic
open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// The searches that find a query's neighbours: how many, among how many of the first places. In a gap the nearest all
/// lie on one edge, so some come from thinner samples, which reach across it.
let private tiers (most: int) (index: PlaceIndex) : (int * int)[] =
    let count = index.Places.Count

    let wide =
        if most >= count || most < 40 then
            0
        else
            int (Tuning.WideShare * float most)

    let thinner =
        [| count / 12; count / 150 |]
        |> Array.filter (fun sample -> wide > 0 && sample > 4 * wide)

    Array.append [| min count most - wide * thinner.Length, count |] (thinner |> Array.map (fun sample -> wide, sample))

/// Scratch space that finds the neighbours of one query after another.
[<Sealed>]
type private Finder(width: Width, field: Field, most: int) =
    let searches =
        tiers most field.Index
        |> Array.map (fun (count, among) -> Nearest(count + 2), count, among)

    let local = Local(width, field.Index, min most field.Index.Places.Count)
    let weights = Dictionary<int, float>()

    member _.Local: Local = local

    /// Solves the problem that has been begun, without the place `except`. The outermost neighbours fade out, so a
    /// prediction does not jump where one gives way to another.
    member _.Solve(except: int) : struct (float * float) =
        weights.Clear()

        for found, count, among in searches do
            field.Index.Tree.Search(local.Query, among, found)
            let own = Array.IndexOf(found.Points, except, 0, found.Count)

            let slot (rank: int) =
                if own >= 0 && rank >= own then rank + 1 else rank

            let available = found.Count - (if own >= 0 then 1 else 0)

            let inner, outer =
                if available > count then
                    found.Squares[slot (3 * (count - 1) / 4)], found.Squares[slot count]
                else
                    infinity, infinity

            for rank in 0 .. min count available - 1 do
                let square, place = found.Squares[slot rank], found.Points[slot rank]

                let weight =
                    if square <= inner then
                        1.0
                    else
                        (outer - square) / (outer - inner)

                weights[place] <- max weight (weights.GetValueOrDefault place)

        for KeyValue(place, weight) in weights do
            if weight > 1e-9 then
                let variance = field.Pooled.Variances[place]

                let fade =
                    Scalars.square (1.0 / weight - 1.0)
                    * (variance + Tuning.FadeShare * field.Index.Magnitude)

                local.Add(place, field.Pooled.Means[place] - field.Level, variance + fade)

        let struct (offset, variance) = local.Solve()
        struct (field.Level + offset, variance)

/// Calls `visit row mean variance local` with each query's problem solved.
let private eachQuery
    (engine: Engine)
    (most: int)
    (field: Field)
    (inputs: Inputs)
    (visit: int -> float -> float -> Local -> unit)
    : unit =
    let coordinates, chunk = Metric.coordinates field.Index.Covariance inputs, 16

    Engine.runWith
        engine
        ((inputs.Count + chunk - 1) / chunk)
        (fun () -> Finder(engine.Width, field, most))
        (fun finder part ->
            for row in part * chunk .. min inputs.Count ((part + 1) * chunk) - 1 do
                finder.Local.Begin(ReadOnlySpan(Inputs.row row inputs))

                coordinates
                |> Array.iteri (fun axis values -> finder.Local.Query[axis] <- values[row])

                let struct (mean, variance) = finder.Solve -1
                visit row mean variance finder.Local)

let predict (engine: Engine) (most: int) (field: Field) (inputs: Inputs) : Moments =
    let result = Moments.zero inputs.Count

    eachQuery engine most field inputs (fun row mean variance _ ->
        result.Means[row] <- mean
        result.Variances[row] <- variance)

    result

/// What `predict` would give at some training rows, each without its own site.
let heldOut (engine: Engine) (most: int) (field: Field) (rows: int[]) : Moments =
    let result = Moments.zero rows.Length

    Engine.runWith engine rows.Length (fun () -> Finder(engine.Width, field, most)) (fun finder k ->
        let place = field.Index.Places.Owners[rows[k]]
        finder.Local.Begin place
        let struct (mean, variance) = finder.Solve place

        Vecchia.withSiblings field place (mean, variance) (fun row centre spread ->
            if row = rows[k] then
                result.Means[k] <- centre
                result.Variances[k] <- spread))

    result

/// The covariance of the errors of `predict`. Each is the function at its query less a weighted sum of sites, so this
/// is AᵀΣA for a sparse A, over the queries and their neighbours. Σ is made a panel at a time.
let covariance (engine: Engine) (most: int) (field: Field) (inputs: Inputs) (variances: float[]) : Matrix<float> =
    let places, queries, terms =
        field.Index.Places, inputs.Count, Array.zeroCreate inputs.Count

    eachQuery engine most field inputs (fun row _ _ local ->
        terms[row] <- Array.zip local.Places[.. local.Count - 1] (local.Weights()[.. local.Count - 1]))

    let used = terms |> Array.collect (Array.map fst) |> Array.distinct |> Array.sort

    let points =
        Inputs.init (queries + used.Length) places.Width (fun point column ->
            if point < queries then
                inputs.Values[column, point]
            else
                places.Values[used[point - queries] * places.Width + column])
        |> Gram.withFeatures field.Index.Covariance

    let columns =
        terms
        |> Array.mapi (fun row own ->
            own
            |> Array.map (fun (place, weight) -> struct (queries + Array.BinarySearch(used, place), -weight))
            |> Array.insertAt 0 (struct (row, 1.0)))

    let users = Array.init points.Count (fun _ -> ResizeArray())

    columns
    |> Array.iteri (fun row own ->
        for struct (point, weight) in own do
            users[point].Add(struct (row, weight)))

    let sums, batch = Array.init queries (fun _ -> Array.zeroCreate<float> queries), 64

    // ΣA at the points of one panel: a row of it for each.
    let project (strip: Panels) (panel: int) =
        Gram.strip field.Index.Covariance (points, points.Values.Count) (points, panel) (strip, 0)
        let first = panel * Tile.Side

        let rows =
            Array.init (min Tile.Side (points.Count - first)) (fun _ -> Array.zeroCreate<float> queries)

        for point in max first queries .. first + rows.Length - 1 do
            strip[point, point - first] <- strip[point, point - first] + field.Pooled.Variances[used[point - queries]]

        for query in 0 .. queries - 1 do
            for struct (point, weight) in columns[query] do
                let values = strip.Rows(point, 0, 1)

                for k in 0 .. rows.Length - 1 do
                    rows[k][query] <- rows[k][query] + weight * values[k]

        rows

    for panels in Array.chunkBySize batch (Array.init points.Values.Count id) do
        let projected = Array.zeroCreate panels.Length

        Engine.runWith engine panels.Length (fun () -> Panels.Padded(points.Count, 1)) (fun strip k ->
            projected[k] <- project strip panels[k])

        for k, row in Array.indexed (Array.concat projected) do
            for struct (query, weight) in users[panels[0] * Tile.Side + k] do
                Strips.addScaled weight row (sums[query].AsSpan())

    // Fading adds a little to each variance, which leaves the matrix positive.
    CreateMatrix.Dense(
        queries,
        queries,
        fun i j ->
            if i = j && variances.Length > 0 then
                variances[i]
            else
                0.5 * (sums[i][j] + sums[j][i])
    )
