/// Assertions about numbers and errors.
module Ep.Core.Tests.Expect

open System
open Xunit

let within (tolerance: float) (expected: float) (actual: float) =
    Assert.True(abs (actual - expected) <= tolerance, $"Expected {expected} ± {tolerance}, but got {actual}.")

let relative tolerance expected actual =
    within (tolerance * abs expected) expected actual

/// Relative for large numbers and absolute for small ones.
let close tolerance expected actual =
    within (tolerance * max 1.0 (abs expected)) expected actual

let allClose tolerance (expected: float seq) (actual: float seq) =
    Assert.Equal(Seq.length expected, Seq.length actual)
    Seq.iter2 (close tolerance) expected actual

let below (limit: float) (actual: float) =
    Assert.True(actual < limit, $"Expected less than {limit}, but got {actual}.")

let above (limit: float) (actual: float) =
    Assert.True(actual > limit, $"Expected more than {limit}, but got {actual}.")

let refused (cause: string) (action: unit -> 'T) =
    Assert.Contains(cause, Assert.Throws<ArgumentException>(fun () -> action () |> ignore).Message)
