namespace Ep.Core.Numerics

#nowarn "9"

open System
open System.Numerics
open System.Runtime.CompilerServices
open System.Runtime.Intrinsics
open Microsoft.FSharp.NativeInterop

/// The nearest points seen so far: a heap with the farthest on top. Of two at one distance, the earlier is the nearer.
[<Sealed>]
type internal Nearest(capacity: int) =
    let squares, points =
        Array.zeroCreate<float>(capacity + 1), Array.zeroCreate<int>(capacity + 1)

    let mutable count = 0

    member _.Count: int = count

    /// A search skips a box that is not this many times nearer, in squared distance, than the reach. At 1 it is exact.
    member val Slack: float = 1.0 with get, set

    /// Squared distances. After `Sort` they rise.
    member _.Squares: float[] = squares

    member _.Points: int[] = points

    /// The squared distance beyond which a point is of no interest.
    member _.Reach: float = if count < capacity then Double.MaxValue else squares[0]

    /// The point that an earlier one at the same distance would displace.
    member _.Last: int = if count < capacity then Int32.MaxValue else points[0]

    member _.Clear() : unit = count <- 0

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member private _.Sink(square: float, point: int, size: int) : unit =
        let mutable place = 0
        let mutable child = 1

        while child < size do
            if
                child + 1 < size
                && (squares[child + 1] > squares[child]
                    || squares[child + 1] = squares[child] && points[child + 1] > points[child])
            then
                child <- child + 1

            if squares[child] > square || squares[child] = square && points[child] > point then
                squares[place] <- squares[child]
                points[place] <- points[child]
                place <- child
                child <- 2 * child + 1
            else
                child <- size

        squares[place] <- square
        points[place] <- point

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member this.Offer(square: float, point: int) : unit =
        if count < capacity then
            let mutable place = count
            count <- count + 1

            while place > 0
                  && (squares[(place - 1) / 2] < square
                      || squares[(place - 1) / 2] = square && points[(place - 1) / 2] < point) do
                squares[place] <- squares[(place - 1) / 2]
                points[place] <- points[(place - 1) / 2]
                place <- (place - 1) / 2

            squares[place] <- square
            points[place] <- point
        elif square < squares[0] || square = squares[0] && point < points[0] then
            this.Sink(square, point, count)

    /// Puts the nearest first. No more can be offered until the heap is cleared.
    member this.Sort() : unit =
        for size in count - 1 .. -1 .. 1 do
            let square, point = squares[size], points[size]
            squares[size] <- squares[0]
            points[size] <- points[0]
            this.Sink(square, point, size)

