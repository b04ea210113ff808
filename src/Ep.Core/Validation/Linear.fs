/// The linear model that a fit is compared with: ridge regression on standardised inputs, or its logistic form for labels.
module internal Ep.Core.Linear

open Ep.Core.Numerics

/// The most inputs, and the most rows that it learns from.
[<Literal>]
let MostInputs = 500

[<Literal>]
let private MostRows = 4000

/// The penalties on the squares of its slopes. A comparison takes the best.
let penalties: float[] = [| 1e-3; 1.0; 30.0; 300.0 |]

let private logistic (value: float) : float = 1.0 / (1.0 + exp -value)

/// The predictions of the held rows, under each penalty. Logistic steps all use Böhning's (1992) bound on the curvature,
/// so one factor serves them.
let predict
    (engine: Engine)
    (isLabel: bool)
    (columns: int[])
    (inputs: Inputs, targets: float[])
    (split: Split)
    : float[][] =
    let rows =
        Scalars.take (Scalars.subsample 0 MostRows split.Known.Length) split.Known

    let y = Scalars.take rows targets

    let standard =
        columns
        |> Array.choose (fun column ->
            let values = rows |> Array.map (fun row -> inputs.Values[column, row])
            let centre = Array.average values

            let spread =
                sqrt (values |> Array.averageBy (fun value -> Scalars.square (value - centre)))

            if spread > 1e-12 * abs centre then
                let read (row: int) =
                    (inputs.Values[column, row] - centre) / spread

                Some(Array.map read rows, Array.map read split.Held)
            else
                None)

    let known, held =
        Array.append [| Array.create rows.Length 1.0, Array.create split.Held.Length 1.0 |] standard
        |> Array.unzip

    let products =
        known
        |> Array.mapi (fun j own -> Array.init (j + 1) (fun i -> Strips.dot known[i] own))

    let curvature, link = if isLabel then 0.25, logistic else 1.0, id

    let apply (features: float[][]) (slopes: float[]) =
        let sums = Array.zeroCreate features[0].Length

        features
        |> Array.iteri (fun k own -> Strips.addScaled slopes[k] own (System.Span sums))

        Array.map link sums

    penalties
    |> Array.map (fun penalty ->
        let shrink (k: int) = if k = 0 then 0.0 else penalty

        let entry (i: int) (j: int) =
            curvature * products.[max i j].[min i j] + (if i = j then shrink i else 0.0)

        let factor =
            Factor.ofEntries (Engine.serial engine) (float rows.Length) known.Length entry
            |> Option.defaultWith Solver.overflow

        let step (slopes: float[]) (_: int) =
            let errors = Array.map2 (-) y (apply known slopes)

            known
            |> Array.mapi (fun k own -> Strips.dot own errors - shrink k * slopes[k])
            |> Blocked.forward factor
            |> Strips.backward factor
            |> Array.truncate slopes.Length
            |> Array.map2 (+) slopes

        Array.fold step (Array.zeroCreate known.Length) [| 1 .. (if isLabel then 25 else 1) |]
        |> apply held)
