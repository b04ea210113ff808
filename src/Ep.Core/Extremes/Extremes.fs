namespace Ep.Core

open Ep.Core.Numerics

/// What a record says of levels that are rarely passed.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type Extremes =
    internal
        {
            Peaks: Peaks
            Side: float
            Draws: Gev[]
            /// The values that were left out as faults.
            Faults: float[]
            /// The input at the latest row, if the level follows one.
            Latest: float option
        }

/// Return levels, such as the hundred-year flood, with their uncertainty.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Extremes =
    /// Fewer extremes than this leave the scale all but unknown.
    [<Literal>]
    let internal Least = 10

    /// Fits the generalised extreme value distribution, with a prior on its shape.
    let fit (record: Record) : Extremes =
        let faults = Record.faults record

        let sound =
            Record.take
                (Scalars.where record.Values.Length (fun row -> not (faults.Contains record.Values[row])))
                record

        (sound.Values.Length >= Least)
        |> Check.that "values" $"Return levels need at least {Least} rows, but there are {sound.Values.Length}."

        sound.Input
        |> Option.forall (fun input -> Array.min input < Array.max input)
        |> Check.that "input" "The input is constant, so the level cannot follow it."

        let peaks = Peaks.create sound

        Check.that
            "values"
            "Return levels in years need at least a year of readings, since a shorter record can miss the stormy season."
            (peaks.Length >= 0.99)

        (peaks.Values.Length >= Least)
        |> Check.that
            "values"
            $"Return levels need at least {Least} separate peaks, but there are {peaks.Values.Length}."

        {
            Peaks = peaks
            Side = record.Side
            Draws = Gev.draws peaks
            Faults = record.Values |> Array.filter faults.Contains
            Latest =
                sound.Input
                |> Option.map (fun input ->
                    input[sound.Years
                          |> Option.fold (fun _ -> Scalars.order >> Array.last) (input.Length - 1)])
        }

    let private over (measure: Gev -> float) (extremes: Extremes) : Distribution =
        let values = Array.map measure extremes.Draws
        Drawn.distribution (-infinity, Array.average values) values

    /// The shortest period that has a return level: one, or the mean time between storms.
    let internal shortest (extremes: Extremes) : float =
        extremes.Peaks.Length / float extremes.Peaks.Values.Length

    /// What is known of the level that is passed once in so many periods, where the input has this value. For the maxima of periods,
    /// that is the level which each passes with a chance of one in `period`. Take the median as the estimate.
    let returnLevelAt (input: float) (period: float) (extremes: Extremes) : Distribution =
        Check.finite "input" input

        (period > shortest extremes && period <= 1e9)
        |> Check.that
            "period"
            $"A return period must be above %.3g{shortest extremes} and at most a billion, but is {period}."

        let rate =
            if extremes.Peaks.AreStorms then
                shortest extremes / period
            else
                -(Special.logOnePlusRatio -1.0 period)

        extremes |> over (fun gev -> extremes.Side * Gev.level gev input rate)

    /// The same at the latest value of any input.
    let returnLevel (period: float) (extremes: Extremes) : Distribution =
        returnLevelAt (defaultArg extremes.Latest 0.0) period extremes

    /// The shape of the tail. Below zero it has an end, and above zero it falls as a power.
    let shape (extremes: Extremes) : Distribution = extremes |> over _.Shape

    /// The change of every level for one unit of the input.
    let slope (extremes: Extremes) : Distribution =
        extremes |> over (fun gev -> extremes.Side * gev.Slope)

    /// Each extreme with the period that its rank gives it (Gringorten 1963), rarest first. It is moved along the slope to this input.
    let internal observed (input: float) (extremes: Extremes) : (float * float)[] =
        let peaks, tilt = extremes.Peaks, extremes.Draws |> Array.averageBy _.Slope

        Array.map2 (fun value own -> value + tilt * (input - own)) peaks.Values peaks.Inputs
        |> Array.sortDescending
        |> Array.mapi (fun rank value ->
            shortest extremes * (float peaks.Values.Length + 0.12) / (float rank + 0.56), extremes.Side * value)

    /// For each extreme in turn, the probability of a smaller one. These are uniform if the fit is right.
    let private ranks (extremes: Extremes) : float[] =
        let peaks, some =
            extremes.Peaks, Array.chunkBySize 40 extremes.Draws |> Array.map Array.head

        (peaks.Inputs, peaks.Values)
        ||> Array.map2 (fun input value ->
            some
            |> Array.averageBy (fun gev ->
                let rate = Gev.logRate gev input value

                if peaks.AreStorms then
                    1.0 - exp (rate - Gev.logRate gev input (peaks.ThresholdAt input))
                else
                    exp -(exp rate))
            |> Scalars.clamp 1e-12 (1.0 - 1e-12))

    /// Whether the extremes do not follow the fitted distribution. Anderson and Darling's statistic is then above 1.5, which is so in
    /// under one sound record of a hundred.
    let internal isMisfit (extremes: Extremes) : bool =
        let sorted = Array.sort (ranks extremes)
        let count = float sorted.Length

        let sum =
            sorted
            |> Array.mapi (fun k rank ->
                (2.0 * float k + 1.0) * log rank
                + (2.0 * (count - float k) - 1.0) * log (1.0 - rank))
            |> Array.sum

        -count - sum / count > 1.5

    /// Whether the extremes grow or shrink along time by three standard errors, in a way that the fit lacks.
    let internal hasTrend (extremes: Extremes) : bool =
        extremes.Peaks.Years
        |> Option.exists (fun years ->
            abs (MathNet.Numerics.Statistics.Correlation.Pearson(years, ranks extremes))
            * sqrt (float years.Length)
                >
                3.0)
