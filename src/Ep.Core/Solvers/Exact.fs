/// The solver that is exact for a kernel, and fastest.
[<RequireQualifiedAccess>]
module internal Ep.Core.Exact

let solver (kernel: Kernel) : ISolver =
    if Terms.isSeries kernel then
        StateSpace.solver
    else
        Dense.solver

/// The same for the steps of training on this many rows.
let inPlace (kernel: Kernel) (rows: int) : IDifferentiable =
    if Terms.isSeries kernel then
        Score.solver ()
    else
        Dense.inPlace rows
