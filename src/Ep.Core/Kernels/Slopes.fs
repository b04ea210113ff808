namespace Ep.Core

#nowarn "9"

open System.Numerics
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics.Tile

/// A linear model: Σ z z′/ℓ² over the numbers, and 1/ℓ² for each category that two rows share. z is the distance from the
/// origin. Beyond a span it levels off, at one more half-span, so that one wild input makes no wild prediction.
[<NoComparison>]
type internal Slopes =
    {
        /// The term's numbers. Its axes are the columns that are no categories.
        Leaf: Leaf
        Spans: (float * float)[]
        /// The weights are negative: rows that differ lose what alike ones share.
        Categories: Categories
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Slopes =
    let compile (term: Term) (leaf: Leaf) : Slopes =
        let numbers = Terms.numbers term

        {
            Leaf = { leaf with Axes = numbers }
            Spans = defaultArg term.Spans (Array.create numbers.Length (-1e100, 2e100))
            Categories =
                {
                    Sources = term.Kinds.Categories
                    Weights =
                        leaf.InverseLengths[numbers.Length ..]
                        |> Array.map (fun inverse -> -inverse * inverse)
                }
        }

    let inline private scaled (term: Slopes) (k: int) (values: Vector<float>) : Vector<float> =
        let lowest, range = term.Spans[k]
        let inside = Vector.ClampNative(values, splat lowest, splat (lowest + range))
        let beyond = values - inside

        (inside - splat term.Leaf.Centre[k]
         + beyond / fma (Vector.Abs beyond) (splat (2.0 / range)) Vector<float>.One)
        * term.Leaf.InverseLengths[k]

    /// Writes a panel of z/ℓ, and then of codes.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let features (term: Slopes) (source: nativeptr<float>) (target: nativeptr<float>) : unit =
        for k in 0 .. term.Leaf.Axes.Length - 1 do
            sweep Side (fun offset ->
                store target (k * Side + offset) (scaled term k (load source (term.Leaf.Axes[k] * Side + offset))))

        Categories.codes term.Categories source (NativePtr.add target (term.Leaf.Axes.Length * Side))

    /// k(x, x) at one row.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let variance (term: Slopes) (inputs: Inputs) (row: int) : float =
        let mutable sum = -Array.sum term.Categories.Weights

        for k in 0 .. term.Leaf.Axes.Length - 1 do
            let own = (scaled term k (splat inputs.Values[term.Leaf.Axes[k], row]))[0]
            sum <- sum + own * own

        term.Leaf.Amplitude * sum

    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let evaluate (term: Slopes) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        let sums, width =
            aligned (NativePtr.stackalloc<float>(Area + 8)), term.Leaf.Axes.Length

        let amplitude, shared =
            splat term.Leaf.Amplitude, splat (Array.sum term.Categories.Weights)

        Pairs.clear pairs sums
        Pairs.overAxes (width, pairs, sums) (fun _ -> Vector<float>.Zero) (fun _ left right sum -> fma left right sum)
        Categories.addApart term.Categories (Pairs.from width pairs) sums
        sweep (pairs.Rows * Side) (fun offset -> store tile offset ((load sums offset - shared) * amplitude))

    /// Adds Σ weights[i, j] · ∂k(i, j)/∂ log θ to `gradient`, for each parameter θ of the term.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization)>]
    let contract (term: Slopes) (pairs: Pairs) (weights: nativeptr<float>) (gradient: float[]) : unit =
        let slot, width = term.Leaf.Offset, term.Leaf.Axes.Length
        let all = total (pairs.Rows * Side) (fun offset -> load weights offset)

        for k in 0 .. term.Leaf.InverseLengths.Length - 1 do
            let part =
                if k < width then
                    Pairs.overPairs (k, pairs, weights) (fun weight left right sum -> fma (weight * left) right sum)
                else
                    Categories.sumApart term.Categories (k - width) (Pairs.from width pairs) weights
                    - term.Categories.Weights[k - width] * all

            gradient[slot] <- gradient[slot] + term.Leaf.Amplitude * part
            gradient[slot + 1 + k] <- gradient[slot + 1 + k] - 2.0 * term.Leaf.Amplitude * part
