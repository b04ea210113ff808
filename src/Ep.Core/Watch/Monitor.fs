namespace Ep.Core

open Ep.Core.Numerics

/// The running statistics of a log.
[<NoComparison; NoEquality>]
type internal Tallies =
    {
        Count: float
        /// The last two times, the first value and the last.
        Time: float
        Before: float
        Origin: float
        Value: float
        Mean: float
        /// Averages of the slowest filter's errors, and of the size of the best one's, over a few rows and over many.
        Short: float
        Long: float
        Lately: float
        Usually: float
        /// The half-width of an interval that has held 95%, in standard deviations.
        Width: float
        /// The rows that have repeated a value, that have been wild on one side with its sign, and that have been calm.
        Repeats: float
        Streak: float
        Calm: float
    }

/// All that is remembered of a log. It is immutable, and does not grow.
[<NoComparison; NoEquality>]
type Monitor =
    internal
        {
            Sensitivity: float
            IsDated: bool
            /// The first times and values, until they show the step.
            Early: (float * float) list
            Bank: Bank option
            Followers: Follower[]
            Gauges: Gauge[]
            Running: Tallies
        }

/// Follows a log one reading at a time, and raises an alarm where it is more surprising than it has been before.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Monitor =
    /// A monitor that has seen nothing. With `isDated`, times are days since 1970, and it learns the calendar's seasons.
    /// The usual sensitivity is 1, and 2 halves every limit.
    let create (isDated: bool) (sensitivity: float) : Monitor =
        Check.positive "sensitivity" sensitivity

        {
            Sensitivity = sensitivity
            IsDated = isDated
            Early = []
            Bank = None
            Followers = [||]
            Gauges = Array.create Signs.all.Length Gauge.empty
            Running =
                {
                    Count = 0.0
                    Time = -1e300
                    Before = -1e300
                    Origin = 0.0
                    Value = 0.0
                    Mean = 0.0
                    Short = 0.0
                    Long = 0.0
                    Lately = 0.0
                    Usually = 0.0
                    Width = 1.96
                    Repeats = 0.0
                    Streak = 0.0
                    Calm = 1e9
                }
        }

    let private plain (concern: Concern) : Answer =
        {
            Centre = nan
            Reach = nan
            Size = 0.0
            IsNew = false
            Why = concern
        }

    let private towards (share: float) (value: float) (mean: float) : float = mean + share * (value - mean)

    /// The filters after a reading. A wild one has little say, unless it is one of a streak, which moves their levels. The
    /// slowest keeps its own, and so learns a step that comes every day as a season.
    let private learn
        (share: float)
        (value: float, allowed: float, isShift: bool)
        (expected: Moments, update: float -> (int -> float * float) -> State[])
        (followers: Follower[])
        : Follower[] =
        let error (k: int) = value - expected.Means[k]

        let excess (k: int) =
            if abs (error k) > allowed then
                Scalars.square (error k) / max 1e-200 followers[k].Noise |> min 1e12
            else
                0.0

        update value (fun k ->
            if isShift then
                (if k = 0 then 0.0 else excess k), 1.0
            else
                0.0, 1.0 + excess k / 9.0)
        |> Array.mapi (fun k state ->
            let own, variance = followers[k], expected.Variances[k]
            let size = min (abs (error k)) (2.0 * allowed)

            {
                State = state
                Loss = towards share size own.Loss
                Noise = towards share (Scalars.square (min size allowed) / variance) own.Noise
                Least = min own.Least variance
            })

    let private follow (bank: Bank) (time: float, gap: float) (reading: float) (monitor: Monitor) : Monitor * Answer =
        let past, followers = monitor.Running, monitor.Followers
        let value, count = reading - past.Origin, past.Count + 1.0
        let expected, update = Bank.advance bank (time, min 1000.0 gap) followers

        let best =
            Array.init followers.Length id |> Array.minBy (fun k -> followers[k].Loss)

        let limit =
            Signs.limits (1e-12 * abs past.Origin + 1e-100) (value - past.Mean) monitor.Gauges

        let isSettled = count > Tuning.WatchSettling

        // The start says little of a log, so averages forget it faster than later rows.
        let share = max (1.0 / Tuning.WatchMemory) (min 1.0 (3.0 / count))

        // After a gap, or before a season is learnt, an error counts for less.
        let sureness (k: int) =
            sqrt (min 1.0 (followers[k].Least / expected.Variances[k]))

        let error, sd =
            value - expected.Means[best], sqrt (followers[best].Noise * expected.Variances[best])

        let surprise = error * sureness best

        // The largest error that is not wild.
        let allowed =
            if isSettled then
                limit[Signs.error] / sureness best
            elif count > 5.0 then
                30.0 * max (limit[Signs.error] / snd Tuning.watchLimits) sd
                + 1e-3 * abs past.Origin
            else
                1e100

        let kept =
            if isSettled || abs error <= allowed then
                Scalars.clamp (-2.0 * allowed) (2.0 * allowed) error
            else
                0.0

        let slow = (kept + expected.Means[best] - expected.Means[0]) * sureness 0
        let side = if abs error > allowed then float (sign error) else 0.0

        let streak =
            if side * past.Streak > 0.0 then
                past.Streak + side
            else
                side

        let isShift = abs streak >= Tuning.WatchStreak

        let now =
            { past with
                Count = count
                Time = time
                Before = past.Time
                Value = reading
                Mean = towards (max 1e-4 (1.0 / count)) (expected.Means[best] + kept) past.Mean
                Short = towards (1.0 / 6.0) slow past.Short
                Long = towards (1.0 / 40.0) slow past.Long
                Lately = towards (max share (1.0 / 24.0)) (min (abs kept * sureness best) allowed) past.Lately
                Usually = towards share (min (abs kept * sureness best) allowed) past.Usually
                Width =
                    Scalars.clamp
                        0.5
                        4.5
                        (past.Width
                         * exp (0.03 * ((if abs error > past.Width * sd then 1.0 else 0.0) - 0.05)))
                Repeats = if reading = past.Value then past.Repeats + 1.0 else 0.0
                Streak = if isShift then 0.0 else streak
            }

        let spread = log ((now.Lately + 1e-100) / (now.Usually + 1e-100))

        let sizes =
            [|
                abs surprise
                abs now.Short
                abs now.Long
                max 0.0 spread
                max 0.0 -spread
                now.Repeats
                gap
                max 0.0 (value - past.Mean)
                max 0.0 (past.Mean - value)
            |]

        let scores =
            Array.init Signs.byRank.Length (fun k ->
                monitor.Sensitivity
                * (if isSettled then
                       sizes[k] / limit[k]
                   elif k = Signs.error && count > 16.0 then
                       abs error / allowed
                   else
                       0.0))

        let score = Array.max scores

        let concern =
            match Signs.byRank |> List.tryFind (fun k -> scores[k] > 1.0) with
            | None -> Concern.None
            | Some k when k = Signs.error && abs streak > 1.0 -> Concern.Shift
            | Some k -> Signs.all[k].Concern

        // The errors of a frozen sensor, or of a wild reading at the start, say nothing of what is usual.
        let measured (k: int) (gauge: Gauge) =
            if k <= Signs.fall && (concern = Concern.Frozen || not isSettled && side <> 0.0) then
                gauge
            else
                Gauge.add share (if isSettled then limit[k] else infinity) sizes[k] gauge

        { monitor with
            Followers = learn share (value, allowed, isShift) (expected, update) followers
            Gauges =
                if count > 2.0 then
                    Array.mapi measured monitor.Gauges
                else
                    monitor.Gauges
            Running =
                { now with
                    Calm =
                        if
                            score > 1.0
                            || past.Calm < Tuning.WatchCalm && spread > Signs.all[Signs.rise].Least
                        then
                            0.0
                        else
                            past.Calm + 1.0
                }
        },
        {
            Centre = expected.Means[best] + past.Origin
            Reach = past.Width * sd
            Size = score
            IsNew = score > 1.0 && past.Calm >= Tuning.WatchCalm
            Why = concern
        }

    /// Whole steps, if the gap nearly is that.
    let private stepsOf (bank: Bank) (length: float) : float =
        let steps = length / bank.Step

        if abs (steps - round steps) < 1e-3 && steps > 0.5 then
            round steps
        else
            steps

    /// Once the first readings show the step, the filters start, and go through them. A wild one counts as their median.
    let private started (early: (float * float) list) (monitor: Monitor) : Monitor =
        let times, given = Array.unzip (Array.ofList (List.rev early))
        let middle = Scalars.median given
        let usual = Scalars.percentile 0.75 [| for value in given -> abs (value - middle) |]

        let values =
            given
            |> Array.map (fun value ->
                if abs (value - middle) > 30.0 * usual then
                    middle
                else
                    value)

        let bank = Bank.create monitor.IsDated (Scalars.median (Scalars.differences times))

        let first =
            { monitor with
                Early = []
                Bank = Some bank
                Followers = Bank.start bank
                Running =
                    { monitor.Running with
                        Origin = middle
                        Time = times[0] - bank.Step
                    }
            }

        Array.fold2
            (fun (own: Monitor) time value ->
                fst (follow bank (time, stepsOf bank (time - own.Running.Time)) value own))
            first
            times
            values

    /// The monitor after one more reading, and its answer. A value or a time that is NaN is missing.
    let step (time: float) (value: float) (monitor: Monitor) : Monitor * Answer =
        let past = monitor.Running

        match monitor.Bank with
        | _ when System.Double.IsNaN(time + value) || max (abs time) (abs value) > Check.Largest ->
            monitor, plain Concern.Missing
        | _ when time = past.Time -> monitor, plain Concern.RepeatedTime
        | Some bank when time > past.Time -> follow bank (time, stepsOf bank (time - past.Time)) value monitor
        // A time far in the future was a wrong one, if the next goes on from the one before it.
        | Some bank when
            time > past.Before
            && past.Time - time > 100.0 * bank.Step
            && past.Time - time > time - past.Before
            ->
            follow
                bank
                (time, 1.0)
                value
                { monitor with
                    Monitor.Running.Time = past.Before
                }
        | _ when time < past.Time -> monitor, plain Concern.EarlierTime
        | _ ->
            let early = (time, value) :: monitor.Early

            (if early.Length < Tuning.WatchEarly then
                 { monitor with
                     Early = early
                     Monitor.Running.Time = time
                 }
             else
                 started early monitor),
            { plain Concern.None with
                Centre =
                    if monitor.Early.IsEmpty then
                        nan
                    else
                        Scalars.median [| for _, own in monitor.Early -> own |]
            }
