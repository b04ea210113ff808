/// The kernel of a series (Harvey 1989): a level that wanders and may jump, a slope that fades, memory, seasons that
/// change, holidays, and the effects of other inputs.
module internal Ep.Core.Structural

open System
open Ep.Core.Numerics

/// Weights that belong together.
[<NoComparison; NoEquality>]
type Weights =
    {
        /// The component of a forecast that they add to.
        Component: string
        Count: int
        /// The parameters that set their variances or else their rates, each with its factor on every weight.
        Factors: (Part * bool * float[]) list
        /// The variance of any change in the first of them that passes.
        Passing: Part option
        /// Writes their features for a row and its steps from the first time, from an offset on.
        Write: (int -> float) -> float -> float[] -> int -> unit
    }

[<Literal>]
let Trend = "trend"

let private trend (structure: Structure) : Weights =
    let carried = Structure.carried structure

    {
        Component = Trend
        Passing = None
        Count = 2
        Factors = [ Part.Level, true, [| 1.0; 0.0 |]; Part.Drift, false, [| 0.0; 1.0 |] ]
        Write =
            fun _ steps target offset ->
                target[offset] <- 1.0
                target[offset + 1] <- carried steps
    }

/// A cosine and a sine for each harmonic. At two steps to a cycle, the sine is zero at every step. Days and weeks follow
/// the local clock.
let private ofSeason (structure: Structure) (season: Season) : Weights =
    let harmonics, period = season.Harmonics, season.Period

    let count =
        2 * harmonics.Length
        - (if abs (2.0 * float (Array.last harmonics) - period) < 1e-6 then
               1
           else
               0)

    // What a week adds to its days lies beside each of their harmonics.
    let within = if season.Name = "week" && period > 10.0 then 7 else 1

    let smooth =
        Array.init count (fun k -> 0.7 / float (within * pown ((harmonics[k / 2] + within - 1) / within) 2))

    let isLocal = season.Name = "day" || season.Name = "week"
    let sharp = Array.create count (1.0 / min 24.0 (0.5 * period))

    {
        Component = season.Name
        Passing = None
        Count = count
        Factors =
            [
                for isSharp, factors in [ false, smooth; true, sharp ] do
                    Part.Season(season.Name, isSharp, false), false, factors
                    Part.Season(season.Name, isSharp, true), true, factors |> Array.map (fun own -> own / period)
            ]
        Write =
            fun row elapsed target offset ->
                let steps =
                    if isLocal then
                        elapsed + Structure.advance structure (row structure.Time)
                    else
                        elapsed

                let struct (sine, cosine) =
                    Math.SinCos(Math.Tau * (steps / period - floor (steps / period)))

                let turn = Numerics.Complex(cosine, sine)
                let mutable wave = turn
                let mutable reached = 1

                for k in 0 .. harmonics.Length - 1 do
                    while reached < harmonics[k] do
                        wave <- wave * turn
                        reached <- reached + 1

                    target[offset + 2 * k] <- wave.Real

                    if 2 * k + 1 < count then
                        target[offset + 2 * k + 1] <- wave.Imaginary
    }

[<Literal>]
let Others = "inputs"

/// An offset for each value, and one for any that training did not see.
let private ofCategory (columns: int[]) : Weights =
    {
        Component = Others
        Count = columns.Length + 1
        Passing = None
        Factors = [ Part.Effect columns[0], false, Array.create (columns.Length + 1) 1.0 ]
        Write =
            fun row _ target offset ->
                columns |> Array.iteri (fun k column -> target[offset + k] <- row column)
                target[offset + columns.Length] <- 1.0 - Array.sumBy row columns
    }