/// Exact nearest-neighbour search (Friedman, Bentley and Finkel 1977) among `count` points, whose coordinates are in
/// `columns`. The tree is complete, each node knows its bounding box, and a leaf is scanned in vectors.
[<Sealed>]
type internal KdTree(engine: Engine, count: int, columns: float[][]) =
    let width = columns.Length

    let leaves =
        int (BitOperations.RoundUpToPowerOf2(uint32 (max 1 ((count + 31) / 32))))

    /// A leaf holds whole pairs of vectors.
    let room =
        let pair = 2 * Vector<float>.Count
        ((count + leaves - 1) / leaves + pair - 1) / pair * pair

    let values = Array.create (Checked.(*) (leaves * room) width) infinity
    let members = Array.create (leaves * room) Int32.MaxValue

    /// For each parent and axis, the lower ends of its two children and then their upper ends.
    let boxes = Array.zeroCreate<float>(4 * leaves * width)

    /// The first point under each node.
    let earliest = Array.zeroCreate<int>(2 * leaves)

    /// Finds the box of a node, and fills it if it is a leaf. Returns its longest side.
    let enclose (order: int[]) (node: int, first: int, last: int) : int =
        let mutable longest = 0
        let start = 4 * (node / 2) * width + node % 2

        for axis in 0 .. width - 1 do
            let column = columns[axis]
            let mutable lower = infinity
            let mutable upper = -infinity

            for k in first .. last - 1 do
                let value = column[order[k]]
                lower <- Double.MinNative(lower, value)
                upper <- Double.MaxNative(upper, value)

                if node >= leaves then
                    values[((node - leaves) * width + axis) * room + k - first] <- value

            boxes[start + 4 * axis] <- lower
            boxes[start + 4 * axis + 2] <- upper

            if upper - lower > boxes[start + 4 * longest + 2] - boxes[start + 4 * longest] then
                longest <- axis

        if node >= leaves then
            Array.Copy(order, first, members, (node - leaves) * room, last - first)

        longest

    /// Hoare's selection: puts the points that are lowest on an axis before `middle`.
    let partition (order: int[]) (column: float[]) (first: int, middle: int, last: int) : unit =
        let mutable low = first
        let mutable high = last - 1

        while low < high do
            let a, b, c =
                column[order[low]], column[order[(low + high) / 2]], column[order[high]]

            let pivot = max (min a b) (min (max a b) c)
            let mutable i = low
            let mutable j = high

            while i <= j do
                while column[order[i]] < pivot do
                    i <- i + 1

                while column[order[j]] > pivot do
                    j <- j - 1

                if i <= j then
                    let moved = order[i]
                    order[i] <- order[j]
                    order[j] <- moved
                    i <- i + 1
                    j <- j - 1

            if middle <= j then high <- j
            elif middle >= i then low <- i
            else low <- high

    do
        let order = Array.init count id

        for level in 0 .. BitOperations.Log2(uint32 leaves) do
            let nodes = 1 <<< level

            let edge (half: int) =
                int (int64 half * int64 count / int64 (2 * nodes))

            Engine.run (Engine.sizedFor (50.0 * float count) engine) (min nodes 64) (fun task ->
                for k in task * (nodes / min nodes 64) .. (task + 1) * (nodes / min nodes 64) - 1 do
                    let axis = enclose order (nodes + k, edge (2 * k), edge (2 * k + 2))

                    if nodes < leaves && width > 0 then
                        partition order columns[axis] (edge (2 * k), edge (2 * k + 1), edge (2 * k + 2)))

        for node in 2 * leaves - 1 .. -1 .. 1 do
            earliest[node] <-
                if node >= leaves then
                    Array.min (Array.sub members ((node - leaves) * room) room)
                else
                    min earliest[2 * node] earliest[2 * node + 1]

    /// The points in an order that keeps close ones together, so that work in that order stays in cache.
    member _.Order() : int[] =
        members |> Array.filter (fun point -> point < count)

    /// The squared distances to the boxes of a node's two children.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member private _.Gaps(query: float[], node: int) : Vector128<float> =
        use all = fixed boxes
        let mutable box = NativePtr.add all (4 * node * width)
        let mutable sum = Vector128<float>.Zero

        for coordinate in query do
            let own = Vector128.Create coordinate

            let beyond =
                Vector128.MaxNative(Vector128.Load box - own, own - Vector128.Load(NativePtr.add box 2))

            let gap = Vector128.MaxNative(Vector128<float>.Zero, beyond)
            sum <- sum + gap * gap
            box <- NativePtr.add box 4

        sum

    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    member private _.Scan(query: float[], leaf: int, before: int, found: Nearest) : unit =
        use all = fixed values
        let lanes, stride = Vector<float>.Count, room
        let squares = NativePtr.stackalloc<float> 16
        let mutable reach = found.Reach
        let mutable offset = 0

        while offset < stride do
            let mutable first = Vector<float>.Zero
            let mutable second = Vector<float>.Zero
            let mutable source = NativePtr.add all (leaf * width * stride + offset)

            for coordinate in query do
                let own = Tile.splat coordinate
                let one = Tile.load source 0 - own
                let two = Tile.load source lanes - own
                first <- first + one * one
                second <- second + two * two
                source <- NativePtr.add source stride

            if Vector.LessThanOrEqualAny(Vector.MinNative(first, second), Tile.splat reach) then
                Tile.store squares 0 first
                Tile.store squares lanes second

                for lane in 0 .. 2 * lanes - 1 do
                    if
                        NativePtr.get squares lane <= reach
                        && members[leaf * stride + offset + lane] < before
                    then
                        found.Offer(NativePtr.get squares lane, members[leaf * stride + offset + lane])
                        reach <- found.Reach

            offset <- offset + 2 * lanes

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    member private this.Visit(query: float[], node: int, gap: float, before: int, found: Nearest) : unit =
        let least, reach = gap * found.Slack, found.Reach

        if
            earliest[node] < before
            && (least < reach || least = reach && earliest[node] < found.Last)
        then
            if node >= leaves then
                this.Scan(query, node - leaves, before, found)
            else
                let gaps = this.Gaps(query, node)
                let left, right = gaps.GetElement 0, gaps.GetElement 1
                let near = if left <= right then 0 else 1
                this.Visit(query, 2 * node + near, min left right, before, found)
                this.Visit(query, 2 * node + 1 - near, max left right, before, found)

    /// Fills `found` with the nearest of the points numbered below `before`, nearest first.
    member this.Search(query: float[], before: int, found: Nearest) : unit =
        ArgumentOutOfRangeException.ThrowIfNotEqual(query.Length, width)
        found.Clear()
        this.Visit(query, 1, 0.0, min before count, found)
        found.Sort()
