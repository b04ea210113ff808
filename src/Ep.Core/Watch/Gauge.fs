namespace Ep.Core

open Ep.Core.Numerics

/// How large one statistic of a log usually is, and how large it has been at its worst.
[<NoComparison; NoEquality>]
type internal Gauge =
    {
        /// Its running mean square.
        Square: float
        /// The peaks of the worst past stretches, the highest first.
        Peaks: float[]
        /// The peak of the present stretch, and its rows.
        Peak: float
        Rows: int
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Gauge =
    let empty: Gauge =
        {
            Square = 0.0
            Peaks = [||]
            Peak = 0.0
            Rows = 0
        }

    /// The size that would stand out from the past: a margin above the record. One wild incident must not hide all later
    /// ones, so a few times a peak that has often been reached is enough too.
    let record (margin: float) (gauge: Gauge) : float =
        if gauge.Peaks.Length = 0 then
            margin * gauge.Peak
        else
            margin * min gauge.Peaks[0] (Tuning.WatchMultiple * Array.last gauge.Peaks)

    /// The gauge after a value. `share` is that value's weight in the mean square. A stretch goes on while the statistic
    /// is over its limit, so that an incident leaves one peak.
    let add (share: float) (limit: float) (size: float) (gauge: Gauge) : Gauge =
        let peak, counted =
            max gauge.Peak size, if gauge.Square > 0.0 then min size limit else size

        let square = gauge.Square + share * (Scalars.square counted - gauge.Square)

        if gauge.Rows + 1 < Tuning.WatchStretch * (if size > limit then 10 else 1) then
            { gauge with
                Square = square
                Peak = peak
                Rows = gauge.Rows + 1
            }
        else
            {
                Square = square
                Peaks =
                    Array.append (gauge.Peaks |> Array.map ((*) (1.0 - Tuning.WatchFading))) [| peak |]
                    |> Array.sortDescending
                    |> Array.truncate Tuning.WatchPeaks
                Peak = 0.0
                Rows = 0
            }
