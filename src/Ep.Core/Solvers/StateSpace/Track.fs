namespace Ep.Core

open System.Numerics
open Ep.Core.Numerics

/// Where the numbers of a form lie in its state: those of the blocks first, and the weights after them.
[<NoComparison; NoEquality>]
type internal Arrangement =
    {
        /// The numbers of the blocks, and of the whole state.
        Moving: int
        Size: int
        /// The rows of a matrix that are taken together. The size, and the blocks' numbers, in whole such groups.
        Group: int
        Stride: int
        Corner: int
        /// The first number of each block, and then `Moving`.
        Starts: int[]
    }

/// Rows in order of time, as the filter sees them. It does not depend on the parameters.
[<NoComparison; NoEquality>]
type internal Track =
    {
        Count: int
        /// The distinct gaps between rows, and which of them comes before each.
        Gaps: float[]
        GapOf: int[]
        /// The variance by which the first weight jumps before each row.
        Jumps: float[]
        /// For each row, the vector h whose product with the state is the function.
        Features: float[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Track =
    let arrange (form: Markov) : Arrangement =
        let starts =
            form.Blocks |> Array.scan (fun start block -> start + Block.size block) 0

        let size, lanes = Array.last starts + form.Fixed.Length, max 4 Vector<float>.Count

        {
            Moving = Array.last starts
            Size = size
            Group = lanes
            Stride = (size + lanes - 1) / lanes * lanes
            Corner = (Array.last starts + lanes - 1) / lanes * lanes
            Starts = starts
        }

    /// Each row's time on the form's clock, in order, and the rows in that order. Ties keep theirs.
    let sorted (form: Markov) (inputs: Inputs) : float[] * int[] =
        let times = Inputs.column form.Column inputs |> Array.map form.Clock
        let order = Scalars.order times
        Scalars.take order times, order

    /// `cell k column` reads the k-th row. `from` is the time of the row before the first, and `room` takes the features.
    let create (form: Markov) (from: float, times: float[]) (cell: int -> int -> float) (room: float[]) : Track =
        let state = arrange form
        let before (k: int) = if k = 0 then from else times[k - 1]

        let gaps =
            times
            |> Array.mapi (fun k time -> if before k = -infinity then 0.0 else time - before k)

        let distinct = Calendar.distinct gaps

        for k in 0 .. times.Length - 1 do
            System.Array.Clear(room, k * state.Stride, state.Stride)
            form.Features (cell k) room (k * state.Stride + state.Moving)

            for block in 0 .. form.Blocks.Length - 1 do
                room[k * state.Stride + state.Starts[block]] <-
                    match form.Blocks[block].Weight with
                    | Some weight -> room[k * state.Stride + state.Moving + weight]
                    | None -> 1.0

        {
            Count = times.Length
            Gaps = distinct
            GapOf = gaps |> Array.map (fun gap -> System.Array.BinarySearch(distinct, gap))
            Jumps = times |> Array.mapi (fun k time -> form.Jumped time - form.Jumped(before k))
            Features = room
        }
