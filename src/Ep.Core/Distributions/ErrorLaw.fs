namespace Ep.Core

open MathNet.Numerics.Distributions
open Ep.Core.Numerics

/// The errors beyond one end of a law's body. Sizes are measured from that end, in units of the body's width.
[<RequireQualifiedAccess; NoComparison>]
type internal Tail =
    {
        /// The generalised Pareto distribution of the real errors.
        Scale: float
        Index: float
        /// The share of the tail's rows that are a cluster of faults, and the mean and the sd of the log of their size.
        Faults: float
        Centre: float
        Spread: float
    }

/// The distribution of a standardised error whose extremes are real. It may be skewed, and has a Pareto tail on each side.
[<RequireQualifiedAccess; NoComparison>]
type internal ErrorLaw =
    {
        /// The quantiles at 10%, 15% and so on up to 90%. Between them the error is linear in its normal score.
        Knots: float[]
        Lower: Tail
        Upper: Tail
    }

    /// The sd of the Gaussian that has the same first and last knots.
    member this.Width: float = (Array.last this.Knots - this.Knots[0]) / 2.5631031310892007

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Tail =
    /// Any tail may hold a stray fault, of a size from this many widths on. Its density falls more slowly than any power.
    [<Literal>]
    let private Stray = 15.0

    /// The log densities of a size if it is real and if it is a fault, each times its prior probability.
    let logParts (tail: Tail) (size: float) : struct (float * float) =
        let stray =
            if size > Stray then
                log (2e-4 * log Stray) - log size - 2.0 * log (log size)
            else
                -infinity

        let cluster =
            if tail.Faults > 0.0 && size > 0.0 then
                log (tail.Faults / size)
                + Scalars.normalLogDensity (Scalars.square tail.Spread) (log size - tail.Centre)
            else
                -infinity

        struct (log ((1.0 - tail.Faults) / tail.Scale)
                + Pareto.logDensity tail.Index (size / tail.Scale),
                max stray cluster)

    let faultChance (tail: Tail) (size: float) : float =
        let struct (real, fault) = logParts tail size
        1.0 / (1.0 + exp (real - fault))

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal ErrorLaw =
    /// The probability in each tail.
    [<Literal>]
    let Share = 0.1

    /// The probability below each knot, and its normal score.
    let levels: float[] = Array.init 17 (fun k -> Share + 0.05 * float k)

    let scores: float[] =
        levels |> Array.map (fun level -> Normal.InvCDF(0.0, 1.0, level))

    /// The stretch between two of these rising values that holds another.
    let private stretchOf (ends: float[]) (value: float) : int =
        let place = System.Array.BinarySearch(ends, value)
        max 0 (min (ends.Length - 2) (if place < 0 then ~~~place - 1 else place))

    /// The slope of the error in its normal score, along one stretch.
    let slope (knots: float[]) (stretch: int) : float =
        (knots[stretch + 1] - knots[stretch]) / (scores[stretch + 1] - scores[stretch])

    let private scoreOf (law: ErrorLaw) (error: float) : float =
        let k = stretchOf law.Knots error
        scores[k] + (error - law.Knots[k]) / slope law.Knots k

    /// The tail that an error lies in, with its size there. None if it lies in the body.
    let private inTail (law: ErrorLaw) (error: float) : (Tail * float) option =
        if error < law.Knots[0] then
            Some(law.Lower, (law.Knots[0] - error) / law.Width)
        elif error > Array.last law.Knots then
            Some(law.Upper, (error - Array.last law.Knots) / law.Width)
        else
            None

    let logDensity (law: ErrorLaw) (error: float) : float =
        match inTail law error with
        | Some(tail, size) ->
            log (Share / (tail.Scale * law.Width))
            + Pareto.logDensity tail.Index (size / tail.Scale)
        | None ->
            Scalars.normalLogDensity 1.0 (scoreOf law error)
            - log (slope law.Knots (stretchOf law.Knots error))

    /// The probability of a smaller error, and of a larger one.
    let tails (law: ErrorLaw) (error: float) : struct (float * float) =
        let beyond =
            match inTail law error with
            | Some(tail, size) -> Share * exp (Pareto.logSurvival tail.Index (size / tail.Scale))
            | None -> Scalars.normalTail (abs (scoreOf law error))

        if error < law.Knots[levels.Length / 2] then
            struct (beyond, 1.0 - beyond)
        else
            struct (1.0 - beyond, beyond)

    /// The error that has the probability `beyond` above it, or else below it.
    let quantile (law: ErrorLaw) (beyond: float, upper: bool) : float =
        let size (tail: Tail) =
            law.Width * tail.Scale * Pareto.beyond tail.Index (beyond / Share)

        if beyond >= Share then
            let score = (if upper then -1.0 else 1.0) * Normal.InvCDF(0.0, 1.0, beyond)
            let k = stretchOf scores score
            law.Knots[k] + (score - scores[k]) * slope law.Knots k
        elif upper then
            Array.last law.Knots + size law.Upper
        else
            law.Knots[0] - size law.Lower

    let draw (law: ErrorLaw) (random: System.Random) : float =
        let share = random.NextDouble()
        quantile law (max 1e-17 (min share (1.0 - share)), share > 0.5)

    /// The probability that an error is a fault, and no real extreme.
    let faultChance (law: ErrorLaw) (error: float) : float =
        inTail law error
        |> Option.fold (fun _ (tail, size) -> Tail.faultChance tail size) 0.0

    /// The mean of `measure` over the errors up to the last knot, times their probability. Each stretch of the body stands at its
    /// middle, and each quarter of the lower tail at its mean.
    let inline private belowTop (law: ErrorLaw) ([<InlineIfLambda>] measure: float -> float) : float =
        let index, unit = law.Lower.Index, law.Width * law.Lower.Scale

        // The integral of the size over the rarest share of the tail.
        let rarest (share: float) =
            if share = 0.0 then
                0.0
            else
                share * (Pareto.beyond index share + 1.0) / (1.0 - index)

        let mutable sum = 0.0

        for k in 1 .. law.Knots.Length - 1 do
            sum <- sum + 0.05 * measure (0.5 * (law.Knots[k - 1] + law.Knots[k]))

        for quarter in 0..3 do
            let size =
                4.0 * (rarest (0.25 * float (quarter + 1)) - rarest (0.25 * float quarter))

            sum <- sum + 0.25 * Share * measure (law.Knots[0] - unit * size)

        sum

    /// The mean of a rising function of the error that is straight beyond the last knot.
    let expect (law: ErrorLaw) (target: float -> float) : float =
        let size = law.Width * law.Upper.Scale / (1.0 - law.Upper.Index)
        belowTop law target + Share * target (Array.last law.Knots + size)
