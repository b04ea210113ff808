namespace Ep.Core

open Ep.Core.Numerics

/// Sites at indexed places.
[<NoComparison; NoEquality>]
type internal Field =
    {
        Index: PlaceIndex
        Level: float
        /// One for each row.
        Sites: Moments
        /// One for each place.
        Pooled: Moments
    }

/// The training rows' predictions of one another from their nearest neighbours (Vecchia 1988).
[<RequireQualifiedAccess>]
module internal Vecchia =
    let field (index: PlaceIndex) (level: float) (sites: Moments) : Field =
        {
            Index = index
            Level = level
            Sites = sites
            Pooled = Places.pool index.Places sites
        }

    /// Runs `task` on each of `count` items, in chunks, with scratch space for problems of `most` neighbours. These
    /// searches may miss a neighbour for one nearly as close, which is several times faster in many inputs.
    let private over
        (engine: Engine)
        (index: PlaceIndex)
        (most: int)
        (chunk: int, count: int)
        (task: Local -> Nearest -> int -> unit)
        : unit =
        let scratch () =
            Local(engine.Width, index, most), Nearest(most, Slack = Tuning.SearchSlack)

        Engine.runWith engine ((count + chunk - 1) / chunk) scratch (fun (local, found) part ->
            for item in part * chunk .. min count ((part + 1) * chunk) - 1 do
                task local found item)

    let private limited (index: PlaceIndex) (most: int) : int = max 1 (min most index.Places.Count)

    /// Calls `visit place mean variance` with each place's prediction from those that `choose` puts in the problem.
    let private eachPlace
        (engine: Engine)
        (field: Field)
        (most: int)
        (choose: Local -> Nearest -> int -> unit)
        (visit: int -> float -> float -> unit)
        : unit =
        let order = field.Index.Tree.Order()

        over engine field.Index most (256, order.Length) (fun local found k ->
            local.Begin order[k]
            choose local found order[k]
            let struct (offset, variance) = local.Solve()
            visit order[k] (field.Level + offset) variance)

    let inline private add (field: Field) (local: Local) (place: int) : unit =
        local.Add(place, field.Pooled.Means[place] - field.Level, field.Pooled.Variances[place])

    let inline private update (mean: float, variance: float) (site: float, noise: float) : struct (float * float) =
        let gain = variance / max 1e-300 (variance + noise)
        struct (mean + gain * (site - mean), gain * noise)

    /// Σ log p(site | the earlier rows at its place, and at the `most` nearest earlier places).
    let evidence (engine: Engine) (most: int) (field: Field) : Evidence =
        let places, sites = field.Index.Places, field.Sites

        let squares, logs =
            Array.zeroCreate<float> places.Count, Array.zeroCreate<float> places.Count

        let earlier (local: Local) (found: Nearest) (place: int) =
            field.Index.Tree.Search(local.Query, place, found)

            for k in 0 .. found.Count - 1 do
                add field local found.Points[k]

        eachPlace engine field (limited field.Index most) earlier (fun place mean variance ->
            let mutable belief = struct (mean, variance)

            for k in places.Starts[place] .. places.Starts[place + 1] - 1 do
                let struct (centre, spread), row = belief, places.Rows[k]
                let total = max (1e-14 * field.Index.Magnitude) (spread + sites.Variances[row])
                squares[place] <- squares[place] + Scalars.square (sites.Means[row] - centre) / total
                logs[place] <- logs[place] + log total
                belief <- update (centre, spread) (sites.Means[row], sites.Variances[row]))

        {
            Mahalanobis = Array.sum squares
            LogDeterminant = Array.sum logs
        }

    /// The belief at a place from the other places, for each of its rows with the other rows there too.
    let withSiblings
        (field: Field)
        (place: int)
        (mean: float, variance: float)
        (visit: int -> float -> float -> unit)
        : unit =
        let places, sites = field.Index.Places, field.Sites
        let first, last = places.Starts[place], places.Starts[place + 1]

        if last = first + 1 then
            visit places.Rows[first] mean variance
        else
            let total = 1.0 / field.Pooled.Variances[place]

            for k in first .. last - 1 do
                let row = places.Rows[k]
                let own = 1.0 / max 1e-150 sites.Variances[row]
                let rest = max (1e-12 * total) (total - own)

                let others =
                    field.Pooled.Means[place]
                    + (field.Pooled.Means[place] - sites.Means[row]) * (own / rest)

                let struct (centre, spread) = update (mean, variance) (others, 1.0 / rest)
                visit row centre spread

    /// For each place, its nearest `most` others, or all.
    let nearest (engine: Engine) (most: int) (index: PlaceIndex) : int[][] =
        let count, order = min most (index.Places.Count - 1), index.Tree.Order()

        let scratch () =
            Array.zeroCreate index.Coordinates.Length, Nearest(count + 1, Slack = Tuning.SearchSlack)

        let result = Array.zeroCreate order.Length

        Engine.runWith engine ((order.Length + 255) / 256) scratch (fun (query, found) part ->
            for place in order[part * 256 .. part * 256 + 255] do
                for axis in 0 .. query.Length - 1 do
                    query[axis] <- index.Coordinates[axis][place]

                index.Tree.Search(query, order.Length, found)
                let own = System.Array.IndexOf(found.Points, place, 0, found.Count)
                result[place] <- Array.init count (fun k -> found.Points[if own >= 0 && k >= own then k + 1 else k]))

        result

    /// The function at each row, given the other rows at its place and at the places listed for that.
    let cavities (engine: Engine) (lists: int[][]) (field: Field) : Moments =
        let result = Moments.zero field.Sites.Means.Length

        let listed (local: Local) (_: Nearest) (place: int) =
            for other in lists[place] do
                add field local other

        eachPlace engine field (max 1 lists[0].Length) listed (fun place mean variance ->
            withSiblings field place (mean, variance) (fun row centre spread ->
                result.Means[row] <- centre
                result.Variances[row] <- spread))

        result
