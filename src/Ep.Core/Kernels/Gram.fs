namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

#nowarn "9"

open System
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// A term ready to be evaluated.
[<RequireQualifiedAccess; NoComparison>]
type internal Compiled =
    | Plain of Leaf
    | WithTraits of Adapted

/// A kernel ready to be evaluated, and the number of its parameters.
[<NoComparison>]
type internal Covariance = { Root: Tree<Compiled>; Size: int }

/// Kernel matrices and their gradients, tile by tile. No array of derivatives is ever built.
[<RequireQualifiedAccess>]
module internal Gram =
    /// A parameter that has no value counts as 1, or as 0 if it is signed.
    let compile (width: int) (kernel: Kernel) : Covariance =
        let tree = (Terms.expand width kernel).Tree

        let offsets =
            Tree.leaves tree
            |> Array.scan
                (fun offset term ->
                    offset
                    + 1
                    + term.LengthScales.Length
                    + term.Extras.Length
                    + term.Adaptive.Length)
                0

        let leaf (index: int) (term: Term) =
            {
                Kind = term.Form
                Amplitude = Parameter.valueOr 1.0 term.Variance
                Axes = term.Columns.Value
                Grouped = term.Purpose.IsGroup
                InverseLengths =
                    term.LengthScales
                    |> Array.map (fun length -> 1.0 / Parameter.valueOr 1.0 length)
                Shapes = term.Extras |> Array.map (Parameter.valueOr 1.0)
                Centre = defaultArg term.Origin (Array.zeroCreate term.LengthScales.Length)
                Offset = offsets[index]
            }

        let compiled (index: int) (term: Term) =
            if term.Traits = Traits.None then
                Compiled.Plain(leaf index term)
            else
                Compiled.WithTraits(Adapted.compile term (leaf index term))

        {
            Root = Tree.mapi compiled tree
            Size = Array.last offsets
        }

    let rec private evaluate (node: Tree<Compiled>) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        match node with
        | Tree.Leaf(Compiled.Plain leaf) -> Leaf.evaluate leaf pairs tile
        | Tree.Leaf(Compiled.WithTraits term) -> Adapted.evaluate term pairs tile
        | Tree.Sum(left, right) -> combine false left right pairs tile
        | Tree.Product(left, right) -> combine true left right pairs tile

    and [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>] private combine
        (multiply: bool)
        (left: Tree<Compiled>)
        (right: Tree<Compiled>)
        (pairs: Pairs)
        (tile: nativeptr<float>)
        : unit =
        let other = NativePtr.stackalloc<float> Area
        evaluate left pairs tile
        evaluate right pairs other

        sweep (pairs.Rows * Side) (fun offset ->
            let a, b = load tile offset, load other offset
            store tile offset (if multiply then a * b else a + b))

    let rec private contract
        (node: Tree<Compiled>)
        (pairs: Pairs)
        (weights: nativeptr<float>)
        (gradient: float[])
        : unit =
        match node with
        | Tree.Leaf(Compiled.Plain leaf) -> Leaf.contract leaf pairs weights gradient
        | Tree.Leaf(Compiled.WithTraits term) -> AdaptedGradient.contract term pairs weights gradient
        | Tree.Sum(left, right) ->
            contract left pairs weights gradient
            contract right pairs weights gradient
        | Tree.Product(left, right) ->
            contractFactor left right pairs weights gradient
            contractFactor right left pairs weights gradient

    and [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>] private contractFactor
        (own: Tree<Compiled>)
        (other: Tree<Compiled>)
        (pairs: Pairs)
        (weights: nativeptr<float>)
        (gradient: float[])
        : unit =
        let scaled = NativePtr.stackalloc<float> Area
        evaluate other pairs scaled
        sweep (pairs.Rows * Side) (fun offset -> store scaled offset (load scaled offset * load weights offset))
        contract own pairs scaled gradient

    let private pairsOf (left: Inputs) (i: int) (right: Inputs) (j: int) : Pairs =
        {
            Left = left.Values.Row(0, i)
            Right = right.Values.Row(0, j)
            Rows = min Side (left.Count - i * Side)
        }

    /// Writes k(left, one panel of right) to a panel of `target`, for the first `tiles` panels of `left`.
    /// Rows that only pad a tile become zero.
    let strip
        (covariance: Covariance)
        (left: Inputs, tiles: int)
        (right: Inputs, j: int)
        (target: Panels, panel: int)
        : unit =
        for i in 0 .. tiles - 1 do
            let pairs = pairsOf left i right j
            evaluate covariance.Root pairs (target.Tile(i, panel))
            target.Rows(i * Side + pairs.Rows, panel, min Side (target.Height - i * Side) - pairs.Rows).Clear()

        GC.KeepAlive left
        GC.KeepAlive right
        GC.KeepAlive target

    /// The same kernel for inputs whose `width` columns are followed by the features of its terms with traits, and the number
    /// of columns in all. Features are then made once for each panel, and not for each tile that it meets.
    let storing (width: int) (covariance: Covariance) : Covariance * int =
        let size (term: Compiled) =
            match term with
            | Compiled.WithTraits own -> Adapted.featureCount own
            | Compiled.Plain _ -> 0

        let starts = Tree.leaves covariance.Root |> Array.map size |> Array.scan (+) width

        let place (index: int) (term: Compiled) =
            match term with
            | Compiled.WithTraits own ->
                Compiled.WithTraits
                    { own with
                        Stored = ValueSome starts[index]
                    }
            | Compiled.Plain _ -> term

        { covariance with
            Root = Tree.mapi place covariance.Root
        },
        Array.last starts

    /// Writes the features that a kernel from `storing` looks for.
    let rec storeFeatures (node: Tree<Compiled>) (values: Panels) : unit =
        match node with
        | Tree.Leaf(Compiled.Plain _) -> ()
        | Tree.Leaf(Compiled.WithTraits term) ->
            for panel in 0 .. values.Count - 1 do
                Adapted.features term (values.Row(0, panel)) (values.Row(term.Stored.Value, panel))

            GC.KeepAlive values
        | Tree.Sum(left, right)
        | Tree.Product(left, right) ->
            storeFeatures left values
            storeFeatures right values

    /// Fills `target` with the inputs from the panel `first` on, as far as either goes, and with their features.
    let copyWithFeatures (stored: Covariance) (inputs: Inputs, first: int) (target: Panels) : Inputs =
        let width = Inputs.width inputs

        for panel in 0 .. min target.Count (inputs.Values.Count - first) - 1 do
            inputs.Values.Rows(0, first + panel, width).CopyTo(target.Rows(0, panel, width))

        storeFeatures stored.Root target

        { inputs with
            Values = target
            Count = min (target.Count * Side) (inputs.Count - first * Side)
        }

    /// A kernel from `storing`, and a copy of the inputs with its features.
    let withFeatures (covariance: Covariance) (inputs: Inputs) : Covariance * Inputs =
        let width = Inputs.width inputs

        match storing width covariance with
        | _, columns when columns = width -> covariance, inputs
        | stored, columns -> stored, copyWithFeatures stored (inputs, 0) (Panels(columns, inputs.Count))

    /// The upper tiles of k(inputs, inputs), from the panel `first` on.
    let fill (engine: Engine) (kernel: Covariance) (rows: Inputs) (first: int) (target: Panels) : unit =
        let covariance, inputs = withFeatures kernel rows
        let operations = 200.0 * float inputs.Count * float inputs.Count

        Engine.run (Engine.sizedFor operations engine) (target.Count - first) (fun task ->
            let j = target.Count - 1 - task
            strip covariance (inputs, j + 1) (inputs, j) (target, j))

    /// k(left, right), with rows padded to whole tiles.
    let cross (engine: Engine) (covariance: Covariance) (left: Inputs) (right: Inputs) : Panels =
        let target = Panels.Padded(left.Count, right.Count)
        Engine.run engine target.Count (fun j -> strip covariance (left, left.Values.Count) (right, j) (target, j))
        target

    /// k(x, x) at one row.
    let variance (covariance: Covariance) (inputs: Inputs) (row: int) : float =
        let rec at (node: Tree<Compiled>) : float =
            match node with
            | Tree.Sum(left, right) -> at left + at right
            | Tree.Product(left, right) -> at left * at right
            | Tree.Leaf(Compiled.WithTraits term) -> term.Variance
            | Tree.Leaf(Compiled.Plain leaf) when leaf.Kind.IsLinear ->
                let mutable sum = 0.0

                for k in 0 .. leaf.Axes.Length - 1 do
                    let scaled =
                        (inputs.Values[leaf.Axes[k], row] - leaf.Centre[k]) * leaf.InverseLengths[k]

                    sum <- sum + scaled * scaled

                leaf.Amplitude * sum
            | Tree.Leaf(Compiled.Plain leaf) -> leaf.Amplitude

        at covariance.Root

    /// The size of the kernel's values on these inputs, which sets the size of rounding errors.
    let magnitude (covariance: Covariance) (inputs: Inputs) : float =
        let stride = 1 + inputs.Count / 64

        let variances =
            Array.init ((inputs.Count + stride - 1) / stride) (fun k -> variance covariance inputs (k * stride))

        max 1e-280 (Scalars.percentile 0.75 variances)

    /// Adds the part of ½ tr((c ααᵀ − Σ⁻¹) ∂K/∂ log θ) that comes from tile (i, j) and its mirror image.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let contractTile
        (covariance: Covariance, inputs: Inputs)
        (c: float, alpha: float[], inverse: Panels)
        (i: int, j: int)
        (gradient: float[])
        : unit =
        let scratch = NativePtr.stackalloc<float>(Area + 8)
        let weights = aligned scratch
        let pairs = pairsOf inputs i inputs j
        let share = splat (if i = j then 0.5 else 1.0)
        let tile = inverse.Tile(i, j)

        for row in 0 .. pairs.Rows - 1 do
            let own = splat (c * alpha[i * Side + row])

            sweep Side (fun column ->
                let others = System.Numerics.Vector<float>(alpha, j * Side + column)
                store weights (row * Side + column) ((own * others - load tile (row * Side + column)) * share))

        contract covariance.Root pairs weights gradient
        GC.KeepAlive inputs
        GC.KeepAlive inverse

    /// Adds the part of Σ left[r] · right[c] · ∂K[r, c]/∂ log θ that comes from tile (i, j) and its mirror image.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let contractOuter
        (covariance: Covariance, inputs: Inputs)
        (left: float[], right: float[])
        (i: int, j: int)
        (gradient: float[])
        : unit =
        let scratch = NativePtr.stackalloc<float>(Area + 8)

        let weights, pairs, share =
            aligned scratch, pairsOf inputs i inputs j, (if i = j then 0.5 else 1.0)

        for row in 0 .. pairs.Rows - 1 do
            let first, second =
                splat (share * left[i * Side + row]), splat (share * right[i * Side + row])

            sweep Side (fun column ->
                let at (values: float[]) =
                    System.Numerics.Vector<float>(values, j * Side + column)

                store weights (row * Side + column) (fma first (at right) (second * at left)))

        contract covariance.Root pairs weights gradient
        GC.KeepAlive inputs
