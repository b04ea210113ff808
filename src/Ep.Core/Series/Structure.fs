namespace Ep.Core

open System.Collections.Concurrent
open Ep.Core.Numerics

/// A pattern that repeats.
[<NoComparison>]
type internal Season =
    {
        /// The calendar's name for it, or else "season" and a number from the second on.
        Name: string
        /// In steps.
        Period: float
        Harmonics: int[]
    }

/// An input other than time, which adds its effect.
[<NoComparison>]
type internal Effect =
    {
        /// One column of numbers, or one of 0 and 1 for each value of a category.
        Columns: int[]
        IsCategory: bool
        /// A number has no effect at its centre. Beyond its span, the effect levels off.
        Centre: float
        Lowest: float
        Range: float
        /// The waves that may bend it.
        Waves: int
        /// Whether its slope wanders, and swings about that for a while.
        Drifts: bool
        /// Whether its slope follows the time of day.
        IsHourly: bool
        /// The ways in which its earlier values act too.
        Lags: Lag[]
    }

/// A jump of the level, just before a time.
[<NoComparison>]
type internal Jump = { Onset: float; Variance: float }

/// Public holidays: days since 1970 in order, and which of the names each has.
[<NoComparison>]
type internal Holidays =
    {
        Country: string
        Names: string[]
        Days: int[]
        Kinds: int[]
        /// Whether a step of several days is labelled by its last day, and not by its first.
        ByEnd: bool
    }

/// What the calendar adds beyond its seasons.
[<RequireQualifiedAccess; NoComparison>]
type internal DayEffect =
    /// Saturdays and Sundays have a daily shape of their own, of so many harmonics.
    | Weekend of harmonics: int
    /// Each of these days of the month has an offset. −1 is the last day.
    | MonthDays of days: int[]
    /// A month's value follows the number of its weekdays, and that of its other days.
    | WorkingDays

    member this.Name: string =
        match this with
        | Weekend _ -> "weekend"
        | MonthDays _ -> "month days"
        | WorkingDays -> "working days"

/// A parameter as any series knows it: its name, and the input that it is about, or −1.
type internal Setting = string * int

/// Where other series have put a parameter: how far from what a series alone expects, and how widely. Both are in its log, but for a power.
[<NoComparison>]
type internal Typical = { Offset: float; Spread: float }

/// What the kernel of a series is made of, apart from its parameters.
[<NoComparison>]
type internal Structure =
    {
        Time: int
        /// The first and the last training time, and the usual step.
        First: float
        Last: float
        Step: float
        /// The months in a step, or zero if the steps are not by the month.
        Months: float
        /// What turns a time into local time, and the changes of the clocks that the calendar's seasons follow.
        Zone: float
        Clocks: (float * float)[]
        /// The size of a typical step, and of the slow changes over the whole series. Priors are measured against these.
        Scale: float
        Reach: float
        Seasons: Season[]
        Effects: Effect[]
        Holidays: Holidays option
        Jumps: Jump[]
        /// Periods in steps, each with the places in it at which the target is always zero.
        Closed: (int * int[])[]
        DayEffects: DayEffect[]
        /// What it borrows from other series, in the target's units.
        Shapes: SharedShape[]
        /// After the newest time that has been seen, its drift may turn: so many times in a span as long as its past.
        Turns: float
        Seen: float
        /// What other series say of each parameter. Only training reads it.
        Offsets: Map<Setting, Typical>
    }

