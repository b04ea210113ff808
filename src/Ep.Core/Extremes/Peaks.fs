namespace Ep.Core

open Ep.Core.Numerics

/// The extremes of a record. For minima, the values and the threshold have their signs changed.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Peaks =
    {
        Values: float[]
        Inputs: float[]
        /// The time of each, if the record has times.
        Years: float[] option
        /// The periods that the record covers.
        Length: float
        /// If they are peaks of storms, and not the maximum of each period: inputs that share the record's time equally, each with the
        /// threshold there.
        Thresholds: (float * float)[]
        /// The threshold at a peak's input.
        ThresholdAt: float -> float
        /// The days between two storms, at least.
        Separation: float
    }

    member this.AreStorms: bool = this.Thresholds.Length > 0

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Peaks =
    /// The highest row of each storm: of each run of rows above the threshold with no long pause. Rows are in order of time.
    let private storms (years: float[], pause: float) (heights: float[]) (threshold: float) : int[] =
        let above = Scalars.where heights.Length (fun row -> heights[row] > threshold)

        let starts =
            Scalars.where above.Length (fun k -> k = 0 || years[above[k]] - years[above[k - 1]] > pause)

        Array.pairwise (Array.append starts [| above.Length |])
        |> Array.map (fun (first, next) -> above[first .. next - 1] |> Array.maxBy (Array.get heights))

    /// The highest threshold that gives three storms a year, or up to ten in a short record. A lower one would bring in values that
    /// are not extreme, so it stays above seven eighths of the rows.
    let private chosen (count: float -> int) (length: float) (heights: float[]) : float =
        let wanted, sorted =
            max (3.0 * length) (min 50.0 (10.0 * length)), Array.sortDescending heights

        let thresholds =
            Array.unfold
                (fun rows ->
                    if 8.0 * rows < float sorted.Length then
                        Some(sorted[int rows], 1.1 * rows + 1.0)
                    else
                        None)
                1.0
            |> fun higher -> Array.append higher [| sorted[sorted.Length / 8] |]

        thresholds
        |> Array.tryFind (fun threshold -> float (count threshold) >= wanted)
        |> Option.defaultWith (fun () -> Array.maxBy count thresholds)

    /// Where the level follows an input, the threshold follows the line through all the readings, unless it was given.
    let private ofStorms (record: Record) (years: float[], step: float) (all: Peaks) : Peaks =
        let separation = defaultArg record.Separation 3.0
        let pause = max (1.5 * step) ((separation + 1e-6) / Calendar.YearDays)

        // A gap in the record could not have shown a peak, so it does not count.
        let length =
            step
            + (Scalars.differences years
               |> Array.sumBy (min (max (3.0 * step) (7.0 / Calendar.YearDays))))

        let slope =
            if record.Input.IsSome && record.Threshold.IsNone then
                let struct (_, found) = MathNet.Numerics.Fit.Line(all.Inputs, all.Values)
                found
            else
                0.0

        let heights =
            Array.map2 (fun value input -> value - slope * input) all.Values all.Inputs

        let find = storms (years, pause) heights

        let threshold =
            match record.Threshold with
            | Some given -> record.Side * given
            | None -> chosen (find >> Array.length) length heights

        let rows, at = find threshold, (fun (input: float) -> threshold + slope * input)
        let sorted, cells = Array.sort all.Inputs, (if record.Input.IsSome then 40 else 1)

        {
            Values = Scalars.take rows all.Values
            Inputs = Scalars.take rows all.Inputs
            Years = Some(Scalars.take rows years)
            Length = length
            Thresholds =
                Array.init cells (fun k -> sorted[(2 * k + 1) * (sorted.Length - 1) / (2 * cells)])
                |> Array.map (fun input -> input, at input)
            ThresholdAt = at
            Separation = max separation (step * Calendar.YearDays)
        }

    /// Values with no times, or with about one a year, are each the maximum of a period.
    let create (given: Record) : Peaks =
        let record =
            given.Years
            |> Option.fold (fun _ years -> Record.take (Scalars.order years) given) given

        let all: Peaks =
            {
                Values = Array.map ((*) record.Side) record.Values
                Inputs = defaultArg record.Input (Array.zeroCreate record.Values.Length)
                Years = record.Years
                Length = float record.Values.Length
                Thresholds = [||]
                ThresholdAt = fun _ -> -infinity
                Separation = 0.0
            }

        // The dates of yearly maxima lie anywhere in their years, so the mean step says more than the usual one.
        match record.Years with
        | Some years when float years.Length > 1.5 * (Array.last years - years[0] + 1.0) ->
            let steps = Scalars.differences years |> Array.filter ((<) 0.0)
            Check.that "days" "Every row has the same time." (steps.Length > 0)
            ofStorms record (years, Scalars.median steps) all
        | _ ->
            (record.Threshold.IsNone && record.Separation.IsNone)
            |> Check.that
                "record"
                "A threshold and a separation need several dated rows a year. These rows are each a period's extreme."

            all
