namespace Ep.Core

#nowarn "9"

open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// The covariance between outputs, such as targets or fidelities: k(x, x′) = g(x) g(x′), where g is one plus the weights of
/// a row's values. Each term has such a factor, so their sum is a linear model of coregionalisation (Álvarez, Rosasco and
/// Lawrence 2012).
[<NoComparison>]
type internal Loadings =
    {
        /// Each value's column of 0 and 1, its weight, and its place in a gradient.
        Columns: int[]
        Weights: float[]
        Slots: int[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Loadings =
    /// The loadings are a term's last parameters, before `next`. Those that are fixed at zero do nothing.
    let compile (term: Term) (next: int) : Loadings option =
        let columns = Terms.loaded term
        let own = term.Adaptive[term.Adaptive.Length - columns.Length ..]

        match Numerics.Scalars.where own.Length (fun k -> own[k] <> Parameter.fixedAt 0.0) with
        | [||] -> None
        | active ->
            Some
                {
                    Columns = Array.map (Array.get columns) active
                    Weights = active |> Array.map (Array.get own >> Parameter.valueOr 0.0)
                    Slots = active |> Array.map ((+) (next - own.Length))
                }

    /// An empty category is marked by negative inputs, and has no weight.
    let inline private present (source: nativeptr<float>) (column: int) (offset: int) : Vector<float> =
        Vector.MaxNative(load source (column * Side + offset), Vector<float>.Zero)

    /// Writes a panel of g.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let features (term: Loadings) (source: nativeptr<float>) (target: nativeptr<float>) : unit =
        sweep Side (fun offset ->
            let mutable sum = Vector<float>.One

            for k in 0 .. term.Columns.Length - 1 do
                sum <- fma (present source term.Columns[k] offset) (splat term.Weights[k]) sum

            store target offset sum)

    /// k(x, x) at one row.
    let variance (term: Loadings) (inputs: Inputs) (row: int) : float =
        let mutable sum = 1.0

        for k in 0 .. term.Columns.Length - 1 do
            sum <- sum + term.Weights[k] * max 0.0 inputs.Values[term.Columns[k], row]

        sum * sum

    /// `factors` are the pairs from g on.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let evaluate (factors: Pairs) (tile: nativeptr<float>) : unit =
        for row in 0 .. factors.Rows - 1 do
            let left = NativePtr.get factors.Left row
            sweep Side (fun offset -> store tile (row * Side + offset) (load factors.Right offset * left))

    /// Adds Σ weights[i, j] · ∂k(i, j)/∂w to `gradient`, for each weight w.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let contract
        (term: Loadings)
        (pairs: Pairs, factors: Pairs)
        (weights: nativeptr<float>)
        (gradient: float[])
        : unit =
        for k in 0 .. term.Columns.Length - 1 do
            let column = term.Columns[k]

            for row in 0 .. pairs.Rows - 1 do
                let has, own =
                    max 0.0 (NativePtr.get pairs.Left (column * Side + row)), NativePtr.get factors.Left row

                gradient[term.Slots[k]] <-
                    gradient[term.Slots[k]]
                    + total Side (fun offset ->
                        load weights (row * Side + offset)
                        * (load factors.Right offset * has + present pairs.Right column offset * own))
