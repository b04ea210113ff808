namespace Ep.Core

#nowarn "9"

open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// The categories of a term. Each is one axis of codes, on which two rows are either alike or its weight apart.
[<NoComparison>]
type internal Categories =
    {
        /// The columns of each: one of codes, or one of 0 and 1 for each value.
        Sources: int[][]
        Weights: float[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Categories =
    /// Writes a panel of codes from one of inputs. A row with none of a category's values has a code of its own.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let codes (categories: Categories) (source: nativeptr<float>) (target: nativeptr<float>) : unit =
        for k in 0 .. categories.Sources.Length - 1 do
            let columns = categories.Sources[k]

            sweep Side (fun offset ->
                let mutable code = Vector<float>.Zero

                for level in 0 .. columns.Length - 1 do
                    code <- fma (load source (columns[level] * Side + offset)) (splat (float (level + 1))) code

                store target (k * Side + offset) code)

    /// Adds to each pair the weights of the categories in which it differs.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let addApart (categories: Categories) (codes: Pairs) (tile: nativeptr<float>) : unit =
        let weights = categories.Weights

        if weights.Length > 0 then
            Pairs.overAxes (weights.Length, codes, tile) (fun k -> splat weights[k]) (fun weight left right sum ->
                sum + Vector.AndNot(weight, Vector.Equals<float>(left, right)))

    /// Σ weights[i, j] over the pairs that differ in category `k`, times its weight.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let sumApart (categories: Categories) (k: int) (codes: Pairs) (weights: nativeptr<float>) : float =
        categories.Weights[k]
        * Pairs.overPairs (k, codes, weights) (fun weight left right sum ->
            sum + Vector.AndNot(weight, Vector.Equals<float>(left, right)))
