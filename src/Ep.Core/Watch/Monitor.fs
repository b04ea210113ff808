namespace Ep.Core

open Ep.Core.Numerics

/// All that is remembered of a log. It is immutable, and does not grow.
[<NoComparison; NoEquality>]
type Monitor =
    internal
        {
            Sensitivity: float
            IsDated: bool
            /// The first times and readings, the newest first, until they have shown what kind of log it is.
            Early: (float * float) list
            Signal: Signal
            Tracker: Tracker option
            /// The last two times, and the last reading.
            Time: float
            Before: float
            Reading: float
            /// How often a counter has lately fallen without a restart.
            Falls: float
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
            Signal = Signal.plain
            Tracker = None
            Time = -1e300
            Before = -1e300
            Reading = 0.0
            Falls = 0.0
        }

    let internal withSensitivity (sensitivity: float) (monitor: Monitor) : Monitor =
        { monitor with
            Sensitivity = sensitivity
        }

    let private plain (concern: Concern) : Answer =
        {
            Centre = nan
            Bounds = nan, nan
            Size = 0.0
            IsNew = false
            Why = concern
        }

    /// Whole steps, if the gap nearly is that.
    let private stepsOf (step: float) (length: float) : float =
        let steps = length / step

        if abs (steps - round steps) < 1e-3 && steps > 0.5 then
            round steps
        else
            steps

    let private valueOf (signal: Signal) (previous: float, steps: float) (reading: float) : float =
        if Signal.restarts signal previous reading then
            nan
        else
            Signal.value signal (previous, steps) reading

    /// The filters start afresh, and go through the early readings. A wild one is left out.
    let private started (reuses: bool) (monitor: Monitor) : Monitor =
        let times, readings = Array.unzip (Array.ofList (List.rev monitor.Early))

        let signal, step =
            (Signal.ofReadings readings
             |> fun found ->
                 { found with
                     IsCounter = found.IsCounter && monitor.Falls = 0.0
                 }),
            Scalars.median (Scalars.differences times)

        let gaps =
            times
            |> Array.mapi (fun k time -> if k = 0 then 1.0 else stepsOf step (time - times[k - 1]))

        let values =
            readings
            |> Array.mapi (fun k reading ->
                if k = 0 && signal.IsCounter then
                    nan
                else
                    valueOf signal (readings[max 0 (k - 1)], gaps[k]) reading)

        let known = Array.filter System.Double.IsFinite values
        let middle = Scalars.median known
        let usual = Scalars.percentile 0.75 [| for value in known -> abs (value - middle) |]

        let follow (tracker: Tracker) (k: int) =
            let value =
                if
                    abs (values[k] - middle) > 30.0 * usual
                    && (usual > 0.0 || k < Tuning.WatchEarly)
                then
                    nan
                else
                    values[k]

            fst (Tracker.follow (true, monitor.Sensitivity) (times[k], gaps[k]) value tracker)

        let spent =
            monitor.Tracker
            |> Option.filter (fun _ -> reuses)
            |> Option.fold (fun _ -> _.Followers) [||]

        let tracker =
            Seq.fold
                follow
                (Tracker.create spent (Bank.create monitor.IsDated true step) middle)
                (seq { 0 .. times.Length - 1 })

        { monitor with
            Signal = signal
            Tracker =
                monitor.Tracker
                |> Option.fold (fun _ old -> old.Running.Calm) 1e9
                |> fun calm ->
                    Some
                        { tracker with
                            Running =
                                { tracker.Running with
                                    Calm = calm
                                    Tame = calm
                                }
                        }
        }

    let private follow
        (reuses: bool)
        (time: float, gap: float)
        (reading: float)
        (tracker: Tracker)
        (monitor: Monitor)
        : Monitor * Answer =
        let signal, from = monitor.Signal, (monitor.Reading, gap)

        let next, answer =
            Tracker.follow (reuses, monitor.Sensitivity) (time, gap) (valueOf signal from reading) tracker

        let fell = Signal.falls signal monitor.Reading reading

        { monitor with
            Tracker = Some next
            Falls = if fell then monitor.Falls + 1.0 else 0.99 * monitor.Falls
        },
        { answer with
            Centre = Signal.reading signal from answer.Centre
            Bounds = Signal.reading signal from (fst answer.Bounds), Signal.reading signal from (snd answer.Bounds)
        }

    /// Whether the log has stopped being what it was taken for: its values are absurd again and again, or its counter keeps falling.
    let private isLost (monitor: Monitor) : bool =
        monitor.Falls >= float Tuning.WatchEarly
        || monitor.Tracker
           |> Option.exists (fun tracker -> tracker.Running.Absurd >= Tuning.WatchCalm)

    /// The kind of log is decided after the first few readings, and for good once it has settled. Until then, a counter that
    /// falls decides it anew.
    let private answered
        (reuses: bool)
        (time: float, steps: Tracker -> float)
        (reading: float)
        (given: Monitor)
        : Monitor * Answer =
        let isEarly = given.Tracker.IsNone || not given.Early.IsEmpty

        let monitor =
            if isEarly && Signal.falls given.Signal given.Reading reading then
                started reuses { given with Falls = 1.0 }
            else
                given

        let followed, answer =
            match monitor.Tracker with
            | Some tracker -> follow reuses (time, steps tracker) reading tracker monitor
            | None ->
                monitor,
                { plain Concern.None with
                    Centre =
                        if monitor.Early.IsEmpty then
                            nan
                        else
                            Scalars.median [| for _, own in monitor.Early -> own |]
                }

        let next =
            { followed with
                Early =
                    if isEarly then
                        (time, reading)
                        :: List.skipWhile (fun (other, _) -> other >= time) followed.Early
                    else
                        []
                Time = time
                Before = min monitor.Time (if monitor.Time > time then monitor.Before else time)
                Reading = reading
            }

        (if isLost next then
             { create next.IsDated next.Sensitivity with
                 Early = [ time, reading ]
                 Time = time
                 Before = next.Before
                 Reading = reading
             }
         elif next.Early.Length >= int Tuning.WatchSettling then
             { started reuses next with Early = [] }
         elif next.Early.Length = Tuning.WatchEarly then
             started reuses next
         else
             next),
        answer

    /// `step`, which with `reuses` spoils the monitor that it is given, and spares the memory of a new one.
    let internal advance (reuses: bool) (time: float) (value: float) (monitor: Monitor) : Monitor * Answer =
        match monitor.Tracker with
        | _ when System.Double.IsNaN(time + value) || max (abs time) (abs value) > Check.Largest ->
            monitor, plain Concern.Missing
        | _ when time = monitor.Time -> monitor, plain Concern.RepeatedTime
        | _ when time > monitor.Time ->
            answered reuses (time, (fun tracker -> stepsOf tracker.Bank.Step (time - monitor.Time))) value monitor
        // A time far in the future was a wrong one, if the next goes on from the one before it.
        | Some tracker when
            time > monitor.Before
            && monitor.Time - time > 100.0 * tracker.Bank.Step
            && monitor.Time - time > time - monitor.Before
            ->
            answered reuses (time, (fun _ -> 1.0)) value monitor
        | _ -> monitor, plain Concern.EarlierTime

    /// The monitor after one more reading, and its answer. A value or a time that is NaN is missing.
    let step (time: float) (value: float) (monitor: Monitor) : Monitor * Answer = advance false time value monitor
