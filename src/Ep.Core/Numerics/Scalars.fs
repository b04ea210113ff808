/// Small numerical functions of numbers and arrays.
module internal Ep.Core.Numerics.Scalars

open System
open MathNet.Numerics

let logTwoPi: float = log (2.0 * Math.PI)

let inline square (value: float) : float = value * value

let clamp (lower: float) (upper: float) (value: float) : float = max lower (min upper value)

let inline take (rows: int[]) (values: 'T[]) : 'T[] =
    Array.init rows.Length (fun k -> values[rows[k]])

/// One array from the values of sets of rows, which together are all rows.
let scatter (parts: (int[] * 'T[])[]) : 'T[] =
    let all = Array.zeroCreate (parts |> Array.sumBy (fun (rows, _) -> rows.Length))

    for rows, values in parts do
        rows |> Array.iteri (fun k row -> all[row] <- values[k])

    all

/// For each index, the place of the part that has it. The parts share out all the indices.
let owners (parts: int[][]) : int[] =
    scatter (parts |> Array.mapi (fun place own -> own, Array.create own.Length place))

/// The share of the values that pass a test, or NaN if there are none.
let share (test: 'T -> bool) (values: 'T[]) : float =
    float (Array.filter test values).Length / float values.Length

/// The change from each value to the next.
let differences (values: float[]) : float[] =
    Array.init (max 0 (values.Length - 1)) (fun k -> values[k + 1] - values[k])

/// The indices below `count` that pass the test.
let where (count: int) (test: int -> bool) : int[] =
    let found = ResizeArray()

    for index in 0 .. count - 1 do
        if test index then
            found.Add index

    found.ToArray()

/// Those that are not among these.
let others (count: int) (indices: int[]) : int[] =
    let isTaken = Array.zeroCreate count

    for index in indices do
        isTaken[index] <- true

    where count (fun index -> not isTaken[index])

/// The indices in the order of their values. Ties keep theirs.
let order (values: float[]) : int[] =
    let indices = Array.init values.Length id

    if Seq.forall (fun k -> values[k - 1] <= values[k]) (seq { 1 .. values.Length - 1 }) then
        indices
    else
        Linq.Enumerable.OrderBy(indices, Array.get values) |> Array.ofSeq

let logSumExp (values: float[]) : float =
    let top = Array.max values

    if Double.IsInfinity top then
        top
    else
        top + log (values |> Array.sumBy (fun value -> exp (value - top)))

/// Probabilities proportional to exp(values).
let softmax (values: float[]) : float[] =
    let top = Array.max values
    let weights = values |> Array.map (fun value -> exp (value - top))
    let sum = Array.sum weights
    weights |> Array.map (fun weight -> weight / sum)

/// P(Z > z) for a standard normal Z.
let normalTail (z: float) : float =
    0.5 * SpecialFunctions.Erfc(z / Constants.Sqrt2)

/// P(Z > z) · exp(z²/2) for z ≥ 0, which does not underflow.
let scaledNormalTail (z: float) : float =
    if z < 30.0 then
        normalTail z * exp (0.5 * z * z)
    else
        let t = 1.0 / (z * z)

        (1.0 - t * (1.0 - 3.0 * t * (1.0 - 5.0 * t * (1.0 - 7.0 * t))))
        / (z * Constants.Sqrt2Pi)

/// log Φ(z), and φ(z)/Φ(z).
let logNormalCdf (z: float) : struct (float * float) =
    if z > 0.0 then
        let below = 1.0 - normalTail z
        struct (log below, exp (-0.5 * z * z) * Constants.InvSqrt2Pi / below)
    else
        let scaled = scaledNormalTail -z
        struct (log scaled - 0.5 * min 1e300 (z * z), Constants.InvSqrt2Pi / scaled)

let normalLogDensity (variance: float) (residual: float) : float =
    -0.5 * (logTwoPi + log variance + residual * (residual / variance))

/// The value below which the given share of `values` lies, interpolated.
let percentile (share: float) (values: float[]) : float =
    Statistics.ArrayStatistics.QuantileCustomInplace(Array.copy values, share, Statistics.QuantileDefinition.R7)

let median (values: float[]) : float = percentile 0.5 values

/// The same stream on every platform and .NET version.
let generator (seed: int) : Random = Twister seed

/// `size` distinct indices below `count`, in increasing order; all of them if there are no more than that.
let subsample (seed: int) (size: int) (count: int) : int[] =
    if count <= size then
        Array.init count id
    else
        let chosen = Combinatorics.GenerateVariation(count, size, generator seed)
        Array.sort chosen
