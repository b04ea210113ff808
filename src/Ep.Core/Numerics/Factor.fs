/// Cholesky factors of matrices that may be singular to working precision.
module internal Ep.Core.Numerics.Factor

open System
open Ep.Core

/// Refuses at once a job whose `matrices` square matrices would not fit in memory, and says what to do instead.
let requireRoom (matrices: int) (size: int) (argument: string, alternative: string) : unit =
    let needed = 8.0 * float matrices * float size * float size
    let available = float (GC.GetGCMemoryInfo().TotalAvailableMemoryBytes)

    if size > 46_000 || (size > 2_000 && needed > available) then
        Check.fail
            argument
            $"%d{size} rows need %.1f{needed / 1e9} GB at once, and one matrix can have at most 46000 rows; \
              this machine has %.1f{available / 1e9} GB. %s{alternative}"

/// Makes the rows and columns past `size` those of the identity.
let pad (size: int) (matrix: Panels) : unit =
    for column in size .. matrix.Height - 1 do
        for row in 0 .. matrix.Height - 1 do
            matrix[row, column] <- if row = column then 1.0 else 0.0

/// A pivot below this is rounding error, in a matrix whose entries have the size `scale`.
let smallestPivot (scale: float) : float = 4e-16 * scale

/// Factors the matrix that `fill` writes, and returns the jitter that had to be added to its diagonal: zero, or the
/// least power of ten from 1e-15 times `scale` that works. None if the matrix is far from positive definite.
let withJitter (engine: Engine) (scale: float) (size: int) (fill: unit -> unit) (matrix: Panels) : float option =
    let works (jitter: float) =
        fill ()
        pad size matrix

        for i in 0 .. size - 1 do
            matrix[i, i] <- matrix[i, i] + jitter

        Blocked.cholesky engine (smallestPivot scale) size 0 matrix

    Seq.init 15 (fun rung -> if rung = 0 then 0.0 else scale * 10.0 ** float (rung - 16))
    |> Seq.tryFind works

let private write (size: int) (entry: int -> int -> float) (matrix: Panels) : unit =
    for column in 0 .. size - 1 do
        for row in 0..column do
            matrix[row, column] <- entry row column

/// The symmetric matrix with these upper entries, ready to be factored.
let padded (size: int) (entry: int -> int -> float) : Panels =
    let matrix = Panels.Padded(size, size)
    write size entry matrix
    pad size matrix
    matrix

/// The factor of the symmetric matrix with these upper entries.
let ofEntries (engine: Engine) (scale: float) (size: int) (entry: int -> int -> float) : Panels option =
    let matrix = Panels.Padded(size, size)

    withJitter engine scale size (fun () -> write size entry matrix) matrix
    |> Option.map (fun _ -> matrix)
