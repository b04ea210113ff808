namespace Ep.Core

[<RequireQualifiedAccess>]
type internal Form =
    | SquaredExponential
    | Matern12
    | Matern32
    | Matern52
    | RationalQuadratic
    | Periodic
    | Linear
    | Constant

    /// Whether the form is a decaying function of the scaled distance.
    member this.IsRadial: bool = not (this.IsPeriodic || this.IsLinear || this.IsConstant)

/// What a term is there for. One that is not general has a name of its own, so adding it renames no parameter.
[<RequireQualifiedAccess>]
type internal Purpose =
    | General
    /// A trend or a season, which sees the model's time input alone.
    | OnTime
    /// What the other terms leave.
    | Detail
    /// What the rows of one group share. Its first column holds the groups' codes, which its length scale sets far apart.
    | Group
    /// A part of the default kernel. It knows its columns' kinds, and its parameters have priors.
    | Table
    /// The whole kernel of a series. Its form is the constant, and its structure says what else it has.
    | Series

/// What a table term knows of its columns. Its numbers come first, and its categories after them.
[<NoComparison>]
type internal Kinds =
    {
        /// The inputs of each category: one of codes, or one of 0 and 1 for each value. The first stands for them all.
        Categories: int[][]
        /// If the term sees ranks: the quantiles of each number, and more knots at any threshold.
        Knots: float[][]
        /// For each such number, the input that says whether it is missing, or −1. Empty if there are none.
        Flags: int[]
        /// How many of the first numbers a turned term turns, if not all.
        Turned: int option
        /// The structure of a series, once training has found it.
        Series: Structure option
    }

    static member None: Kinds =
        {
            Categories = [||]
            Knots = [||]
            Flags = [||]
            Turned = None
            Series = None
        }

/// A kernel that is neither a sum nor a product. Until it is expanded, an array of one stands for every column.
[<NoComparison>]
type internal Term =
    {
        Form: Form
        Variance: Parameter
        LengthScales: Parameter[]
        /// The periods of a periodic term, or the α of a rational quadratic one.
        Extras: Parameter[]
        /// Whether training moves the length scales as one.
        Tied: bool
        Columns: int[] option
        /// Where a linear term is zero, for each of its columns.
        Origin: float[] option
        Purpose: Purpose
        Traits: Traits
        /// The parameters of the traits, in the order of `Terms.traitRoles`.
        Adaptive: Parameter[]
        /// The lowest value and the range of each number, against which traits are measured.
        Spans: (float * float)[] option
        Kinds: Kinds
    }

[<RequireQualifiedAccess; NoComparison>]
type internal Tree<'Leaf> =
    | Leaf of 'Leaf
    | Sum of Tree<'Leaf> * Tree<'Leaf>
    | Product of Tree<'Leaf> * Tree<'Leaf>

