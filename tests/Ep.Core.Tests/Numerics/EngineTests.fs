module Ep.Core.Tests.Numerics.EngineTests

open System
open Ep.Core.Numerics
open Xunit

[<Theory>]
[<InlineData(1)>]
[<InlineData(4)>]
let ``A task's failure is the same on any number of threads`` (threads: int) =
    let engine =
        { Engine.standard with
            Threads = threads
        }

    let error =
        Assert.Throws<ArgumentException>(fun () ->
            Engine.run engine 8 (fun k ->
                if k = 5 then
                    invalidArg "rows" "Too few."))

    Assert.Equal("rows", error.ParamName)
