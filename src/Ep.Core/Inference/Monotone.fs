/// Holds the mean to the directions that a model claims. Around each row lies a lattice over the inputs that have a direction. The
/// means there are put in order, with most weight on the surest, and the row's own is interpolated between them. That rises everywhere,
/// and is the projection onto rising functions, so it lies nearer than the free mean to any truth that rises.
module internal Ep.Core.Monotone

open System
open System.Runtime.CompilerServices
open MathNet.Numerics.Interpolation
open Ep.Core.Numerics

/// An input with a direction. Its values are multiplied by its sign, so that the mean rises with them.
[<NoComparison; NoEquality>]
type private Axis =
    {
        Column: int
        Sign: float
        Knots: float[]
        /// The input's average curve, made to rise strictly. Interpolation along it is exact where effects add or multiply.
        Curve: float -> float
        /// What putting that curve in order added to it.
        Correction: float -> float
    }

/// The free means of some rows, and their precisions.
let private free (engine: Engine) (rows: Inputs) (gp: Process) : float[] * float[] =
    let beliefs = Beliefs.ofNewRows engine rows gp
    let least = 1e-12 * Array.max beliefs.Moments.Variances + 1e-150

    Engine.init engine rows.Count (fun row -> Beliefs.mean row beliefs),
    beliefs.Moments.Variances
    |> Array.map (fun variance -> 1.0 / (variance + least))

/// A smooth curve through some points, which rises where they do and is level beyond them (Fritsch and Carlson 1980).
let private through (points: float[]) (values: float[]) : float -> float =
    let spline = CubicSpline.InterpolatePchipSorted(points, values)
    Scalars.clamp points[0] (Array.last points) >> spline.Interpolate

let private axisOf (gp: Process) (rows: Inputs) (column: int, sign: float) : Axis option =
    let claims = gp.Model.Roles.Monotone.Length

    let values =
        Inputs.column column rows
        |> Array.filter Double.IsFinite
        |> Array.map ((*) sign)

    if values.Length = 0 || Array.min values = Array.max values then
        None
    else
        let lowest, highest, count =
            Array.min values, Array.max values, Tuning.latticeKnots[claims - 1]

        let beyond = Array.init 16 (fun k -> (highest - lowest) * 0.02 * 1.5 ** float k)

        let points =
            Array.concat
                [
                    Array.rev beyond |> Array.map ((-) lowest)
                    Ranks.grid 160 values
                    Array.map ((+) highest) beyond
                ]

        let others = Scalars.subsample 0 (if gp.Width = 1 then 1 else 8) rows.Count

        let means, precisions =
            free
                gp.Engine
                (Inputs.varied
                    column
                    (Array.allPairs points others
                     |> Array.map (fun (point, row) -> row, sign * point))
                    rows)
                gp

        let averaged = Array.chunkBySize others.Length >> Array.map Array.average
        let raw = averaged means
        let ordered = Isotonic.line (averaged precisions) raw
        let tilt = 1e-3 * (Array.max raw - Array.min raw) + 1e-12 * abs raw[0] + 1e-150

        let inner =
            match Array.distinct values with
            | few when few.Length <= count -> few
            | _ when count > 7 -> Ranks.grid count values
            | _ -> Ranks.quantiles count values

        // Beyond the rows, the lattice reaches as far as the curve goes on rising.
        let outer =
            [|
                if claims <= 3 then
                    points[Array.findIndexBack ((=) ordered[0]) ordered] |> min lowest
                    points[Array.IndexOf(ordered, Array.last ordered)] |> max highest
            |]

        Some
            {
                Column = column
                Sign = sign
                Knots = Array.append inner outer |> Array.distinct |> Array.sort
                Curve =
                    through
                        points
                        (ordered
                         |> Array.mapi (fun k value -> value - ordered[0] + tilt * float k / float points.Length))
                Correction = through points (Array.map2 (-) ordered raw)
            }

let private known: ConditionalWeakTable<Conditioned, Axis[]> =
    ConditionalWeakTable()

