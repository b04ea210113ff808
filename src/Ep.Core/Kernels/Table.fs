/// The default kernel, whose terms know what kind of thing each column is.
module internal Ep.Core.Table

open Ep.Core.Numerics

/// A smooth function of bent inputs with a further layer, steps as trees make them, and a linear model. Each number gets
/// a function of its own if the rows can pay for it. Many rows, or few inputs, let rows lie close enough to show a second scale.
let kernel (rows: int) (numbers: int) : Kernel =
    let layer =
        if rows > Tuning.DenseRows then
            Traits.Multiscale
        elif numbers <= Tuning.FewInputs && rows >= Tuning.LeastPruned then
            Traits.Multiscale ||| Traits.Rough
        else
            Traits.Rough

    let own =
        if rows >= Tuning.RowsPerFunction * numbers && numbers > 1 then
            Traits.Additive
        else
            Traits.None

    Kernel.withTraits (Traits.Warped ||| layer ||| own) Kernel.smooth
    + Kernel.steps
    + Kernel.slopes

let isSmooth (term: Term) : bool =
    term.Purpose.IsTable && term.Form.IsMatern52

let isSteps (term: Term) : bool =
    term.Purpose.IsTable && term.Form.IsMatern12

let isSlopes (term: Term) : bool =
    term.Purpose.IsTable && term.Form.IsLinear

/// Gives each table term its columns. The axes of the globe mean nothing apart, so only the smooth term sees them. A group
/// has a term of its own for its offset.
let bind (numbers: int[], globe: int[]) (categories: int[][], groups: int[]) (whole: Kernel) : Kernel =
    whole
    |> Terms.map (fun _ term ->
        if term.Purpose.IsTable && term.Columns.IsNone then
            let own =
                Array.append
                    categories
                    (if isSlopes term then
                         [||]
                     else
                         Array.map Array.singleton groups)

            { term with
                Columns =
                    Some(Array.concat [ numbers; (if isSmooth term then globe else [||]); Array.map Array.head own ])
                Kinds = { Kinds.None with Categories = own }
            }
        else
            term)

/// Gives the steps the ranks of these rows. Each of a column's `thresholds` takes up as many ranks as all of its other values do.
/// `flagOf` gives the input that says whether a column is missing, or −1.
let withKnots (inputs: Inputs) (thresholds: Lazy<(float * float)[][]>, flagOf: int -> int) (whole: Kernel) : Kernel =
    let rows = lazy (Scalars.subsample 0 20_000 inputs.Count)

    let knots (column: int) =
        Array.sort
            [|
                yield! Ranks.knots (rows.Value |> Array.map (fun row -> inputs.Values[column, row]))
                for below, above in thresholds.Value[column] do
                    yield! [ below; above ]
                    yield! Array.create (Ranks.Knots - 2) (0.5 * below + 0.5 * above)
            |]

    whole
    |> Terms.map (fun _ term ->
        if isSteps term && term.Kinds.Knots.Length = 0 then
            let flags = Array.map flagOf (Terms.numbers term)

            { term with
                Kinds =
                    { term.Kinds with
                        Knots = Array.map knots (Terms.numbers term)
                        Flags = if Array.exists ((<=) 0) flags then flags else [||]
                    }
            }
        else
            term)

/// Whether a term has found a threshold in a column.
let private hasThreshold (term: Term) (column: int) : bool =
    isSteps term
    && Array.tryItem (System.Array.IndexOf(term.Columns.Value, column)) term.Kinds.Knots
       |> Option.exists (fun knots -> knots.Length > Ranks.Knots)

/// The sum without the terms that pass the test. One must be left.
let without (test: Term -> bool) (sum: Kernel) : Kernel =
    { sum with
        Tree =
            Tree.leaves sum.Tree
            |> Array.filter (not << test)
            |> Array.map Tree.Leaf
            |> Array.reduce (fun left right -> Tree.Sum(left, right))
    }

/// The change in the log of a length scale that changes its input's weight by a factor of e.
let unitOf (term: Term) : float = if isSteps term then 1.0 else 0.5

/// The share of the target's variance that is expected of a term. The slopes' length scales set their size.
let firstShare (term: Term) : float =
    if isSlopes term then 1.0
    elif isSmooth term then exp -1.0
    else exp -1.5

/// The bend that a number starts from, which spreads a skewed one more evenly.
let firstBend (sizes: Standardisation) (column: int) : float =
    let lowest, range = Standardisation.span Tuning.BentDeviations sizes column

    0.5
    * Warp.centring (
        (sizes.Centres[column] - lowest + 0.2 * sizes.Deviations[column])
        / (range + 0.4 * sizes.Deviations[column])
    )

/// The length scale that is expected of a column. The inputs share the variation equally, however many they are, but
/// one with a threshold is known to matter.
let firstLength (sizes: Standardisation) (isBent: int -> bool) (term: Term) (column: int) : float =
    let isCategory = term.Kinds.Categories |> Array.exists (Array.head >> (=) column)

    let width =
        term.Kinds.Categories.Length
        + (Terms.numbers term |> Array.filter (fun own -> sizes.Deviations[own] > 0.0)).Length

    let size =
        if isCategory || isSteps term then
            1.0
        elif term.Traits.HasFlag Traits.Warped && isBent column then
            let lowest, range = Standardisation.span Tuning.BentDeviations sizes column

            let at (steps: float) =
                Scalars.clamp 0.0 1.0 ((sizes.Centres[column] + steps * sizes.Deviations[column] - lowest) / range)

            let bend = firstBend sizes column

            sizes.Deviations[column] * (Warp.at bend (at 1.0) - Warp.at bend (at -1.0))
            / max 1e-9 (at 1.0 - at -1.0)
        elif sizes.Graded[column] || sizes.Ranges[column] = 0.0 then
            sizes.Deviations[column]
        else
            sizes.Ranges[column]

    let weight =
        if isSmooth term then -1.0
        elif isSteps term then -0.5
        else -1.5

    if hasThreshold term column then
        min (float width / exp weight) Tuning.ThresholdLength
    else
        size * (float (max 1 width) / exp weight) ** unitOf term
