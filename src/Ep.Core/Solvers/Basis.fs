namespace Ep.Core

#nowarn "9"

open System
open MathNet.Numerics.LinearAlgebra
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// A posterior as a sum of kernels at some points. With a = U⁻ᵀk(Points, x), its mean at x is the level plus
/// k(x, Points) · Weights, and its variance is k(x, x) − |a|², plus |V⁻ᵀa|² if the points are inducing points.
[<NoComparison; NoEquality>]
type internal Basis =
    {
        Process: GaussianProcess
        Points: Inputs
        Weights: float[]
        U: Panels
        V: Panels option
    }

/// Means and variances of the function, in blocks of rows so that memory does not grow with their number.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Basis =
    /// Panels per block: enough to reuse each tile of the factor while it is in cache.
    [<Literal>]
    let BlockPanels = 4

    /// The basis with its points' features, as `load` needs it.
    let ready (basis: Basis) : Basis =
        { basis with
            Points = Gram.withFeatures basis.Process.Covariance basis.Points
        }

    /// Room for a block of so many panels, and for its rows' features.
    let room (basis: Basis) (panels: int) : Panels * Panels =
        Panels(basis.U.Height, panels * Side), Panels(basis.Process.Covariance.Height, panels * Side)

    /// Fills `block` with k(Points, rows), from the panel `first` of the inputs on. Returns the panels used.
    let load (basis: Basis) (inputs: Inputs) (first: int) (block: Panels, copy: Panels) : Blocked.Range =
        let count = min block.Count (covering inputs.Count - first)

        let rows = Gram.copyWithFeatures basis.Process.Covariance (inputs, first) copy

        for panel in 0 .. count - 1 do
            Gram.strip basis.Process.Covariance (basis.Points, basis.U.Count) (rows, panel) (block, panel)

        Blocked.range 0 count

    /// k(x, Points) · Weights for each column of a loaded block.
    let offsets (basis: Basis) (block: Panels) (used: Blocked.Range) : float[] =
        let result = Array.zeroCreate (used.Last * Side)

        for panel in 0 .. used.Last - 1 do
            Strips.weightedSums block panel basis.Points.Count basis.Weights (result.AsSpan(panel * Side, Side))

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
        (basis: Basis)
        (inputs: Inputs)
        (visit: Panels -> Blocked.Range -> int -> int -> unit)
        : unit =
        let panels = min BlockPanels inputs.Values.Count
        let blocks = (inputs.Values.Count + BlockPanels - 1) / BlockPanels

        let own = ready basis

        Engine.runWith engine blocks (fun () -> room basis panels) (fun (block, copy) task ->
            let first = task * BlockPanels * Side

            visit
                block
                (load own inputs (task * BlockPanels) (block, copy))
                first
                (min (panels * Side) (inputs.Count - first)))

    /// The mean at one row, and its variance if that is wanted, with the bits that a block gives. A block would do the work of a whole panel of rows.
    let private atRow (withVariance: bool) (basis: Basis) (query: Inputs) : struct (float * float) =
        let size, covariance = basis.U.Height, basis.Process.Covariance
        let links = Scratch.Panel(Use.Links, basis.U.Count).Row(0, 0)
        Gram.ofRow covariance query (Gram.withFeatures covariance basis.Points) links

        let inline weighted (count: int) (weight: int -> float) =
            let mutable sum = 0.0

            for k in 0 .. count - 1 do
                sum <- Double.MultiplyAddEstimate(weight k, NativePtr.get links k, sum)

            sum

        let mean =
            basis.Process.Level + weighted basis.Points.Count (fun k -> basis.Weights[k])

        let inline whitened (factor: Panels) =
            Blocked.solveVector factor links
            weighted size (fun k -> NativePtr.get links k)

        if withVariance then
            let missed = max 0.0 (Gram.variance covariance query 0 - whitened basis.U)

            struct (mean,
                    (if basis.V.IsSome then
                         missed + whitened basis.V.Value
                     else
                         missed))
        else
            struct (mean, 0.0)

    let private meansInBlocks (engine: Engine) (basis: Basis) (inputs: Inputs) : float[] =
        let result = Array.zeroCreate inputs.Count

        overBlocks engine basis inputs (fun block used first rows ->
            let found = offsets basis block used

            for row in 0 .. rows - 1 do
                result[first + row] <- basis.Process.Level + found[row])

        result

    let means (engine: Engine) (basis: Basis) (inputs: Inputs) : float[] =
        if inputs.Count = 1 then
            let struct (mean, _) = atRow false basis inputs
            [| mean |]
        else
            meansInBlocks engine basis inputs

    /// Calls `visit row mean missed kept` for each row. The variance is `missed`, which the basis does not explain,
    /// plus `kept`, which a sparse posterior leaves in the basis.
    let iterate
        (engine: Engine)
        (basis: Basis)
        (inputs: Inputs)
        (visit: int -> float -> float -> float -> unit)
        : unit =
        overBlocks engine basis inputs (fun block used first rows ->
            let found = offsets basis block used
            let explained = whiten engine.Width basis.U block used

            let kept =
                basis.V |> Option.map (fun factor -> whiten engine.Width factor block used)

            for row in 0 .. rows - 1 do
                let missed =
                    max 0.0 (Gram.variance basis.Process.Covariance inputs (first + row) - explained[row])

                visit
                    (first + row)
                    (basis.Process.Level + found[row])
                    missed
                    (if kept.IsSome then kept.Value[row] else 0.0))

    let moments (engine: Engine) (basis: Basis) (inputs: Inputs) : Moments =
        let result = Moments.zero inputs.Count

        if inputs.Count = 1 then
            let struct (mean, variance) = atRow true basis inputs
            result.Means[0] <- mean
            result.Variances[0] <- variance
        else
            iterate engine basis inputs (fun row mean missed kept ->
                result.Means[row] <- mean
                result.Variances[row] <- missed + kept)

        result

    /// The joint scale matrix. Its diagonal is exactly any variances that `moments` gave.
    let covariance (engine: Engine) (basis: Basis) (inputs: Inputs) (variances: float[]) : Matrix<float> =
        let links = Gram.cross engine basis.Process.Covariance basis.Points inputs
        let result = Panels.Padded(inputs.Count, inputs.Count)
        Gram.fill engine basis.Process.Covariance inputs 0 result

        let update (sign: float) (factor: Panels) =
            Engine.run engine links.Count (fun j ->
                Blocked.solvePanels engine.Width factor links (Blocked.range j (j + 1)))

            Blocked.symmetricUpdate engine sign factor.Count links result

        update -1.0 basis.U
        Option.iter (update 1.0) basis.V

        CreateMatrix.Dense(
            inputs.Count,
            inputs.Count,
            fun i j ->
                if i = j && variances.Length > 0 then
                    variances[i]
                else
                    result[min i j, max i j]
        )
