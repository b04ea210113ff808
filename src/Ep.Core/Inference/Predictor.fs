namespace Ep.Core

open System
open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// Means and variances of the function, in blocks of rows so that memory does not grow with their number.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Predictor =
    /// Panels per block: enough to reuse each tile of the factor while it is in cache.
    [<Literal>]
    let BlockPanels = 4

    /// Fills `block` with k(Basis, rows), from the panel `first` of the inputs on. Returns the panels used.
    let load (predictor: Predictor) (inputs: Inputs) (first: int) (block: Panels) : Blocked.Range =
        let count = min block.Count (inputs.Values.Count - first)

        for panel in 0 .. count - 1 do
            Gram.strip predictor.Plan (predictor.Basis, predictor.U.Count) (inputs, first + panel) (block, panel)

        Blocked.range 0 count

    /// k(x, Basis) · Weights for each column of a loaded block.
    let offsets (predictor: Predictor) (block: Panels) (used: Blocked.Range) : float[] =
        let result = Array.zeroCreate (used.Last * Side)

        for panel in 0 .. used.Last - 1 do
            Strips.weightedSums block panel predictor.Basis.Count predictor.Weights (result.AsSpan(panel * Side, Side))

        result

    /// Solves the block against a factor, and returns the squared norms of its columns.
    let whiten (width: Width) (factor: Panels) (block: Panels) (used: Blocked.Range) : float[] =
        Blocked.solvePanels width factor block used
        let result = Array.zeroCreate (used.Last * Side)

        for panel in 0 .. used.Last - 1 do
            Strips.squaredNorms block panel 0 (result.AsSpan(panel * Side, Side))

        result

    /// Calls `visit block used firstRow rows` with each block of the inputs loaded.
    let overBlocks
        (engine: Engine)
        (predictor: Predictor)
        (inputs: Inputs)
        (visit: Panels -> Blocked.Range -> int -> int -> unit)
        : unit =
        let panels = min BlockPanels inputs.Values.Count
        let blocks = (inputs.Values.Count + BlockPanels - 1) / BlockPanels

        Engine.runWith engine blocks (fun () -> Panels(predictor.U.Height, panels * Side)) (fun block task ->
            let first = task * BlockPanels * Side
            let used = load predictor inputs (task * BlockPanels) block
            visit block used first (min (used.Last * Side) (inputs.Count - first)))

    let means (engine: Engine) (predictor: Predictor) (inputs: Inputs) : float[] =
        let result = Array.zeroCreate inputs.Count

        overBlocks engine predictor inputs (fun block used first rows ->
            let found = offsets predictor block used

            for row in 0 .. rows - 1 do
                result[first + row] <- predictor.Level + found[row])

        result

    /// Calls `visit row mean missed kept` for each row. The variance is `missed`, which the basis does not explain,
    /// plus `kept`, which a sparse posterior leaves in the basis.
    let iterate
        (engine: Engine)
        (predictor: Predictor)
        (inputs: Inputs)
        (visit: int -> float -> float -> float -> unit)
        : unit =
        overBlocks engine predictor inputs (fun block used first rows ->
            let found = offsets predictor block used
            let explained = whiten engine.Width predictor.U block used

            let kept =
                predictor.V |> Option.map (fun factor -> whiten engine.Width factor block used)

            for row in 0 .. rows - 1 do
                let missed =
                    max 0.0 (Gram.variance predictor.Plan inputs (first + row) - explained[row])

                visit
                    (first + row)
                    (predictor.Level + found[row])
                    missed
                    (if kept.IsSome then kept.Value[row] else 0.0))

    let moments (engine: Engine) (predictor: Predictor) (inputs: Inputs) : Moments =
        let result =
            {
                Means = Array.zeroCreate inputs.Count
                Variances = Array.zeroCreate inputs.Count
            }

        iterate engine predictor inputs (fun row mean missed kept ->
            result.Means[row] <- mean
            result.Variances[row] <- missed + kept)

        result

    /// The joint scale matrix. Its diagonal is exactly the variances that `moments` gives.
    let covariance (engine: Engine) (predictor: Predictor) (inputs: Inputs) (variances: float[]) : Matrix<float> =
        let links = Gram.cross engine predictor.Plan predictor.Basis inputs
        let result = Panels.Padded(inputs.Count, inputs.Count)
        Gram.fill engine predictor.Plan inputs 0 result

        let update (sign: float) (factor: Panels) =
            Engine.run engine links.Count (fun j ->
                Blocked.solvePanels engine.Width factor links (Blocked.range j (j + 1)))

            Blocked.symmetricUpdate engine sign factor.Count links result

        update -1.0 predictor.U
        Option.iter (update 1.0) predictor.V

        CreateMatrix.Dense(
            inputs.Count,
            inputs.Count,
            fun i j -> if i = j then variances[i] else result[min i j, max i j]
        )
