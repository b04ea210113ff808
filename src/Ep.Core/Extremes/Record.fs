namespace Ep.Core

open Ep.Core.Numerics

/// Readings whose extremes are asked about.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type Record =
    internal
        {
            Values: float[]
            /// Each reading's time in years.
            Years: float[] option
            /// What the level follows.
            Input: float[] option
            /// −1 if the smallest values are the extreme ones, and otherwise 1.
            Side: float
            Threshold: float option
            /// The days within which two high readings belong to one storm.
            Separation: float option
        }

/// Builds records.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Record =
    let private checkedCopy (argument: string) (count: int) (values: float[]) : float[] =
        Check.length argument count values.Length

        values
        |> Array.iteri (fun row -> Check.measurement argument (fun () -> $"row {row}"))

        Array.copy values

    /// Values that are each the maximum of one period, such as a year.
    let create (values: float[]) : Record =
        {
            Values = checkedCopy "values" values.Length values
            Years = None
            Input = None
            Side = 1.0
            Threshold = None
            Separation = None
        }

    /// Gives each value its time, in days. If there are several a year, the peaks are taken from them, and periods are in years.
    let withDays (days: float[]) (record: Record) : Record =
        { record with
            Years =
                Some(
                    checkedCopy "days" record.Values.Length days
                    |> Array.map (fun day -> day / Calendar.YearDays)
                )
        }

    /// Lets the level follow an input along a straight line. For a trend, give the times.
    let following (input: float[]) (record: Record) : Record =
        { record with
            Input = Some(checkedCopy "input" record.Values.Length input)
        }

    /// Asks about the smallest values, in place of the largest.
    let forMinima (record: Record) : Record = { record with Side = -1.0 }

    /// Sets the value that a peak must pass. By default about three peaks a year do.
    let withThreshold (threshold: float) (record: Record) : Record =
        Check.finite "threshold" threshold

        { record with
            Threshold = Some threshold
        }

    /// Sets the days within which two readings beyond the threshold count as one storm. The default is 3.
    let withSeparation (days: float) (record: Record) : Record =
        Check.nonNegative "separation" days
        { record with Separation = Some days }

    let internal take (rows: int[]) (record: Record) : Record =
        { record with
            Values = Scalars.take rows record.Values
            Years = Option.map (Scalars.take rows) record.Years
            Input = Option.map (Scalars.take rows) record.Input
        }

    /// The values that are no readings: codes such as −9999, and any that lie twenty times as far from the median as the next
    /// does. Even a tail with no variance gives that in only one record of 400.
    let internal faults (record: Record) : Set<float> =
        let codes = Codes.among record.Values
        let rest = record.Values |> Array.filter (codes.Contains >> not)

        if rest.Length = 0 then
            codes
        else
            let middle = Scalars.median rest
            let distance (value: float) = abs (value - middle)
            let ranked = Array.distinct rest |> Array.sortByDescending distance

            [| 1 .. ranked.Length / 8 |]
            |> Array.tryFindBack (fun k -> distance ranked[k - 1] > 20.0 * distance ranked[k])
            |> Option.fold (fun known count -> Set.union known (set ranked[.. count - 1])) codes
