namespace Ep.Core

open Ep.Core.Numerics

/// Whether a target is a reading, or only a limit on one.
type Limit =
    /// The reading was below the target.
    | Below = -1
    /// The target is the reading.
    | None = 0
    /// The reading was above the target.
    | Above = 1

/// What is known of each row besides its inputs and its target. An array is empty if no row has anything to say.
[<NoEquality; NoComparison>]
type internal Details =
    {
        /// Stated standard errors, in the target's units.
        Errors: float[]
        Limits: Limit[]
        /// The time, area or population that a count was made over.
        Exposures: float[]
        /// The inputs that were missing, and have been filled in.
        Gaps: int[][]
        /// The variance of the function over what those inputs could have been.
        GapVariances: float[]
        /// The batch that a row is left out with in validation, or −1 for none.
        Batches: int[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Details =
    let none: Details =
        {
            Errors = [||]
            Limits = [||]
            Exposures = [||]
            Gaps = [||]
            GapVariances = [||]
            Batches = [||]
        }

    let inline private at (fallback: 'T) (values: 'T[]) (row: int) : 'T =
        if values.Length = 0 then fallback else values[row]

    let error (details: Details) (row: int) : float = at 0.0 details.Errors row
    let limit (details: Details) (row: int) : Limit = at Limit.None details.Limits row
    let exposure (details: Details) (row: int) : float = at 1.0 details.Exposures row
    let gaps (details: Details) (row: int) : int[] = at [||] details.Gaps row
    let gapVariance (details: Details) (row: int) : float = at 0.0 details.GapVariances row

    /// The error of a row that states none.
    let typicalError (details: Details) : float =
        if details.Errors.Length = 0 then
            0.0
        else
            Scalars.median details.Errors

    let take (rows: int[]) (details: Details) : Details =
        let some (values: 'T[]) : 'T[] =
            if values.Length = 0 then
                values
            else
                Scalars.take rows values

        {
            Errors = some details.Errors
            Limits = some details.Limits
            Exposures = some details.Exposures
            Gaps = some details.Gaps
            GapVariances = some details.GapVariances
            Batches = some details.Batches
        }

    let append (first: Details, before: int) (second: Details, after: int) : Details =
        let join (fallback: 'T) (one: 'T[]) (other: 'T[]) : 'T[] =
            if one.Length + other.Length = 0 then
                one
            else
                Array.append (Array.init before (at fallback one)) (Array.init after (at fallback other))

        {
            Errors = join (typicalError first) first.Errors second.Errors
            Limits = join Limit.None first.Limits second.Limits
            Exposures = join 1.0 first.Exposures second.Exposures
            Gaps = join [||] first.Gaps second.Gaps
            GapVariances = join 0.0 first.GapVariances second.GapVariances
            Batches = join -1 first.Batches second.Batches
        }

    /// A copy of one positive value for each row.
    let positives (name: string) (rows: int) (values: float[]) : float[] =
        Check.length name rows values.Length

        for row, value in Array.indexed values do
            if not (value > 0.0 && value <= Check.Largest) then
                Check.fail name $"{name} has {value} at row {row}. Each must be positive, and at most 1e100."

        Array.copy values
