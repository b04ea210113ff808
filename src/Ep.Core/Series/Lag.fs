namespace Ep.Core

open Ep.Core.Numerics

/// An input that acts late and fades: its exponentially weighted average, some steps earlier (Koyck 1954).
[<NoComparison>]
type internal Lag =
    {
        /// In steps, and at least one.
        Delay: int
        /// The share of the effect that lasts from one step to the next.
        Kept: float
        /// The steps at which the input is known, in order, its value at each, and its average up to each.
        Steps: float[]
        Values: float[]
        Averages: float[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Lag =
    /// An average after the input has had this value for so many steps.
    let private fade (kept: float) (average: float) (value: float, steps: float) : float =
        value + kept ** steps * (average - value)

    /// `first` is the average at the first step. Each value stands for the time since the one before it.
    let create (delay: int, kept: float) (first: float) (steps: float[], values: float[]) : Lag =
        let averages = Array.create steps.Length first

        for k in 1 .. steps.Length - 1 do
            averages[k] <- fade kept averages[k - 1] (values[k], steps[k] - steps[k - 1])

        {
            Delay = delay
            Kept = kept
            Steps = steps
            Values = values
            Averages = averages
        }

    /// The first place at a step or after it. Steps that differ only by rounding are the same.
    let private from (lag: Lag) (step: float) : int =
        match System.Array.BinarySearch(lag.Steps, step - 1e-6) with
        | place when place < 0 -> ~~~place
        | place -> place

    let private valueAt (lag: Lag) (place: int) : float =
        lag.Values[min place (lag.Steps.Length - 1)]

    /// The delayed average for a row with this value. If the input is known to have had another value at that step, the
    /// difference is taken to have lasted.
    let at (lag: Lag) (step: float) (value: float) : float =
        let earlier = step - float lag.Delay

        let average =
            match from lag earlier with
            | 0 -> lag.Averages[0]
            | next -> fade lag.Kept lag.Averages[next - 1] (valueAt lag next, earlier - lag.Steps[next - 1])

        average + (value - valueAt lag (from lag step))

    /// The steps that have one value, in order, with it. Rows that disagree about a step are scenarios, and no history.
    let history (steps: float[]) (values: float[]) : float[] * float[] =
        Array.zip steps values
        |> Array.filter (fun (step, value) -> abs (step + value) < infinity)
        |> Array.distinct
        |> Array.groupBy fst
        |> Array.choose (snd >> Array.tryExactlyOne)
        |> Array.sort
        |> Array.unzip

    /// The lag of an input that had these values at these steps, and its known ones at the others.
    let given (steps: float[]) (values: float[]) (lag: Lag) : Lag =
        let added, news = history steps values

        let isReplaced = Array.create (lag.Steps.Length + 1) false

        for step in added do
            let place = from lag step
            isReplaced[place] <- isReplaced[place] || place < lag.Steps.Length && lag.Steps[place] < step + 1e-6

        let old = Scalars.where lag.Steps.Length (Array.get isReplaced >> not)
        let all = Array.append (Scalars.take old lag.Steps) added
        let order = Scalars.order all

        create
            (lag.Delay, lag.Kept)
            lag.Averages[0]
            (Scalars.take order all, Scalars.take order (Array.append (Scalars.take old lag.Values) news))

    /// Only what rows from the last known step on need.
    let newest (lag: Lag) : Lag =
        let first = max 0 (from lag (Array.last lag.Steps - float lag.Delay) - 1)
        create (lag.Delay, lag.Kept) lag.Averages[first] (lag.Steps[first..], lag.Values[first..])
