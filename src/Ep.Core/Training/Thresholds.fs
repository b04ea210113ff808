/// Finds the values of an input at which the target jumps, as it does where a rule or a tariff applies. A regression tree proposes
/// them. It cuts smooth slopes too, so a cut counts only if it fits its rows far better than a cubic curve does.
module internal Ep.Core.Thresholds

open MathNet.Numerics.Statistics
open Ep.Core.Numerics

[<Literal>]
let private Depth = 6

/// A cut between two neighbouring values of a column, with the nats by which it beats no cut, and a curve.
type private Cut =
    {
        Column: int
        Below: float
        Above: float
        Gain: float
        Lead: float
    }

/// The best cut of some rows, which are in the order of the column's values.
let private bestCut (targets: float[]) (column: int) (values: float[]) (rows: int[]) : Cut =
    let count = float rows.Length
    let mean = rows |> Array.averageBy (fun row -> targets[row])
    let legendre = Array.zeroCreate<float> 3
    let mutable squares = 1e-9
    let mutable sum = 0.0
    let mutable best = 0.0
    let mutable place = 0

    for k in 0 .. rows.Length - 1 do
        let left, error = float (k + 1), targets[rows[k]] - mean
        sum <- sum + error
        squares <- squares + error * error
        let u = (2.0 * left - 1.0) / count - 1.0
        legendre[0] <- legendre[0] + error * u
        legendre[1] <- legendre[1] + error * (1.5 * u * u - 0.5)
        legendre[2] <- legendre[2] + error * (2.5 * u * u - 1.5) * u

        if
            min left (count - left) >= float Tuning.LeastCut
            && values[rows[k + 1]] > values[rows[k]]
        then
            let explained = sum * sum * count / (left * (count - left))

            if explained > best then
                best <- explained
                place <- k

    let nats (explained: float) =
        -0.5 * count * log (max 1e-3 (1.0 - explained / squares))

    {
        Column = column
        Below = values[rows[place]]
        Above = values[rows[place + 1]]
        Gain = nats best
        Lead =
            nats best
            - nats (Strips.dot [| 3.0; 5.0; 7.0 |] (Array.map Scalars.square legendre) / count)
    }

/// For each column, the pairs of neighbouring values between which the targets jump, clearest first. Ranks stand in for the
/// targets, so outliers make no jump. A missing input counts as a middling one.
let find (all: Data) : (float * float)[][] =
    let data = Data.subsample 0 Tuning.PoolRows all

    let given = Data.withGaps data

    let known (column: int) =
        let middle = Scalars.median (Inputs.column column data.Inputs)

        Inputs.column column given
        |> Array.map (fun value -> if System.Double.IsNaN value then middle else value)

    let columns, targets =
        Array.init (Inputs.width given) known,
        ArrayStatistics.RanksInplace(Array.copy data.Targets, RankDefinition.Average)

    let price = log (float (Data.count data * columns.Length))

    let rec grow (depth: int) (orders: int[][]) : Cut list =
        if depth = 0 || orders.Length = 0 || orders[0].Length < 2 * Tuning.LeastCut then
            []
        else
            let cut =
                orders
                |> Array.mapi (fun column -> bestCut targets column columns[column])
                |> Array.maxBy _.Gain

            if cut.Gain > price then
                let values = columns[cut.Column]

                let below, above =
                    orders
                    |> Array.map (Array.partition (fun row -> values[row] <= cut.Below))
                    |> Array.unzip

                cut :: grow (depth - 1) below @ grow (depth - 1) above
            else
                []

    let sharp =
        columns
        |> Array.map (fun values ->
            let rows = Array.init values.Length id
            System.Array.Sort(Array.copy values, rows)
            rows)
        |> grow Depth
        |> List.filter (fun cut -> cut.Lead > price)
        |> List.sortByDescending _.Lead
        |> Array.ofList

    // An input with two values can only jump.
    let isGraded (cut: Cut) =
        columns[cut.Column]
        |> Array.exists (fun value -> value < cut.Below || value > cut.Above)

    Array.init columns.Length (fun column ->
        sharp
        |> Array.filter (fun cut -> cut.Column = column && isGraded cut)
        |> Array.map (fun cut -> cut.Below, cut.Above)
        |> Array.distinct
        |> Array.truncate 3)
