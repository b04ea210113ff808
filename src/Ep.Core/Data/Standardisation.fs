namespace Ep.Core

open Ep.Core.Numerics

/// The sizes that standardise a data set. Training measures every parameter against them.
[<NoComparison; NoEquality>]
type internal Standardisation =
    {
        RowCount: int
        Centres: float[]
        /// The inputs' standard deviations, in which no wild value counts for much. Zero for a constant column.
        Deviations: float[]
        Lowest: float[]
        Ranges: float[]
        /// Whether each input takes more than two values, as it must to be bent.
        Graded: bool[]
        /// The middle of the targets, or the model's mean if that is fixed.
        Level: float
        /// The targets' spread about the level, which outliers do not change if the noise is independent.
        Spread: float
        /// Their root mean square distance from the level, outliers included.
        Reach: float
    }

[<RequireQualifiedAccess>]
module internal Standardisation =
    let private rootMeanSquare (values: float[]) : float =
        match values |> Array.map abs |> Array.max with
        | 0.0 -> 0.0
        | top ->
            top
            * sqrt (values |> Array.averageBy (fun value -> Scalars.square (value / top)))

    let private deviations (centre: float) (values: float[]) : float[] =
        values |> Array.map (fun value -> abs (value - centre))

    /// A standard deviation in which no single wild value counts for much.
    let columnSpread (centre: float) (values: float[]) : float =
        match deviations centre values |> Array.filter (fun deviation -> deviation > 0.0) with
        | [||] -> 0.0
        | moved ->
            let limit =
                5.0
                * MathNet.Numerics.Statistics.ArrayStatistics.OrderStatisticInplace(
                    moved,
                    1 + 3 * (moved.Length - 1) / 4
                )

            let clipped =
                values |> Array.map (fun value -> Scalars.clamp -limit limit (value - centre))

            max 1e-140 (rootMeanSquare (deviations (Array.average clipped) clipped))

    /// The median absolute deviation as a standard deviation. Values equal to the centre are left out, so it is not
    /// zero for a target that is mostly one value.
    let robustSpread (centre: float) (values: float[]) : float =
        match deviations centre values |> Array.filter (fun deviation -> deviation > 0.0) with
        | [||] -> 0.0
        | moved -> 1.4826 * Scalars.median moved

    /// The lowest value and the range of a column, as far as they lie within so many deviations of its centre.
    let span (reach: float) (sizes: Standardisation) (column: int) : float * float =
        let centre, most = sizes.Centres[column], reach * sizes.Deviations[column]
        let lowest = max sizes.Lowest[column] (centre - most)

        let range =
            min (sizes.Ranges[column] - (lowest - sizes.Lowest[column])) (centre - lowest + most)

        lowest, (if range > 1e-140 then range else 1.0)

    /// `mean` is the level if that is fixed. If `robust`, outliers change neither the level nor the spread.
    let measure (mean: float option, robust: bool) (inputs: Inputs) (targets: float[]) : Standardisation =
        let columns =
            Array.init (Inputs.width inputs) (fun index ->
                let values = Inputs.column index inputs
                let centre = Scalars.median values
                let lowest, highest = Array.min values, Array.max values

                (centre, columnSpread centre values, highest - lowest),
                (lowest, values |> Array.exists (fun value -> value > lowest && value < highest)))

        let middle = Scalars.median targets

        let level =
            match mean with
            | Some known -> known
            | None when robust -> middle
            | None -> middle + (targets |> Array.averageBy (fun value -> value - middle))

        // A constant target has no spread of its own, so its size stands in.
        let orSize (spread: float) =
            max
                1e-140
                (if spread > 0.0 then spread
                 elif level <> 0.0 then 1e-3 * abs level
                 else 1e-3)

        let reach = orSize (rootMeanSquare (deviations level targets))
        let centres, spreads, ranges = Array.unzip3 (Array.map fst columns)
        let lowest, graded = Array.unzip (Array.map snd columns)

        {
            RowCount = targets.Length
            Centres = centres
            Deviations = spreads
            Lowest = lowest
            Ranges = ranges
            Graded = graded
            Level = level
            Spread =
                if not robust then
                    reach
                else
                    orSize (robustSpread level targets)
            Reach = reach
        }
