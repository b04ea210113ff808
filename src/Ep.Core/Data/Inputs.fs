namespace Ep.Core

open System
open System.Collections.Generic
open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// Rows of input values, copied from the caller.
[<NoEquality; NoComparison>]
type Inputs =
    internal
        {
            /// columns × rows. The last row is repeated to fill its panel, so that padding stays finite.
            Values: Panels
            Count: int
            /// The lowest and the highest value of each column.
            Extent: Lazy<(float * float)[]>
        }

/// The caller's rows before they are checked and copied, and the name of the argument that held them.
[<NoEquality; NoComparison>]
type internal Source =
    {
        Argument: string
        Height: int
        Width: int
        Cell: System.Func<int, int, float>
        /// Whether NaN stands for a missing input, and is no error.
        Incomplete: bool
    }

/// Builds inputs. Values must be finite and at most 1e100 in size.
[<RequireQualifiedAccess>]
module Inputs =
    let private fill (values: Panels) (rows: int) (value: int -> int -> float) : Inputs =
        for row in 0 .. values.Count * Tile.Side - 1 do
            for column in 0 .. values.Height - 1 do
                values[column, row] <-
                    if row < rows then
                        value row column
                    else
                        values[column, rows - 1]

        let extent (column: int) =
            let mutable lowest = infinity
            let mutable highest = -infinity

            for row in 0 .. rows - 1 do
                lowest <- min lowest values[column, row]
                highest <- max highest values[column, row]

            lowest, highest

        {
            Values = values
            Count = rows
            Extent = lazy (Array.init values.Height extent)
        }

    let internal init (rows: int) (columns: int) (value: int -> int -> float) : Inputs =
        fill (Panels(columns, rows)) rows value

    let private read (source: Source) (row: int) (column: int) : float =
        let found = source.Cell.Invoke(row, column)

        if not (source.Incomplete && System.Double.IsNaN found) then
            Check.measurement source.Argument (fun () -> $"row {row}, column {column}") found

        found

    let internal load (source: Source) : Inputs =
        Check.that source.Argument $"{source.Argument} has no columns." (source.Width > 0 || source.Height = 0)
        init source.Height source.Width (fun row column -> read source row column)

    /// The same for inputs that are used at once and not kept. A single row then borrows its thread's panel.
    let internal glance (source: Source) : Inputs =
        if source.Height = 1 && source.Width > 0 then
            fill (Scratch.Panel(Use.Query, source.Width)) 1 (fun row column -> read source row column)
        else
            load source

    /// The rows of one part of a large source.
    [<Literal>]
    let internal PartRows = 96_000

    /// Calls `visit firstRow inputs` on successive parts of the source, which share one buffer.
    let internal inParts (source: Source) (visit: int -> Inputs -> unit) : unit =
        let size = PartRows
        let buffer = lazy Panels(source.Width, size)

        for first in 0..size .. source.Height - 1 do
            let rows = min size (source.Height - first)

            let values =
                if rows = size then
                    buffer.Value
                else
                    Panels(source.Width, rows)

            visit first (fill values rows (fun row column -> read source (first + row) column))

    let private sourceOf (argument: string) (rows: int) (columns: int) (value: int -> int -> float) : Source =
        {
            Argument = argument
            Height = rows
            Width = columns
            Cell = System.Func<int, int, float> value
            Incomplete = false
        }

    let internal jagged (argument: string) (rows: float[][]) : Source =
        rows
        |> Array.iteri (fun index row ->
            if isNull row then
                Check.fail argument $"{argument} has null at row {index}."
            elif row.Length <> rows[0].Length then
                Check.fail
                    argument
                    $"{argument} has {row.Length} columns at row {index}, but {rows[0].Length} at row 0.")

        sourceOf argument rows.Length (if rows.Length = 0 then 0 else rows[0].Length) (fun i j -> rows[i][j])

    /// One array per row.
    let ofRows (rows: float[][]) : Inputs = load (jagged "rows" rows)

    /// One array per row, with NaN for a missing input. Training and prediction allow for what it could have been.
    let ofIncompleteRows (rows: float[][]) : Inputs =
        load
            { jagged "rows" rows with
                Incomplete = true
            }

    /// A single input, with one value per row.
    let ofColumn (values: float[]) : Inputs =
        load (sourceOf "values" values.Length 1 (fun row _ -> values[row]))

    /// A rows × columns matrix.
    let ofMatrix (matrix: Matrix<float>) : Inputs =
        load (sourceOf "matrix" matrix.RowCount matrix.ColumnCount (fun row column -> matrix.At(row, column)))

    let internal width (inputs: Inputs) : int = inputs.Values.Height

    let internal asSource (argument: string) (inputs: Inputs) : Source =
        { sourceOf argument inputs.Count (width inputs) (fun row column -> inputs.Values[column, row]) with
            Incomplete = true
        }

    let internal hasGaps (inputs: Inputs) : bool =
        if inputs.Count = 1 then
            inputs.Values.Rows(0, 0, width inputs).Contains nan
        else
            inputs.Extent.Value |> Array.exists (fst >> System.Double.IsNaN)

    let internal requireComplete (argument: string) (inputs: Inputs) : unit =
        Check.that
            argument
            $"{argument} has missing cells, which only training and prediction allow."
            (not (hasGaps inputs))

    /// The inputs with zero in these columns.
    let internal without (columns: int list) (inputs: Inputs) : Inputs =
        if columns.IsEmpty then
            inputs
        else
            init inputs.Count (width inputs) (fun row column ->
                if List.contains column columns then
                    0.0
                else
                    inputs.Values[column, row])

    let internal column (index: int) (inputs: Inputs) : float[] =
        Array.init inputs.Count (fun row -> inputs.Values[index, row])

    let internal row (index: int) (inputs: Inputs) : float[] =
        Array.init (width inputs) (fun column -> inputs.Values[column, index])

    let internal take (rows: int[]) (inputs: Inputs) : Inputs =
        init rows.Length (width inputs) (fun row column -> inputs.Values[column, rows[row]])

    /// Some of the rows, each with its own value in one column.
    let internal varied (column: int) (points: (int * float)[]) (inputs: Inputs) : Inputs =
        init points.Length (width inputs) (fun k own ->
            if own = column then
                snd points[k]
            else
                inputs.Values[own, fst points[k]])

    /// The inputs with more columns after their own.
    let internal beside (columns: float[][]) (inputs: Inputs) : Inputs =
        init inputs.Count (width inputs + columns.Length) (fun row column ->
            if column < width inputs then
                inputs.Values[column, row]
            else
                columns[column - width inputs][row])

    /// For each row, the first that has the same values.
    let internal firstsAmong (columns: int[]) (inputs: Inputs) : int[] =
        let values = inputs.Values

        let same =
            { new IEqualityComparer<int> with
                member _.Equals(first, second) =
                    let mutable k = 0

                    while k < columns.Length && values[columns[k], first] = values[columns[k], second] do
                        k <- k + 1

                    k = columns.Length

                member _.GetHashCode(row) =
                    let mutable code = 0

                    for column in columns do
                        code <- System.HashCode.Combine(code, values[column, row])

                    code
            }

        let seen = HashSet<int>(min inputs.Count PartRows, same)

        Array.init inputs.Count (fun row ->
            match seen.TryGetValue row with
            | true, first -> first
            | _ ->
                seen.Add row |> ignore
                row)

    let internal firsts (inputs: Inputs) : int[] =
        firstsAmong [| 0 .. width inputs - 1 |] inputs

    let internal requireColumns (argument: string) (expected: int) (rows: int, columns: int) : unit =
        if rows > 0 && columns <> expected then
            Check.fail argument $"{argument} has {columns} columns, but the model has {expected} inputs."

    let internal requireWidth (argument: string) (expected: int) (inputs: Inputs) : unit =
        requireColumns argument expected (inputs.Count, width inputs)

    /// The first columns.
    let internal leading (count: int) (inputs: Inputs) : Inputs =
        if count = width inputs then
            inputs
        else
            init inputs.Count count (fun row column -> inputs.Values[column, row])

    let internal append (first: Inputs) (second: Inputs) : Inputs =
        init (first.Count + second.Count) (width first) (fun row column ->
            if row < first.Count then
                first.Values[column, row]
            else
                second.Values[column, row - first.Count])
