namespace Ep.Core

open Ep.Core.Numerics

/// The running statistics of a log.
[<NoComparison; NoEquality>]
type internal Tallies =
    {
        Count: float
        /// What the filters measure values from, the last value, and the mean.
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
        /// The rows since the last wild error.
        Tame: float
        /// The absurd values of late, and the incidents that such values have begun.
        Absurd: float
        Strays: float
    }

/// The filters of a log, and the gauges of their errors.
[<NoComparison; NoEquality>]
type internal Tracker =
    {
        Bank: Bank
        Followers: Follower[]
        Gauges: Gauge[]
        /// How the size of the errors drifts.
        Drift: Drift
        Running: Tallies
    }

/// Forecasts each value of a log, and scores its error.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Tracker =
    let create (spent: Follower[]) (bank: Bank) (origin: float) : Tracker =
        {
            Bank = bank
            Followers = Bank.start spent bank
            Gauges = Array.create Signs.all.Length Gauge.empty
            Drift = DriftFit.usual
            Running =
                {
                    Count = 0.0
                    Origin = origin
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
                    Tame = 1e9
                    Absurd = 0.0
                    Strays = 0.0
                }
        }

    let private towards (share: float) (value: float) (mean: float) : float = mean + share * (value - mean)

    /// The filters after a reading. A wild one has little say, unless it is one of a streak, which moves their levels. The
    /// slowest keeps its own, and so learns a step that comes every day as a season.
    let private learn
        (share: float)
        (value: float, allowed: float, isShift: bool)
        (expected: Moments, update: (int -> float * float * float) -> float[][])
        (followers: Follower[])
        : Follower[] =
        let error (k: int) = value - expected.Means[k]

        let excess (k: int) =
            if abs (error k) > allowed then
                Scalars.square (error k) / max 1e-200 followers[k].Noise |> min 1e12
            else
                0.0

        update (fun k ->
            if not isShift then
                0.0, value, 1.0 + excess k / 9.0
            elif k > 0 then
                excess k, value, 1.0
            else
                0.0, expected.Means[0] + Scalars.clamp (-10.0 * allowed) (10.0 * allowed) (error 0), 1.0)
        |> Array.mapi (fun k state ->
            let own, variance = followers[k], expected.Variances[k]
            let size = min (abs (error k)) (2.0 * allowed)

            {
                State = state
                Loss = towards share size own.Loss
                Noise = towards share (Scalars.square (min size allowed) / variance) own.Noise
                Least = min own.Least variance
            })

    /// The tracker after a value, and the answer in its units. A value that is NaN only moves the time on.
    let follow
        (reuses: bool, sensitivity: float)
        (time: float, gap: float)
        (reading: float)
        (tracker: Tracker)
        : Tracker * Answer =
        let past, followers = tracker.Running, tracker.Followers
        let count = past.Count + 1.0

        let expected, update =
            Bank.advance reuses tracker.Bank (time, min 1000.0 gap) followers

        let best =
            Array.init followers.Length id |> Array.minBy (fun k -> followers[k].Loss)

        let isGiven = not (System.Double.IsNaN reading)

        let value, tiny =
            (if isGiven then
                 reading - past.Origin
             else
                 expected.Means[best]),
            1e-12 * abs past.Origin + 1e-100

        let limit = Signs.limits tiny (value - past.Mean) tracker.Gauges

        let isSettled = count > Tuning.WatchSettling

        // The start says little of a log, so averages forget it faster than later rows.
        let share = max (1.0 / Tuning.WatchMemory) (min 1.0 (3.0 / count))

        // After a gap, or before a season is learnt, an error counts for less.
        let sureness (k: int) =
            sqrt (min 1.0 (followers[k].Least / expected.Variances[k]))

        let error, sd =
            value - expected.Means[best], sqrt (followers[best].Noise * expected.Variances[best])

        let storm = sqrt (Drift.factor tracker.Drift)
        let surprise = error * sureness best

        // The largest error that is not wild.
        let allowed =
            if isSettled then
                limit[Signs.error] / sureness best
            elif count > 5.0 then
                // So few errors may be much smaller than the usual ones.
                min 30.0 (1.4 * snd Tuning.watchLimits + (30.0 / count) ** 3.0)
                * max (limit[Signs.error] / snd Tuning.watchLimits) sd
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
                         * exp (0.03 * ((if abs error > past.Width * sd * storm then 1.0 else 0.0) - 0.05)))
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
                sensitivity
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

        let centre, reach = expected.Means[best] + past.Origin, past.Width * sd * storm

        let calm =
            if
                score > 1.0
                || past.Calm < Tuning.WatchCalm && spread > Signs.all[Signs.rise].Least
            then
                0.0
            else
                past.Calm + 1.0

        // An incident that lingers, as a shift does, must not hide a clear spike.
        let isFresh =
            past.Calm >= Tuning.WatchCalm
            || scores[Signs.error] > Tuning.WatchMultiple && past.Tame >= Tuning.WatchCalm

        let answer =
            {
                Centre = centre
                Bounds = centre - reach, centre + reach
                Size = score
                IsNew = score > 1.0 && isFresh
                Why = concern
            }

        let unmoved () =
            update (fun _ -> 0.0, 0.0, infinity)
            |> Array.map2 (fun (own: Follower) state -> { own with State = state }) followers

        // A log that has never moved has no scale but its level.
        let isFlat = tracker.Gauges[Signs.error].Square <= tiny * tiny

        let isAbsurd =
            abs error >
                Tuning.WatchAbsurd
                * max
                    allowed
                    (if isFlat then
                         0.1 * min (abs past.Origin) (abs reading)
                     else
                         0.0)

        // An absurd value teaches nothing. It leaves a peak only in a flat log, or in one that keeps having such values.
        let stray () =
            let peak (k: int) (gauge: Gauge) =
                if
                    (k = Signs.error || k >= Signs.above)
                    && (isFlat || past.Strays >= float Tuning.WatchEarly)
                then
                    Gauge.add 0.0 limit[k] sizes[k] gauge
                else
                    gauge

            let absurd = past.Absurd + 1.0
            let isLevel = isFlat && now.Repeats >= Tuning.WatchStreak

            { tracker with
                Followers = unmoved ()
                Gauges = Array.mapi peak tracker.Gauges
                Running =
                    { past with
                        Origin =
                            if isLevel then
                                reading - expected.Means[best]
                            else
                                past.Origin
                        Value = reading
                        Repeats = now.Repeats
                        Calm = 0.0
                        Tame = 0.0
                        Absurd =
                            if isLevel then 0.0
                            elif now.Repeats > 0.0 then past.Absurd
                            else absurd
                        Strays = past.Strays + (if answer.IsNew then 1.0 else 0.0)
                    }
            }

        if isGiven && isAbsurd then
            stray (),
            { answer with
                Why =
                    (if now.Repeats > 0.0 || past.Absurd > 1.0 then
                         Concern.Shift
                     else
                         Concern.Spike)
            }
        elif isGiven then
            { tracker with
                Followers =
                    if concern = Concern.Frozen then
                        unmoved ()
                    else
                        learn share (value, allowed, isShift) (expected, update) followers
                Gauges =
                    if count > 2.0 then
                        Array.mapi measured tracker.Gauges
                    else
                        tracker.Gauges
                Drift =
                    if isSettled && sd > 0.0 then
                        Drift.learn tracker.Drift (kept / sd)
                    else
                        tracker.Drift
                Running =
                    { now with
                        Calm = calm
                        Tame = (if scores[Signs.error] > 1.0 then 0.0 else past.Tame + 1.0)
                        Absurd = (1.0 - 1.0 / Tuning.WatchCalm) * past.Absurd
                        Strays = past.Strays * (1.0 - Tuning.WatchFading / float Tuning.WatchStretch)
                    }
            },
            answer
        else
            { tracker with Followers = unmoved () },
            { answer with
                Size = 0.0
                IsNew = false
                Why = Concern.None
            }