/// A season or an effect that many series have in common.
and [<NoComparison>] internal SharedShape =
    {
        /// A clock with that one part.
        Form: Structure
        /// The usual weight of each of the part's features.
        Weights: float[]
    }

    /// A clock with no part stands for the trend, of which only the drift is shared.
    member this.IsDrift: bool =
        this.Form.Seasons.Length = 0
        && this.Form.Effects.Length = 0
        && this.Form.Holidays.IsNone

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Structure =
    let local (structure: Structure) (time: float) : float =
        time + Calendar.offset structure.Zone structure.Clocks time

    /// The steps from the first training time to any other.
    let clock (structure: Structure) : float -> float =
        if structure.Months > 0.0 then
            let first = Calendar.months (local structure structure.First)
            fun time -> (Calendar.months (local structure time) - first) / structure.Months
        else
            fun time -> (time - structure.First) / structure.Step

    /// The steps that the local clock has been put forward by, since the first training time.
    let advance (structure: Structure) (time: float) : float =
        if structure.Months > 0.0 || structure.Clocks.Length = 0 then
            0.0
        else
            let offset = Calendar.offset structure.Zone structure.Clocks
            (offset time - offset structure.First) / structure.Step

    /// The local day that a time falls on. Daily rows keep theirs when the clocks change.
    let date (structure: Structure) (time: float) : System.DateTime =
        Calendar.date (local structure time + (if structure.Step > 0.9 then 0.05 else 1e-9))

    let phase (period: int) (steps: float) : int =
        int (round steps - float period * floor (round steps / float period))

    let isClosed (structure: Structure) : float -> bool =
        let steps = clock structure

        fun time ->
            structure.Closed
            |> Array.exists (fun (period, phases) ->
                System.Array.BinarySearch(phases, phase period (steps time + advance structure time))
                >= 0)

    /// The steps of drift that are expected by so many steps from the first time. A turn ends the old drift.
    let carried (structure: Structure) : float -> float =
        let seen = clock structure structure.Seen
        let rate = structure.Turns / (seen + 1.0)

        fun steps ->
            if steps > seen && rate > 0.0 then
                seen - Special.expMinusOne (-rate * (steps - seen)) / rate
            else
                steps

    /// The variance that turns have added by then, if each changes the drift by this variance. Long after, the drifts cancel as the
    /// steps of a walk do.
    let turned (structure: Structure) (change: float) : float -> float =
        let seen = clock structure structure.Seen
        let rate = structure.Turns / (seen + 1.0)

        fun steps ->
            let ahead = max 0.0 (steps - seen)
            change * rate * pown ahead 3 / (3.0 + Scalars.square (rate * ahead))

    let withEffect (place: int) (change: Effect -> Effect) (structure: Structure) : Structure =
        { structure with
            Effects = Array.updateAt place (change structure.Effects[place]) structure.Effects
        }

    let hasLags (structure: Structure) : bool =
        structure.Effects |> Array.exists (fun effect -> effect.Lags.Length > 0)

    /// `change` gets the column of each input that acts late.
    let mapLags (change: int -> Lag -> Lag) (structure: Structure) : Structure =
        { structure with
            Effects =
                structure.Effects
                |> Array.map (fun effect ->
                    { effect with
                        Lags = Array.map (change effect.Columns[0]) effect.Lags
                    })
        }

    /// The parts that carry the series from one step to the next. Each has a variance and a length.
    let carriers: Part[] = [| Part.Slope; Part.Memory false; Part.Memory true |]

    /// Its parameters, in order.
    let parts (structure: Structure) : Part[] =
        [|
            for part in carriers do
                part
                Part.Length part
            Part.Level
            Part.Drift
            for season in structure.Seasons do
                for isChanging in [ false; true ] do
                    Part.Season(season.Name, false, isChanging)
                    Part.Season(season.Name, true, isChanging)
            for effect in structure.Effects do
                Part.Effect effect.Columns[0]

                if effect.Waves > 0 then
                    Part.Curve effect.Columns[0]

                if effect.Drifts then
                    Part.EffectChange effect.Columns[0]
                    Part.EffectSwing effect.Columns[0]
                    Part.Length(Part.EffectSwing effect.Columns[0])

                if effect.IsHourly then
                    Part.EffectByHour effect.Columns[0]

                for lag in 0 .. effect.Lags.Length - 1 do
                    Part.Late(lag, Part.Effect effect.Columns[0])

                    if effect.Waves > 0 then
                        Part.Late(lag, Part.Curve effect.Columns[0])
            if structure.Holidays.IsSome then
                Part.Holidays false
                Part.Holidays true
            for effect in structure.DayEffects do
                Part.Days effect.Name
            for index in 0 .. structure.Shapes.Length - 1 do
                Part.Shape index
        |]

    let rec nameOf (names: int -> string) (part: Part) : string =
        match part with
        | Part.Length Part.Slope -> "slope length"
        | Part.Length(Part.EffectSwing column) -> $"swing length of {names column}"
        | Part.EffectSwing column -> $"effect swing of {names column}"
        | Part.EffectByHour column -> $"hourly effect variance of {names column}"
        | Part.Length own ->
            if own = Part.Memory true then
                "long memory length"
            else
                "short memory length"
        | Part.Level -> "level variance"
        | Part.Drift -> "drift variance"
        | Part.Slope -> "slope variance"
        | Part.Memory isLong ->
            if isLong then
                "long memory variance"
            else
                "short memory variance"
        | Part.Season(name, isSharp, isChanging) ->
            $"""{name} {if isSharp then "sharp" else "smooth"} {if isChanging then "change" else "variance"}"""
        | Part.Effect column -> $"effect variance of {names column}"
        | Part.Curve column -> $"curve variance of {names column}"
        | Part.EffectChange column -> $"effect change of {names column}"
        | Part.Late(lag, effect) -> $"""{if lag = 0 then "late" else "lasting"} {nameOf names effect}"""
        | Part.Shape index -> $"variance of shared shape {index + 1}"
        | Part.Days name -> $"variance of the {name}"
        | Part.Holidays isOwn ->
            if isOwn then
                "variance of each holiday"
            else
                "variance of all holidays"

    let rec private columnOf (part: Part) : int =
        match part with
        | Part.Effect column
        | Part.Curve column
        | Part.EffectChange column
        | Part.EffectSwing column
        | Part.EffectByHour column -> column
        | Part.Length inner
        | Part.Late(_, inner) -> columnOf inner
        | _ -> -1

    let private settings: ConcurrentDictionary<Part, Setting> = ConcurrentDictionary()

    /// Training asks for these many times over, and spelling a name is slow.
    let settingOf (part: Part) : Setting =
        settings.GetOrAdd(
            part,
            fun _ -> nameOf (fun _ -> "an input") (if part.IsShape then Part.Shape 0 else part), columnOf part
        )

    let noiseSetting: Setting = "noise variance", -1

    let private offset (structure: Structure) (setting: Setting) : float =
        structure.Offsets.TryFind setting |> Option.fold (fun _ -> _.Offset) 0.0

    /// The value that is expected of a parameter.
    let expected (structure: Structure) (part: Part) : float =
        let steps = max 1.0 (clock structure structure.Last)

        exp (offset structure (settingOf part))
        * match part with
          | Part.Length own -> structure.Step * Tuning.partSteps own
          | Part.Shape _ -> Tuning.ShapeVariance
          | _ ->
              min
                  (Scalars.square structure.Scale * exp (Tuning.partSize part))
                  (Scalars.square structure.Reach * Tuning.mostShare steps part)

    let expectedNoise (structure: Structure) : float =
        exp (Tuning.SeriesNoise + offset structure noiseSetting)
        * Scalars.square structure.Scale

    let powerSetting: Setting = "transform power", -1

    let expectedPower (structure: Structure) : float =
        Scalars.clamp 0.0 1.0 (1.0 + offset structure powerSetting)

    /// Its clock alone.
    let bare (structure: Structure) : Structure =
        { structure with
            Seasons = [||]
            Effects = [||]
            Holidays = None
            Jumps = [||]
            Closed = [||]
            DayEffects = [||]
            Shapes = [||]
            Turns = 0.0
            Offsets = Map.empty
        }
