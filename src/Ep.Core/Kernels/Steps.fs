namespace Ep.Core

#nowarn "9"

open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// exp(−Σ |Δr|/ℓ), where r is a number's rank and a category differs by 0 or 1. It is what endlessly many random trees
/// give (Balog et al. 2016), so it follows thresholds and corners.
[<NoComparison>]
type internal Steps =
    {
        /// The term's numbers. Its axes are the columns that are no categories.
        Leaf: Leaf
        Ranks: Ranks[]
        Flags: int[]
        Categories: Categories
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Steps =
    let compile (term: Term) (leaf: Leaf) : Steps =
        let numbers = Terms.numbers term

        {
            Leaf = { leaf with Axes = numbers }
            Ranks =
                Array.init numbers.Length (fun k ->
                    Ranks.ofKnots (defaultArg (Array.tryItem k term.Kinds.Knots) [| -1.0; 1.0 |]))
            Flags = term.Kinds.Flags
            Categories =
                {
                    Sources = term.Kinds.Categories
                    Weights = leaf.InverseLengths[numbers.Length ..]
                }
        }

    /// Writes a panel of ranks over their length scales, and then of codes. A flagged number that is missing takes the middle
    /// rank. What it was filled in with could lie on either side of a threshold.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let features (term: Steps) (source: nativeptr<float>) (target: nativeptr<float>) : unit =
        for k in 0 .. term.Ranks.Length - 1 do
            let ranks, column, inverse =
                term.Ranks[k], term.Leaf.Axes[k], term.Leaf.InverseLengths[k]

            sweep Side (fun offset ->
                store target (k * Side + offset) (Ranks.apply ranks (load source (column * Side + offset)) * inverse))

            if term.Flags.Length > 0 && term.Flags[k] >= 0 then
                sweep Side (fun offset ->
                    let known = Vector<float>.One - load source (term.Flags[k] * Side + offset)
                    store target (k * Side + offset) (known * load target (k * Side + offset)))

        Categories.codes term.Categories source (NativePtr.add target (term.Ranks.Length * Side))

    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let private distances (term: Steps) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        Pairs.clear pairs tile

        Pairs.overAxes (term.Ranks.Length, pairs, tile) (fun _ -> Vector<float>.Zero) (fun _ left right sum ->
            sum + Vector.Abs(left - right))

        Categories.addApart term.Categories (Pairs.from term.Ranks.Length pairs) tile

    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let evaluate (term: Steps) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        let apart, amplitude =
            aligned (NativePtr.stackalloc<float>(Area + 8)), splat term.Leaf.Amplitude

        distances term pairs apart
        sweep (pairs.Rows * Side) (fun offset -> store tile offset (Decay.exp (load apart offset) * amplitude))

    /// Adds Σ weights[i, j] · ∂k(i, j)/∂ log θ to `gradient`, for each parameter θ of the term.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let contract (term: Steps) (pairs: Pairs) (weights: nativeptr<float>) (gradient: float[]) : unit =
        let values, slot, width =
            aligned (NativePtr.stackalloc<float>(Area + 8)), term.Leaf.Offset, term.Ranks.Length

        evaluate term pairs values
        sweep (pairs.Rows * Side) (fun offset -> store values offset (load values offset * load weights offset))
        gradient[slot] <- gradient[slot] + total (pairs.Rows * Side) (fun offset -> load values offset)

        for k in 0 .. width - 1 do
            gradient[slot + 1 + k] <-
                gradient[slot + 1 + k]
                + Pairs.overPairs (k, pairs, values) (fun value left right sum ->
                    fma value (Vector.Abs(left - right)) sum)

        for k in 0 .. term.Categories.Weights.Length - 1 do
            gradient[slot + 1 + width + k] <-
                gradient[slot + 1 + width + k]
                + Categories.sumApart term.Categories k (Pairs.from width pairs) values