/// A straight line that levels off at one more span. Within the span, a parabola and cosines bend it as a spline would.
let private ofNumber (effect: Effect) : Weights =
    let column, centre =
        effect.Columns[0], (effect.Centre - effect.Lowest) / effect.Range

    let wave (k: int) (place: float) =
        if k = 1 then
            8.0 * place * (1.0 - place)
        else
            cos (Math.PI * float (k - 1) * place)

    {
        Component = Others
        Count = 1 + effect.Waves
        Passing = None
        Factors =
            [
                Part.Effect column, false, [| 1.0 |]
                if effect.Waves > 0 then
                    Part.Curve column,
                    false,
                    Array.init (1 + effect.Waves) (fun k -> if k = 0 then 0.0 else float k ** -4.0)
            ]
        Write =
            fun row _ target offset ->
                let place = (row column - effect.Lowest) / effect.Range
                let inside = Scalars.clamp 0.0 1.0 place
                target[offset] <- 2.0 * (inside - centre + (place - inside) / (1.0 + abs (place - inside)))

                for k in 1 .. effect.Waves do
                    target[offset + k] <- wave k inside - wave k centre
    }

/// The straight line, times the first two waves of the local day.
let private ofHours (structure: Structure) (effect: Effect) : Weights =
    let line = ofNumber { effect with Waves = 0 }

    { line with
        Count = 4
        Factors = [ Part.EffectByHour effect.Columns[0], false, [| 1.0; 1.0; 0.5; 0.5 |] ]
        Write =
            fun row steps target offset ->
                line.Write row steps target offset
                let value, time = target[offset], Structure.local structure (row structure.Time)

                for k in 0..1 do
                    let struct (sine, cosine) =
                        Math.SinCos(Math.Tau * float (k + 1) * (time - floor time))

                    target[offset + 2 * k] <- value * cosine
                    target[offset + 2 * k + 1] <- value * sine
    }

/// The same curve in the input's delayed average.
let private ofLag (effect: Effect) (place: int) (lag: Lag) : Weights =
    let now = ofNumber effect

    { now with
        Factors =
            [
                for part, isRate, factors in now.Factors -> Part.Late(place, part), isRate, factors
            ]
        Write =
            fun row steps target offset ->
                let average = Lag.at lag steps (row effect.Columns[0])
                now.Write (fun _ -> average) steps target offset
    }

/// All that a number adds. If its effect drifts, the slope of its line wanders, and swings about that for a while.
let private ofInput (structure: Structure) (effect: Effect) : Weights[] =
    let column, now = effect.Columns[0], ofNumber effect

    [|
        if effect.Drifts then
            { now with
                Factors = (Part.EffectChange column, true, [| 1.0 |]) :: now.Factors
                Passing = Some(Part.EffectSwing column)
            }
        else
            now
        if effect.IsHourly then
            ofHours structure effect
        yield! Array.mapi (ofLag effect) effect.Lags
    |]

/// The holidays in a row's step, in the next and in the one before, and then those of each name in its step.
let private ofHolidays (structure: Structure) (holidays: Holidays) : Weights =
    let length, count = max 1 (int (round structure.Step)), 3 + holidays.Names.Length

    let before (day: int) =
        match Array.BinarySearch(holidays.Days, day) with
        | place when place < 0 -> ~~~place
        | place -> place

    {
        Component = "holidays"
        Passing = None
        Count = count
        Factors =
            [
                Part.Holidays false, false, [| 1.0 |]
                Part.Holidays true, false, Array.init count (fun k -> if k = 0 then 0.0 else 1.0)
            ]
        Write =
            fun row _ target offset ->
                let date, isMonthly =
                    Structure.date structure (row structure.Time), structure.Months >= 1.0

                let start =
                    int (Calendar.days date)
                    - (if isMonthly then date.Day - 1
                       elif holidays.ByEnd then length - 1
                       else 0)

                let next =
                    start
                    + (if structure.Months = 1.0 then
                           Calendar.monthDays date
                       else
                           length)

                let first, last = before start, before next
                Array.Clear(target, offset, count)
                target[offset] <- float (last - first)

                if not isMonthly then
                    target[offset + 1] <- float (before (next + length) - last)
                    target[offset + 2] <- float (first - before (start - length))

                for k in first .. last - 1 do
                    target[offset + 3 + holidays.Kinds[k]] <- 1.0
    }

