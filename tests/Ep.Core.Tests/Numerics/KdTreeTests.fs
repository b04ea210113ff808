module Ep.Core.Tests.Numerics.KdTreeTests

open FsCheck.Xunit
open Xunit
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Generators

[<Property>]
let ``the tree finds what a scan finds, and breaks ties by order``
    (seed: int)
    (Share size)
    (Share limit)
    (onGrid: bool)
    =
    let count, width = 1 + int (700.0 * size), 1 + abs seed % 5

    let draw offset length =
        Samples.uniforms (seed + offset) 0.0 6.0 length
        |> Array.map (if onGrid then floor else id)

    let columns, query = Array.init width (fun axis -> draw axis count), draw 99 width
    let before, found = 1 + int (limit * float count), Nearest 20
    KdTree(Engine.standard, count, columns).Search(query, before, found)

    let distance point =
        Array.fold2
            (fun sum (column: float[]) at -> sum + (column[point] - at) * (column[point] - at))
            0.0
            columns
            query

    let expected =
        Array.init before id
        |> Array.sortBy (fun point -> distance point, point)
        |> Array.truncate 20

    Assert.Equal<int>(expected, Array.take found.Count found.Points)
