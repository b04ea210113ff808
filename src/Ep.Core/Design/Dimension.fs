namespace Ep.Core

open Ep.Core.Numerics

[<RequireQualifiedAccess; NoComparison>]
type internal Domain =
    | Range of lower: float * upper: float * whole: bool * logarithmic: bool
    /// Codes below `count`, of which a suggestion may have only the first `allowed`.
    | Category of count: int * allowed: int
    | Held of value: float

/// An input that experiments set, and the values that a suggestion may give it.
[<NoComparison>]
type Dimension = internal { Domain: Domain }

/// Builds dimensions.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Dimension =
    let private between (whole: bool) (lower: float) (upper: float) : Dimension =
        for bound in [ lower; upper ] do
            Check.measurement "bounds" (fun () -> "one end") bound

        Check.that "lower" $"The lower bound {lower} must be below the upper bound {upper}." (lower < upper)

        Check.that
            "lower"
            $"The bounds {lower} and {upper} must be whole numbers."
            (not whole || lower = floor lower && upper = floor upper)

        {
            Domain = Domain.Range(lower, upper, whole, false)
        }

    /// Any number from `lower` to `upper`.
    let range (lower: float) (upper: float) : Dimension = between false lower upper

    /// Whole numbers from `lower` to `upper`.
    let whole (lower: float) (upper: float) : Dimension = between true lower upper

    /// The same range, searched on a log scale.
    let logarithmic (dimension: Dimension) : Dimension =
        match dimension.Domain with
        | Domain.Range(lower, upper, whole, _) when lower > 0.0 ->
            {
                Domain = Domain.Range(lower, upper, whole, true)
            }
        | _ -> Check.fail "dimension" "A log scale needs a range whose lower bound is positive."

    /// A category, whose values are the codes from 0 to `count` − 1.
    let category (count: int) : Dimension =
        Check.that "count" $"A category must have from 1 to 1000 values, but has {count}." (count >= 1 && count <= 1000)

        {
            Domain = Domain.Category(count, count)
        }

    /// An input that trials may have varied, and that suggestions hold at this value.
    let heldAt (value: float) : Dimension =
        Check.measurement "value" (fun () -> "a held input") value
        { Domain = Domain.Held value }

    /// Lets suggestions have only the first codes of a category.
    let internal first (allowed: int) (dimension: Dimension) : Dimension =
        match dimension.Domain with
        | Domain.Category(count, _) ->
            {
                Domain = Domain.Category(count, allowed)
            }
        | _ -> dimension

    let internal isWhole (dimension: Dimension) : bool =
        match dimension.Domain with
        | Domain.Range(_, _, whole, _) -> whole
        | _ -> false

    /// The values that can be set on either side of this one, the nearer first. Six digits of a range are all that anyone can set.
    let internal neighbours (dimension: Dimension) (value: float) : float list =
        match dimension.Domain with
        | Domain.Range(lower, upper, whole, logarithmic) ->
            let size =
                if logarithmic then
                    min value (upper - lower)
                else
                    upper - lower

            let digits = if whole then 0.0 else 6.0 - floor (log10 size)

            (if digits >= 0.0 && digits <= 22.0 then
                 let scaled = value * 10.0 ** digits

                 [ round scaled; floor scaled + ceil scaled - round scaled ]
                 |> List.map (fun own -> own / 10.0 ** digits)
             else
                 [ value ])
            |> List.map (fun own -> Scalars.clamp lower upper own + 0.0)
        | _ -> [ value ]

    /// The value at a share of the way through the dimension.
    let internal at (dimension: Dimension) (share: float) : float =
        match dimension.Domain with
        | Domain.Held value -> value
        | Domain.Category(_, allowed) -> float (min (allowed - 1) (int (share * float allowed)))
        | Domain.Range(lower, upper, whole, logarithmic) ->
            let low, high = if whole then lower - 0.499, upper + 0.499 else lower, upper

            (if logarithmic then
                 low * (high / low) ** share
             else
                 low + share * (high - low))
            |> neighbours dimension
            |> List.head

    /// Where a value lies in the dimension: from 0 to 1 within its bounds.
    let internal share (dimension: Dimension) (value: float) : float =
        match dimension.Domain with
        | Domain.Held _ -> 0.5
        | Domain.Category(_, allowed) -> (value + 0.5) / float allowed
        | Domain.Range(lower, upper, _, true) -> log (value / lower) / log (upper / lower)
        | Domain.Range(lower, upper, _, _) -> (value - lower) / (upper - lower)

    let internal allows (dimension: Dimension) (value: float) : bool =
        match dimension.Domain with
        | Domain.Held own -> value = own
        | Domain.Category(_, allowed) -> int value >= 0 && int value < allowed
        | Domain.Range(lower, upper, whole, _) -> value >= lower && value <= upper && (not whole || value = floor value)

    let internal check (argument: string) (place: unit -> string) (dimension: Dimension) (value: float) : unit =
        Check.measurement argument place value

        match dimension.Domain with
        | Domain.Category(count, _) when value < 0.0 || value >= float count || value <> floor value ->
            Check.fail
                argument
                $"{argument} has {value} at {place ()}, but that category has the codes 0 to {count - 1}."
        | Domain.Range(_, _, _, true) when value <= 0.0 ->
            Check.fail argument $"{argument} has {value} at {place ()}, but a log scale needs positive values."
        | _ -> ()