/// Writes the features of a weekend's own daily shape at a local time: an offset, and a cosine and a sine for each harmonic. They
/// stay as they are on other days.
let weekend (harmonics: int) (date: DateTime) (time: float) (target: float[]) (offset: int) : unit =
    if Calendar.isWeekend date then
        target[offset] <- 1.0

        for k in 1..harmonics do
            let struct (sine, cosine) = Math.SinCos(Math.Tau * float k * (time - floor time))
            target[offset + 2 * k - 1] <- cosine
            target[offset + 2 * k] <- sine

/// The variances of their weights, up to a factor.
let weekendSizes (harmonics: int) : float[] =
    Array.init (2 * harmonics + 1) (fun k -> 1.0 / float (max 1 ((k + 1) / 2)))

/// A weekend's shape counts as part of the week, and the others as part of the month.
let private ofDays (structure: Structure) (effect: DayEffect) : Weights =
    let weights (name: string) (factors: float[]) (write: DateTime -> float -> float[] -> int -> unit) =
        {
            Component = name
            Passing = None
            Count = factors.Length
            Factors = [ Part.Days effect.Name, false, factors ]
            Write =
                fun row _ target offset ->
                    Array.Clear(target, offset, factors.Length)

                    write
                        (Structure.date structure (row structure.Time))
                        (Structure.local structure (row structure.Time))
                        target
                        offset
        }

    match effect with
    | DayEffect.Weekend harmonics -> weights "week" (weekendSizes harmonics) (weekend harmonics)
    | DayEffect.MonthDays days ->
        weights "month" (Array.create days.Length 4.0) (fun date _ target offset ->
            for place in Calendar.placesInMonth date do
                match Array.IndexOf(days, place) with
                | -1 -> ()
                | k -> target[offset + k] <- 1.0)
    | DayEffect.WorkingDays ->
        weights "month" [| 0.25; 0.25 |] (fun date _ target offset ->
            let first, length = DateTime(date.Year, date.Month, 1), Calendar.monthDays date

            let others =
                float (Scalars.where length (float >> first.AddDays >> Calendar.isWeekend)).Length

            target[offset] <- float length - others - Calendar.YearDays * 5.0 / 84.0
            target[offset + 1] <- others - Calendar.YearDays * 2.0 / 84.0)

/// All the weights, in the order of the state.
let rec weights (structure: Structure) : Weights[] =
    [|
        trend structure
        yield! Array.map (ofSeason structure) structure.Seasons
        yield! Array.map (ofDays structure) structure.DayEffects
        for holidays in Option.toList structure.Holidays do
            ofHolidays structure holidays
        for effect in structure.Effects do
            if effect.IsCategory then
                ofCategory effect.Columns
            else
                yield! ofInput structure effect
        yield! Array.mapi (ofShape structure) structure.Shapes
    |]

/// The features of a shape with this form, as a series sees them. They follow the shape's clock, but a drift is the series' own.
and lent (series: Structure) (form: Structure) : Weights =
    match Array.last (weights form), Structure.clock form with
    | part, _ when part.Component = Trend -> trend series
    | part, clock ->
        { part with
            Write = fun row _ -> part.Write row (Scalars.clamp -1e30 1e30 (clock (row form.Time)))
        }

/// One weight, whose mean is one, on the sum of a shape's features.
and private ofShape (series: Structure) (index: int) (shape: SharedShape) : Weights =
    let part = lent series shape.Form

    {
        Component = part.Component
        Passing = None
        Count = 1
        Factors = [ Part.Shape index, false, [| 1.0 |] ]
        Write =
            fun row steps target offset ->
                let features = Array.zeroCreate part.Count
                part.Write row steps features 0
                target[offset] <- Strips.dot features shape.Weights
    }