let private axesOf (gp: Process) : Axis[] =
    known.GetValue(
        gp.Conditioned,
        fun _ ->
            let rows =
                Process.givenInputs (Data.subsample 0 Tuning.NoiseRows (Process.trainingRows gp)) gp

            gp.Model.Roles.Monotone |> List.choose (axisOf gp rows) |> Array.ofList
    )

/// The value at a row, from those on its lattice. Each axis in turn is interpolated away, from the last.
let private interpolate (axes: Axis[]) (rows: Inputs) (row: int) (lattice: float[]) : float =
    let along (axis: Axis) (values: float[]) =
        let knots, value = axis.Knots, axis.Sign * rows.Values[axis.Column, row]
        let found = Array.BinarySearch(knots, value)

        let cell =
            max 0 (min (knots.Length - 2) (if found < 0 then ~~~found - 1 else found))

        let start, size = axis.Curve knots[cell], values.Length / knots.Length

        let share =
            Scalars.clamp 0.0 1.0 ((axis.Curve value - start) / max 1e-300 (axis.Curve knots[cell + 1] - start))

        Array.init size (fun k ->
            values[cell * size + k]
            + share * (values[(cell + 1) * size + k] - values[cell * size + k]))

    if axes |> Array.exists (fun axis -> Double.IsNaN rows.Values[axis.Column, row]) then
        nan
    else
        Array.head (Array.foldBack along axes lattice)

/// The means that keep to the directions. Rows that differ only in the inputs that have one share a lattice.
let private means (engine: Engine) (axes: Axis[]) (rows: Inputs) (gp: Process) : float[] =
    let shape, columns = axes |> Array.map _.Knots.Length, axes |> Array.map _.Column
    let strides, lines = Isotonic.strides shape, Isotonic.lines shape

    let size, firsts =
        Array.last strides, Inputs.firstsAmong (Scalars.others gp.Width columns) rows

    let solve (groups: (int * int[])[]) =
        let values, precisions =
            free
                engine
                (Inputs.init (groups.Length * size) gp.Width (fun place column ->
                    match Array.IndexOf(columns, column) with
                    | -1 -> rows.Values[column, fst groups[place / size]]
                    | k -> axes[k].Sign * axes[k].Knots[place % size / strides[k] % shape[k]]))
                gp

        Engine.map engine (Array.indexed groups) (fun (k, (_, alike)) ->
            let lattice =
                Isotonic.lattice lines (Array.sub precisions (k * size) size) (Array.sub values (k * size) size)

            alike, alike |> Array.map (fun row -> interpolate axes rows row lattice))

    Array.init rows.Count id
    |> Array.groupBy (Array.get firsts)
    |> Array.chunkBySize (Inputs.PartRows / size)
    |> Array.collect solve
    |> Scalars.scatter

let private directed (gp: Process) (beliefs: Beliefs) (goals: Axis[] -> float[]) : Beliefs =
    match (if gp.Model.Roles.Monotone.IsEmpty then [||] else axesOf gp) with
    | [||] -> beliefs
    | axes -> Beliefs.withMeans (goals axes) beliefs

/// Moves the solver's beliefs about some rows so that their means keep to any directions.
let hold (engine: Engine) (rows: Inputs) (gp: Process) (beliefs: Beliefs) : Beliefs =
    directed gp beliefs (fun axes -> means engine axes rows gp)

/// Beliefs about new rows.
let ofNewRows (engine: Engine) (rows: Inputs) (gp: Process) : Beliefs =
    Beliefs.ofNewRows engine rows gp |> hold engine rows gp

/// Beliefs about each training row, from the others. A lattice for each would cost more than the fit, so they move only as the
/// average curves do. That is enough for a verdict to show what a wrong direction costs.
let ofTrainingRows (gp: Process) : Beliefs =
    let beliefs = Beliefs.ofTrainingRows gp

    directed gp beliefs (fun axes ->
        Array.init gp.RowCount (fun row ->
            Beliefs.mean row beliefs
            + (axes
               |> Array.sumBy (fun axis ->
                   axis.Correction(axis.Sign * gp.Data.Inputs.Values[axis.Column, gp.SourceOf row])))))
