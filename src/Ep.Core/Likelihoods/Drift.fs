namespace Ep.Core

open Ep.Core.Numerics

/// One memory of the past errors of a series.
[<RequireQualifiedAccess; NoComparison>]
type internal Recall =
    {
        /// The share of it that is kept from one row to the next.
        Keep: float
        /// What one remembered row counts for, beside the usual scale's one.
        Weight: float
        /// A fall counts 1 + this, and a rise 1 − this.
        Leverage: float
        /// The squared errors that it holds, and their number.
        Squares: float
        Rows: float
    }

/// A mixing variable with memory. The paper conditions its one ξ on the number of rows and the sum of their squared errors, so
/// that 1/E[ξ] = (ν + squares)/(ν + rows). Here both sums fade, at a slow and at a fast rate.
[<RequireQualifiedAccess; NoComparison>]
type internal Drift =
    {
        Memories: Recall[]
        /// Errors are taken to be Student-t, with these degrees of freedom and this squared scale in a usual stretch. That bounds
        /// what one fault can add to a memory.
        Freedom: float
        Level: float
        /// The mean time between rows, and the longest that is still one step, such as a weekend.
        Spacing: float
        Pause: float
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Drift =
    /// The factor on the variance of the next error.
    let factor (drift: Drift) : float =
        let mutable squares = 1.0
        let mutable rows = 1.0

        for memory in drift.Memories do
            squares <- squares + memory.Weight * memory.Squares
            rows <- rows + memory.Weight * memory.Rows

        squares / rows

    let private remember (square: float) (side: float) (drift: Drift) : Drift =
        { drift with
            Memories =
                drift.Memories
                |> Array.map (fun memory ->
                    { memory with
                        Squares = memory.Keep * (memory.Squares + square * (1.0 - side * memory.Leverage))
                        Rows = memory.Keep * (memory.Rows + 1.0)
                    })
        }

    /// The memories after one more error, in standard deviations of a usual stretch.
    let learn (drift: Drift) (error: float) : Drift =
        let square = min 1e200 (error * error / drift.Level)

        let trust =
            (1.0 + 1.0 / drift.Freedom) / (1.0 + square / (factor drift * drift.Freedom))

        remember (trust * square) (float (sign error)) drift

    /// What the memories are expected to be after a row that is not seen.
    let expected (drift: Drift) : Drift = remember (factor drift) 0.0 drift

    /// The factor before each of these errors, and after the last.
    let factors (drift: Drift) (errors: float[]) : float[] * Drift =
        let found = Array.zeroCreate (errors.Length + 1)
        let mutable state = drift

        for k in 0 .. errors.Length - 1 do
            found[k] <- factor state
            state <- learn state errors[k]

        found[errors.Length] <- factor state
        found, state

    /// The log density of errors in order of time.
    let logLikelihood (drift: Drift) (errors: float[]) : float =
        let freedom, found = drift.Freedom, fst (factors drift errors)

        let mutable sum =
            float errors.Length
            * (Special.logGammaRatio (0.5 * freedom) 0.5 - 0.5 * Scalars.logTwoPi)

        for k in 0 .. errors.Length - 1 do
            let variance = drift.Level * found[k]

            sum <-
                sum
                - 0.5 * log variance
                - 0.5 * (freedom + 1.0) * log (1.0 + errors[k] * errors[k] / (variance * freedom))

        sum