/// The variance of the jumps up to a time on the clock. After the last row, more may come as they have. One jump says
/// little of that, so the rate is shrunk. A rare, huge one lies beyond any usual interval, so its size is capped.
let private jumped (structure: Structure) (clock: float -> float) : float -> float =
    let jumps, last = structure.Jumps, clock structure.Last

    let times, sums =
        jumps |> Array.map (_.Onset >> clock), jumps |> Array.scan (fun sum jump -> sum + jump.Variance) 0.0

    let rate =
        (jumps
         |> Array.sumBy (fun jump -> min jump.Variance (Scalars.square (Tuning.JumpSteps * structure.Scale))))
        / max 1.0 (last - clock structure.First)
        * float jumps.Length
        / (float jumps.Length + Tuning.JumpsDoubted)

    fun time ->
        let place = Array.BinarySearch(times, time)
        sums[(if place < 0 then ~~~place else place + 1)] + rate * max 0.0 (time - last)

/// The walks begin one span before the first row, so that earlier times grow less certain too.
let compile (term: Term) (leaf: Leaf) : Markov =
    let structure =
        term.Kinds.Series
        |> Option.defaultWith (fun () ->
            Check.fail "kernel" "The series kernel takes its form from data. Train it first.")

    let parts, all, steps =
        Structure.parts structure, weights structure, Structure.clock structure

    let starts, lead =
        all |> Array.scan (fun start own -> start + own.Count) 0, max 10.0 (steps structure.Last)

    let clock (time: float) =
        Scalars.clamp 0.0 1e30 (steps time + lead)

    let value (index: int) =
        Parameter.valueOr 1.0 term.Adaptive[index]

    let shares =
        [|
            {
                Slot = leaf.Offset
                First = 0
                IsRate = false
                Amounts = [| leaf.Amplitude |]
            }
            for k in 0 .. all.Length - 1 do
                for part, isRate, factors in all[k].Factors do
                    let index = parts |> Array.findIndex (fun other -> other.Equals part)

                    {
                        Slot = leaf.Offset + 1 + index
                        First = starts[k]
                        IsRate = isRate
                        Amounts = factors |> Array.map ((*) (value index))
                    }
        |]

    {
        Column = structure.Time
        Clock = clock
        Origin = 0.0
        Blocks =
            [|
                let block (part: Part) (weight: int option) =
                    let index = System.Array.IndexOf(parts, part)

                    {
                        Order = if part.IsSlope then 0 else 1
                        Variance = value index
                        Length = value (index + 1) / structure.Step
                        Slot = leaf.Offset + 1 + index
                        Weight = weight
                    }

                for part in Structure.carriers do
                    block part None

                for k in 0 .. all.Length - 1 do
                    for part in Option.toList all[k].Passing do
                        block part (Some starts[k])
            |]
        Shares = shares
        Ones = starts[all.Length - structure.Shapes.Length .. all.Length - 1]
        Fixed = Markov.total (Array.last starts) false shares
        Rates = Markov.total (Array.last starts) true shares
        Features =
            fun row target offset ->
                let own = Scalars.clamp -1e30 1e30 (steps (row structure.Time))

                for k in 0 .. all.Length - 1 do
                    all[k].Write row own target (offset + starts[k])
        Jumped =
            let drift =
                value (System.Array.IndexOf(parts, Part.Drift))
                + (structure.Shapes
                   |> Array.filter _.IsDrift
                   |> Array.sumBy (fun shape -> Scalars.square shape.Weights[1]))

            // At a turn the old drift goes. A new one comes, which is like the old one or like the slope.
            let byJumps, byTurns =
                jumped structure clock,
                Structure.turned structure (2.0 * drift + value (System.Array.IndexOf(parts, Part.Slope)))

            fun time -> byJumps time + byTurns (time - lead)
        Identity = structure
    }