[<RequireQualifiedAccess>]
module internal Tree =
    /// Evaluation recurses with scratch space on the stack, so the size of a kernel is limited.
    [<Literal>]
    let MostTerms = 64

    let rec leaves (tree: Tree<'Leaf>) : 'Leaf[] =
        match tree with
        | Tree.Leaf leaf -> [| leaf |]
        | Tree.Sum(left, right)
        | Tree.Product(left, right) -> Array.append (leaves left) (leaves right)

    /// Puts a tree in place of each leaf, from left to right, with its index.
    let collecti (change: int -> 'Leaf -> Tree<'Other>) (tree: Tree<'Leaf>) : Tree<'Other> =
        let rec walk (next: int) (node: Tree<'Leaf>) : Tree<'Other> * int =
            let both (join: Tree<'Other> * Tree<'Other> -> Tree<'Other>) (left: Tree<'Leaf>) (right: Tree<'Leaf>) =
                let first, middle = walk next left
                let second, last = walk middle right
                join (first, second), last

            match node with
            | Tree.Leaf leaf -> change next leaf, next + 1
            | Tree.Sum(left, right) -> both Tree.Sum left right
            | Tree.Product(left, right) -> both Tree.Product left right

        fst (walk 0 tree)

    let mapi (change: int -> 'Leaf -> 'Other) (tree: Tree<'Leaf>) : Tree<'Other> =
        collecti (fun index leaf -> Tree.Leaf(change index leaf)) tree

    let limited (tree: Tree<'Leaf>) : Tree<'Leaf> =
        Check.that "kernel" $"A kernel can have at most {MostTerms} terms." ((leaves tree).Length <= MostTerms)
        tree

/// A covariance function. Combine kernels with + and *.
[<NoComparison>]
type Kernel =
    internal
        {
            Tree: Tree<Term>
            /// Whether training may replace the kernel with one that suits the data.
            Automatic: bool
        }

    static member private Joined(tree: Tree<Term>) : Kernel =
        Tree.leaves tree
        |> Array.forall (fun term -> not term.Purpose.IsSeries)
        |> Check.that "kernel" "The series kernel must stand alone."

        {
            Tree = Tree.limited tree
            Automatic = false
        }

    /// The sum of two kernels: independent effects that add.
    static member (+)(left: Kernel, right: Kernel) : Kernel =
        Kernel.Joined(Tree.Sum(left.Tree, right.Tree))

    /// The product of two kernels: one effect that modulates another.
    static member (*)(left: Kernel, right: Kernel) : Kernel =
        Kernel.Joined(Tree.Product(left.Tree, right.Tree))

/// Walks the parameters of a kernel.
[<RequireQualifiedAccess>]
module internal Terms =
    let map (change: int -> Term -> Term) (kernel: Kernel) : Kernel =
        { kernel with
            Tree = Tree.mapi change kernel.Tree
        }

    let layers (traits: Traits) : Traits[] =
        [| Traits.Rough; Traits.Multiscale |] |> Array.filter traits.HasFlag

    /// The columns of an expanded term that are no categories.
    let numbers (term: Term) : int[] =
        Array.truncate (term.Columns.Value.Length - term.Kinds.Categories.Length) term.Columns.Value

    /// The numbers whose axes are turned.
    let turned (term: Term) : int[] =
        if term.Traits.HasFlag Traits.Turned then
            Option.foldBack Array.truncate term.Kinds.Turned (numbers term)
        else
            [||]

    /// The columns of 0 and 1 that have loadings.
    let loaded (term: Term) : int[] =
        if term.Traits.HasFlag Traits.Scaled then
            term.Kinds.Categories
            |> Array.filter (fun columns -> columns.Length > 1)
            |> Array.concat
        else
            [||]

    let traitRoles (index: int) (term: Term) : Role[] =
        let columns, turned = numbers term, turned term

        [|
            if term.Traits.HasFlag Traits.Warped then
                for column in columns do
                    Role.Bend(index, column)
            for k in 0 .. turned.Length - 1 do
                for other in k + 1 .. turned.Length - 1 do
                    Role.Shear(index, turned[k], turned[other])
            for layer in layers term.Traits do
                Role.LayerVariance(index, layer)
                Role.Stretch(index, layer)
            if term.Traits.HasFlag Traits.Additive then
                for column in columns do
                    Role.OwnVariance(index, column)

                Role.Reach index
            for structure in Option.toList term.Kinds.Series do
                for part in Structure.parts structure do
                    Role.Part(index, part)
            for column in loaded term do
                Role.Loading(index, column)
        |]

    let hasTable (kernel: Kernel) : bool =
        Tree.leaves kernel.Tree |> Array.exists _.Purpose.IsTable

    let isSeries (kernel: Kernel) : bool =
        match kernel.Tree with
        | Tree.Leaf term -> term.Purpose.IsSeries
        | _ -> false

    let hasPriors (kernel: Kernel) : bool = hasTable kernel || isSeries kernel

    let structure (kernel: Kernel) : Structure option =
        match kernel.Tree with
        | Tree.Leaf term -> term.Kinds.Series
        | _ -> None

    /// Gives trends and seasons the time input. A lone input needs no naming.
    let bindTime (time: int option) (width: int) (kernel: Kernel) : Kernel =
        kernel
        |> map (fun _ term ->
            match time with
            | _ when not term.Purpose.IsOnTime || term.Columns.IsSome -> term
            | Some column ->
                { term with
                    Columns = Some [| column |]
                }
            | None when width = 1 -> term
            | None -> Check.fail "kernel" "A trend or a season needs to know which input is time. Name it.")

    /// Gives each term its columns, and one length scale and period for each of them.
    let expand (width: int) (kernel: Kernel) : Kernel =
        kernel
        |> map (fun _ term ->
            let columns =
                if term.Form = Form.Constant then
                    [||]
                else
                    term.Columns |> Option.defaultWith (fun () -> Array.init width id)

            for column in Array.append columns (Array.concat term.Kinds.Categories) do
                if column >= width then
                    Check.fail
                        "kernel"
                        $"The kernel uses column {column}, but the inputs have columns 0 to {width - 1}."

            let spread (what: string) (parameters: Parameter[]) =
                match parameters.Length with
                | _ when columns.Length = 0 -> [||]
                | 1 -> Array.create columns.Length parameters[0]
                | count when count = columns.Length -> parameters
                | count -> Check.fail "kernel" $"The kernel has {count} {what} for {columns.Length} input columns."

            let count = (traitRoles 0 { term with Columns = Some columns }).Length

            { term with
                Adaptive =
                    if term.Adaptive.Length = count then
                        term.Adaptive
                    else
                        Array.create count Parameter.auto
                Spans =
                    term.Spans
                    |> Option.filter (fun spans -> spans.Length + term.Kinds.Categories.Length = columns.Length)
                Columns = Some columns
                LengthScales = spread "length scales" term.LengthScales
                Extras =
                    if term.Form = Form.Periodic then
                        spread "periods" term.Extras
                    else
                        term.Extras
            })

    /// Visits the parameters of an expanded kernel in the order of its gradient.
    let mapParameters (change: Role -> Parameter -> Parameter) (kernel: Kernel) : Kernel =
        kernel
        |> map (fun index term ->
            let columns = term.Columns.Value
            let variance = change (Role.Variance index) term.Variance

            let lengths =
                term.LengthScales
                |> Array.mapi (fun k -> change (Role.LengthScale(index, columns[k])))

            let extra (k: int) =
                if term.Form = Form.Periodic then
                    Role.Period(index, columns[k])
                else
                    Role.Alpha index

            let extras = term.Extras |> Array.mapi (extra >> change)

            { term with
                Variance = variance
                LengthScales = lengths
                Extras = extras
                Adaptive = Array.map2 change (traitRoles index term) term.Adaptive
            })
