/// The statistics that a monitor watches, and their limits. Each has a gauge, in the order of the state file.
module internal Ep.Core.Signs

open Ep.Core.Numerics

[<NoComparison; NoEquality>]
type Sign =
    {
        /// What passing its limit means. A sign with none raises no alarm.
        Concern: Concern
        /// The factor on its record.
        Margin: float
        /// Its least limit, in its own standard deviations and outright.
        Sds: float
        Least: float
    }

/// The places of the error, of its averages over a few rows and over many, of the rise and the fall in its size, of the
/// repeats of a value, of the steps since the last row, and of the value's distance above and below its mean.
let error, short, long, rise, fall, repeats, gap, above, below =
    0, 1, 2, 3, 4, 5, 6, 7, 8

/// The order in which signs give the reason, the most telling first.
let byRank: int list = [ gap; repeats; error; rise; short; long; fall ]

let all: Sign[] =
    let margin, sds = Tuning.watchLimits

    let sign (concern: Concern) (own: float) (spreads: float, least: float) =
        {
            Concern = concern
            Margin = own
            Sds = spreads
            Least = least
        }

    [|
        sign Concern.Spike margin (sds, 0.0)
        sign Concern.Shift margin (sds, 0.0)
        sign Concern.Shift margin (sds, 0.0)
        sign Concern.Spread margin (0.0, 0.55)
        sign Concern.Spread 1.5 (0.0, 1.2)
        sign Concern.Frozen 2.0 (0.0, 4.5)
        sign Concern.Silence 2.0 (0.0, 4.5)
        sign Concern.None 1.05 (0.0, 0.0)
        sign Concern.None 1.05 (0.0, 0.0)
    |]

/// The limit of each sign at a value this far above the mean. One beyond all earlier values takes away the shelter of the
/// errors' records. `tiny` is what rounding can do.
let limits (tiny: float) (offset: float) (gauges: Gauge[]) : float[] =
    let record (k: int) = Gauge.record all[k].Margin gauges[k]
    let isNovel = offset > record above || -offset > record below

    all
    |> Array.mapi (fun k own ->
        let floor = max own.Least (own.Sds * sqrt gauges[k].Square)

        // In a young log every peak may be that of an incident.
        let most =
            if own.Sds = 0.0 then
                infinity
            elif isNovel then
                floor
            elif gauges[k].Peaks.Length < Tuning.WatchPeaks then
                2.0 * floor
            else
                infinity

        max tiny (Scalars.clamp floor most (record k)))
