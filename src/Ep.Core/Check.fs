/// Argument checks whose messages name the cause.
module internal Ep.Core.Check

open System

/// The largest magnitude of an input or a target. Squares of such values, and their inverses, stay finite.
[<Literal>]
let Largest = 1e100

let fail (argument: string) (message: string) : 'T =
    raise (ArgumentException(message, argument))

let that (argument: string) (message: string) (condition: bool) : unit =
    if not condition then
        fail argument message

let finite (argument: string) (value: float) : unit =
    if not (Double.IsFinite value) then
        fail argument $"{argument} must be a finite number, but is {value}."

let positive (argument: string) (value: float) : unit =
    if not (Double.IsFinite value && value > 0.0) then
        fail argument $"{argument} must be positive and finite, but is {value}."

let nonNegative (argument: string) (value: float) : unit =
    if not (Double.IsFinite value && value >= 0.0) then
        fail argument $"{argument} must be zero or positive, and finite, but is {value}."

let atLeast (argument: string) (least: int) (value: int) : unit =
    if value < least then
        fail argument $"{argument} must be at least {least}, but is {value}."

let number (argument: string) (value: float) : unit =
    if Double.IsNaN value then
        fail argument $"{argument} must be a number, but is NaN."

let probability (argument: string) (value: float) : unit =
    if not (value > 0.0 && value < 1.0) then
        fail argument $"{argument} must lie strictly between 0 and 1, but is {value}."

let length (argument: string) (expected: int) (actual: int) : unit =
    if expected <> actual then
        fail argument $"{argument} has {actual} values, but {expected} are needed."

/// Refuses a measurement that is NaN, infinite or too large; `place` is only called on failure.
let inline measurement (argument: string) ([<InlineIfLambda>] place: unit -> string) (value: float) : unit =
    if Double.IsNaN value || abs value > Largest then
        fail argument $"{argument} has {value} at {place ()}. Values must be finite and at most 1e100 in size."
