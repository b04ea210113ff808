namespace Ep.Core

open Ep.Core.Numerics

/// The distinct inputs of some rows, in a scrambled order that depends on nothing else. Every stretch from its start is
/// a thinner sample of them all. Rows at one place are pooled, so replicates never crowd out other neighbours.
[<NoComparison; NoEquality>]
type internal Places =
    {
        Width: int
        /// The inputs, place after place.
        Values: float[]
        /// The rows, place after place, and where each place's begin and the last one's end.
        Rows: int[]
        Starts: int[]
        /// The place of each row.
        Owners: int[]
    }

    member this.Count: int = this.Starts.Length - 1

/// Places, ready to be searched under one kernel.
[<NoComparison; NoEquality>]
type internal PlaceIndex =
    {
        Places: Places
        Covariance: Covariance
        /// The size of the kernel's values.
        Magnitude: float
        Coordinates: float[][]
        Tree: KdTree
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Places =
    /// The finaliser of SplitMix64, which gives no two rows one key.
    let private scramble (row: int) : uint64 =
        let mix (shift: int) (factor: uint64) (value: uint64) = (value ^^^ (value >>> shift)) * factor

        (uint64 row + 1UL) * 0x9E3779B97F4A7C15UL
        |> mix 30 0xBF58476D1CE4E5B9UL
        |> mix 27 0x94D049BB133111EBUL
        |> mix 31 1UL

    let create (inputs: Inputs) : Places =
        let firsts, width = Inputs.firsts inputs, Inputs.width inputs
        let leaders = Scalars.where firsts.Length (fun row -> firsts[row] = row)
        System.Array.Sort(Array.map scramble leaders, leaders)

        let owners, starts =
            Array.zeroCreate<int> firsts.Length, Array.zeroCreate<int>(leaders.Length + 1)

        leaders |> Array.iteri (fun place row -> owners[row] <- place)

        for row in 0 .. firsts.Length - 1 do
            owners[row] <- owners[firsts[row]]
            starts[owners[row]] <- starts[owners[row]] + 1

        for place in 1 .. leaders.Length do
            starts[place] <- starts[place] + starts[place - 1]

        let rows = Array.zeroCreate firsts.Length

        for row in firsts.Length - 1 .. -1 .. 0 do
            starts[owners[row]] <- starts[owners[row]] - 1
            rows[starts[owners[row]]] <- row

        {
            Width = width
            Values =
                Array.init (Checked.(*) leaders.Length width) (fun k -> inputs.Values[k % width, leaders[k / width]])
            Rows = rows
            Starts = starts
            Owners = owners
        }

    /// The one site that says what the rows from `first` up to `last` of `Rows` do together.
    let inline pooled (places: Places) (sites: Moments) (first: int) (last: int) : struct (float * float) =
        if last = first + 1 then
            struct (sites.Means[places.Rows[first]], sites.Variances[places.Rows[first]])
        else
            let mutable precision = 0.0
            let mutable sum = 0.0

            for k in first .. last - 1 do
                let own = 1.0 / max 1e-150 sites.Variances[places.Rows[k]]
                precision <- precision + own
                sum <- sum + own * sites.Means[places.Rows[k]]

            struct (sum / precision, 1.0 / precision)

    /// One site for each place.
    let pool (places: Places) (sites: Moments) : Moments =
        let result = Moments.zero places.Count

        for place in 0 .. places.Count - 1 do
            let struct (mean, variance) =
                pooled places sites places.Starts[place] places.Starts[place + 1]

            result.Means[place] <- mean
            result.Variances[place] <- variance

        result

    let index (engine: Engine) (covariance: Covariance) (inputs: Inputs) (places: Places) : PlaceIndex =
        let coordinates = Metric.coordinates covariance inputs

        for axis in 0 .. coordinates.Length - 1 do
            let byRow = coordinates[axis]
            coordinates[axis] <- Array.init places.Count (fun place -> byRow[places.Rows[places.Starts[place]]])

        {
            Places = places
            Covariance = covariance
            Magnitude = Gram.magnitude covariance inputs
            Coordinates = coordinates
            Tree = KdTree(engine, places.Count, coordinates)
        }
