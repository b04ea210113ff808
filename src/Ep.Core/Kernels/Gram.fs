namespace Ep.Core

#nowarn "9"

open System
open System.Runtime.CompilerServices
open Microsoft.FSharp.NativeInterop
open Ep.Core.Numerics
open Ep.Core.Numerics.Tile

/// A term ready to be evaluated. All but a plain one see features of the inputs, which `Gram.withFeatures` stores from
/// some column on.
[<RequireQualifiedAccess; NoComparison; NoEquality>]
type internal Compiled =
    | Plain of Leaf
    | WithTraits of Adapted * stored: int
    | Steps of Steps * stored: int
    | Slopes of Slopes * stored: int
    | Series of Markov * stored: int
    | Loadings of Loadings * stored: int

/// A kernel ready to be evaluated.
[<NoComparison; NoEquality>]
type internal Covariance =
    {
        Root: Tree<Compiled>
        /// The number of its parameters.
        Size: int
        /// The columns of the inputs and their features together.
        Height: int
    }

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

        let height = ref width

        let reserve (columns: int) =
            height.Value <- height.Value + columns
            height.Value - columns

        let compiled (index: int) (term: Term) =
            let own = leaf index term

            match term.Purpose, term.Form with
            | Purpose.Table, Form.Matern12 -> Compiled.Steps(Steps.compile term own, reserve own.Axes.Length)
            | Purpose.Table, Form.Linear -> Compiled.Slopes(Slopes.compile term own, reserve own.Axes.Length)
            | Purpose.Series, _ ->
                let form = Structural.compile term own
                Compiled.Series(form, reserve (Markov.featureCount form))
            | _ when term.Traits = Traits.None && not term.Purpose.IsTable -> Compiled.Plain own
            | _ ->
                let adapted = Adapted.compile term own
                Compiled.WithTraits(adapted, reserve (Adapted.featureCount adapted))

        let scaled (index: int) (term: Term) =
            let own = Tree.Leaf(compiled index term)

            match Loadings.compile term offsets[index + 1] with
            | Some loadings -> Tree.Product(own, Tree.Leaf(Compiled.Loadings(loadings, reserve 1)))
            | None -> own

        let root = Tree.collecti scaled tree

        {
            Root = root
            Size = Array.last offsets
            Height = height.Value
        }

    /// The kernel in state-space form, if it has one.
    let markov (covariance: Covariance) : Markov option =
        let rec summands (node: Tree<Compiled>) =
            match node with
            | Tree.Leaf(Compiled.Plain leaf) when not leaf.Grouped -> Some [| leaf |]
            | Tree.Sum(left, right) -> Option.map2 Array.append (summands left) (summands right)
            | _ -> None

        match covariance.Root with
        | Tree.Leaf(Compiled.Series(form, _)) -> Some form
        | root -> summands root |> Option.bind Markov.ofLeaves

    let private ofSeries (form: Markov) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        for i in 0 .. pairs.Rows - 1 do
            for j in 0 .. Side - 1 do
                Markov.covariance form (fun k -> NativePtr.get pairs.Left (k * Side + i)) (fun k ->
                    NativePtr.get pairs.Right (k * Side + j))
                |> NativePtr.set tile (i * Side + j)

    let rec private evaluate (node: Tree<Compiled>) (pairs: Pairs) (tile: nativeptr<float>) : unit =
        match node with
        | Tree.Leaf(Compiled.Plain leaf) -> Leaf.evaluate leaf pairs tile
        | Tree.Leaf(Compiled.WithTraits(term, stored)) -> Adapted.evaluate term (Pairs.from stored pairs) tile
        | Tree.Leaf(Compiled.Steps(term, stored)) -> Steps.evaluate term (Pairs.from stored pairs) tile
        | Tree.Leaf(Compiled.Slopes(term, stored)) -> Slopes.evaluate term (Pairs.from stored pairs) tile
        | Tree.Leaf(Compiled.Series(form, stored)) -> ofSeries form (Pairs.from stored pairs) tile
        | Tree.Leaf(Compiled.Loadings(_, stored)) -> Loadings.evaluate (Pairs.from stored pairs) tile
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
        | Tree.Leaf(Compiled.WithTraits(term, stored)) ->
            AdaptedGradient.contract term (Pairs.from stored pairs) weights gradient
        | Tree.Leaf(Compiled.Steps(term, stored)) -> Steps.contract term (Pairs.from stored pairs) weights gradient
        | Tree.Leaf(Compiled.Slopes(term, stored)) -> Slopes.contract term (Pairs.from stored pairs) weights gradient
        | Tree.Leaf(Compiled.Loadings(term, stored)) ->
            Loadings.contract term (pairs, Pairs.from stored pairs) weights gradient
        | Tree.Leaf(Compiled.Series _) -> invalidOp "A series is trained through the state-space solver."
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
    /// Both hold their features. Rows that only pad a tile become zero.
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

    /// Writes the features after the inputs, once for each panel and not for each tile that it meets.
    let rec storeFeatures (node: Tree<Compiled>) (values: Panels) : unit =
        match node with
        | Tree.Leaf term ->
            for panel in 0 .. values.Count - 1 do
                let source = values.Row(0, panel)

                match term with
                | Compiled.Plain _ -> ()
                | Compiled.WithTraits(own, stored) -> Adapted.features own source (values.Row(stored, panel))
                | Compiled.Steps(own, stored) -> Steps.features own source (values.Row(stored, panel))
                | Compiled.Slopes(own, stored) -> Slopes.features own source (values.Row(stored, panel))
                | Compiled.Loadings(own, stored) -> Loadings.features own source (values.Row(stored, panel))
                | Compiled.Series(form, stored) ->
                    for row in panel * Side .. (panel + 1) * Side - 1 do
                        Markov.features form (fun column -> values[column, row])
                        |> Array.iteri (fun k value -> values[stored + k, row] <- value)

            GC.KeepAlive values
        | Tree.Sum(left, right)
        | Tree.Product(left, right) ->
            storeFeatures left values
            storeFeatures right values

    /// Writes k(first row of `query`, points) to `target`, which is padded with zeros. The points hold their features.
    [<MethodImpl(MethodImplOptions.AggressiveOptimization); SkipLocalsInit>]
    let ofRow (covariance: Covariance) (query: Inputs) (points: Inputs) (target: nativeptr<float>) : unit =
        let own, tile =
            Scratch.Panel(Use.Features, covariance.Height), aligned (NativePtr.stackalloc<float>(2 * Side + 8))

        query.Values.Rows(0, 0, Inputs.width query).CopyTo(own.Rows(0, 0, Inputs.width query))
        storeFeatures covariance.Root own

        for panel in 0 .. points.Values.Count - 1 do
            evaluate
                covariance.Root
                {
                    Left = own.Row(0, 0)
                    Right = points.Values.Row(0, panel)
                    Rows = 1
                }
                tile

            (span tile Side).CopyTo(span (NativePtr.add target (panel * Side)) Side)

        (span (NativePtr.add target points.Count) (points.Values.Count * Side - points.Count)).Clear()
        GC.KeepAlive points

    /// Fills `target` with the inputs from the panel `first` on, as far as either goes, and with their features.
    let copyWithFeatures (covariance: Covariance) (inputs: Inputs, first: int) (target: Panels) : Inputs =
        let width = Inputs.width inputs

        for panel in 0 .. min target.Count (inputs.Values.Count - first) - 1 do
            inputs.Values.Rows(0, first + panel, width).CopyTo(target.Rows(0, panel, width))

        storeFeatures covariance.Root target

        { inputs with
            Values = target
            Count = min (target.Count * Side) (inputs.Count - first * Side)
        }

    /// The inputs with their features, if they lack them.
    let withFeatures (covariance: Covariance) (inputs: Inputs) : Inputs =
        if Inputs.width inputs >= covariance.Height then
            inputs
        else
            copyWithFeatures covariance (inputs, 0) (Panels(covariance.Height, inputs.Count))

    /// The upper tiles of k(inputs, inputs), from the panel `first` on.
    let fill (engine: Engine) (covariance: Covariance) (rows: Inputs) (first: int) (target: Panels) : unit =
        let inputs = withFeatures covariance rows
        let operations = 200.0 * float inputs.Count * float inputs.Count

        Engine.run (Engine.sizedFor operations engine) (target.Count - first) (fun task ->
            let j = target.Count - 1 - task
            strip covariance (inputs, j + 1) (inputs, j) (target, j))

    /// k(left, right), with rows padded to whole tiles.
    let cross (engine: Engine) (covariance: Covariance) (left: Inputs) (right: Inputs) : Panels =
        let left, right = withFeatures covariance left, withFeatures covariance right
        let target = Panels.Padded(left.Count, right.Count)
        Engine.run engine target.Count (fun j -> strip covariance (left, left.Values.Count) (right, j) (target, j))
        target

    /// k(x, x) at one row.
    let variance (covariance: Covariance) (inputs: Inputs) (row: int) : float =
        let rec at (node: Tree<Compiled>) : float =
            match node with
            | Tree.Sum(left, right) -> at left + at right
            | Tree.Product(left, right) -> at left * at right
            | Tree.Leaf(Compiled.WithTraits(term, _)) -> term.Variance
            | Tree.Leaf(Compiled.Steps(term, _)) -> term.Leaf.Amplitude
            | Tree.Leaf(Compiled.Slopes(term, _)) -> Slopes.variance term inputs row
            | Tree.Leaf(Compiled.Loadings(term, _)) -> Loadings.variance term inputs row
            | Tree.Leaf(Compiled.Series(form, _)) ->
                let own = Markov.features form (fun column -> inputs.Values[column, row])
                Markov.covariance form (Array.get own) (Array.get own)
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
        // The variance of a series only grows along it, and is costly.
        let stride =
            match covariance.Root with
            | Tree.Leaf(Compiled.Series _) -> max 1 (inputs.Count - 1)
            | _ -> 1 + inputs.Count / 64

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
