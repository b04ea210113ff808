module Ep.Core.Tests.Numerics.BlockedTests

open MathNet.Numerics.LinearAlgebra
open Xunit
open Ep.Core.Numerics
open Ep.Core.Tests
open Ep.Core.Tests.Samples

let private engines =
    [
        for width in [ Bits128; Bits256; Bits512 ] -> { Engine.standard with Width = width }
    ]

let private noise seed rows columns =
    CreateMatrix.DenseOfColumnMajor(rows, columns, normals seed 1.0 (rows * columns))

let private definite size =
    let root = noise size size 7
    root.TransposeAndMultiply root + identity size

let private pack (matrix: Matrix<float>) =
    let panels = Panels.Padded(matrix.RowCount, matrix.ColumnCount)

    for struct (i, j, value) in matrix.EnumerateIndexed() do
        panels[i, j] <- value

    panels

let private unpack rows columns (panels: Panels) =
    CreateMatrix.Dense(rows, columns, fun i j -> panels[i, j])

let private same (expected: Matrix<float>) (actual: Matrix<float>) =
    Expect.below (1e-11 * expected.L1Norm()) ((expected - actual).L1Norm())

let private factor engine (matrix: Matrix<float>) =
    let panels = Factor.padded matrix.RowCount (fun i j -> matrix[i, j])
    Assert.True(Blocked.cholesky engine 0.0 matrix.RowCount 0 panels)
    panels

let private invert engine size (u: Panels) =
    let w, result = Panels.Padded(size, size), Panels.Padded(size, size)
    let diagonal = Blocked.invertFactor engine u w
    Blocked.inverse engine w result (fun _ _ _ -> ())
    diagonal[.. size - 1], (unpack size size result).UpperTriangle()

type Sizes() =
    inherit TheoryData<int>([ 1; 2; 23; 24; 25; 47; 97; 193; 511 ])

[<Theory; ClassData(typeof<Sizes>)>]
let ``the factor, solves and inverse match MathNet at every vector width`` size =
    let matrix, right = definite size, noise 1 size 31
    let expected = matrix.Cholesky()
    let inverse = expected.Solve(identity size)

    for engine in engines do
        let u, x = factor engine matrix, pack right
        same (expected.Factor.Transpose()) ((unpack size size u).UpperTriangle())
        Expect.close 1e-12 expected.DeterminantLn (Strips.logDeterminant u)

        Expect.allClose
            1e-10
            (expected.Solve(right.Column 0))
            (Strips.backward u (Blocked.forward u (right.Column(0).ToArray()))).[.. size - 1]

        Blocked.solvePanels engine.Width u x (Blocked.range 0 x.Count)
        same right (expected.Factor * unpack size 31 x)
        let diagonal, found = invert engine size u
        Expect.allClose 1e-10 (inverse.Diagonal()) diagonal
        same (inverse.UpperTriangle()) found

[<Theory; ClassData(typeof<Sizes>)>]
let ``products and symmetric updates match MathNet at every vector width`` size =
    let a, b, start = noise 2 201 size, noise 3 201 29, definite size

    for engine in engines do
        same (a.TransposeThisAndMultiply b) (Blocked.product engine (pack a) (pack b) |> unpack size 29)
        let updated = pack start
        Blocked.symmetricUpdate engine -1.0 (Tile.covering 201) (pack a) updated
        same ((start - a.TransposeThisAndMultiply a).UpperTriangle()) ((unpack size size updated).UpperTriangle())

[<Fact>]
let ``a matrix with wide blocks has the same inverse on any number of threads`` () =
    let size = 1601
    let matrix, probe = definite size, vector (normals 4 1.0 size)

    let run threads =
        let engine =
            { Engine.standard with
                Threads = threads
            }

        snd (invert engine size (factor engine matrix))

    let upper = run 1
    Assert.True(upper.Equals(run 3))
    Expect.allClose 1e-9 probe (matrix * ((upper + upper.StrictlyUpperTriangle().Transpose()) * probe))

[<Fact>]
let ``jitter is the least power of ten that works, and none if that is needless`` () =
    let jitter (entry: int -> int -> float) =
        let matrix = Panels.Padded(2, 2)

        let fill () =
            List.iter (fun (i, j) -> matrix[i, j] <- entry i j) [ 0, 0; 0, 1; 1, 1 ]

        Factor.withJitter Engine.standard 1.0 2 fill matrix

    Assert.Equal(Some 0.0, jitter (fun i j -> if i = j then 1.0 else 0.5))
    Expect.relative 1e-9 1e-6 (jitter (fun i j -> if i = j then 1.0 else 1.0 + 5e-7)).Value
    Assert.Equal(None, jitter (fun i j -> if i = j then 1.0 else 2.0))
