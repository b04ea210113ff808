/// Starting values, taken from the data, for the parameters that have none.
module internal Ep.Core.Defaults

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// The length scale of an input that is constant in the data, and so has no effect on predictions.
[<Literal>]
let Ignored = 1e150

let private orElse (value: float) (parameter: Parameter) : Parameter =
    let lower, upper = defaultArg parameter.Bounds (-infinity, infinity)

    { parameter with
        Value = Some(Parameter.valueOr (Scalars.clamp lower upper value) parameter)
    }

let isRadial (form: Form) : bool =
    not (form.IsPeriodic || form.IsLinear || form.IsConstant)

/// The number of a term's columns that vary.
let activeColumns (scales: Scales) (term: Term) : int =
    term.Columns.Value
    |> Array.filter (fun column -> scales.Spreads[column] > 0.0)
    |> Array.length

let private fillTerm (scales: Scales) (variance: float) (shrink: float) (term: Term) : Term =
    let columns = term.Columns.Value
    let root = sqrt (float (max 1 (activeColumns scales term)))

    let length (column: int) =
        match term.Form with
        | Form.Periodic -> root
        | Form.Linear -> root * scales.Spreads[column]
        | _ -> 2.0 * root * shrink * scales.Spreads[column]

    // A shared length scale with a bound or a prior is one number in the inputs' units.
    let common =
        let varying = columns |> Array.filter (fun column -> scales.Spreads[column] > 0.0)

        if term.Tied && varying.Length > 0 && term.LengthScales[0] <> Parameter.auto then
            Some(exp (varying |> Array.averageBy (length >> log)))
        else
            None

    let perColumn (start: int -> float) (k: int) (parameter: Parameter) =
        if scales.Spreads[columns[k]] = 0.0 && parameter.Value.IsNone then
            Parameter.fixedAt Ignored
        else
            orElse (start columns[k]) parameter

    { term with
        Variance = orElse variance term.Variance
        LengthScales =
            term.LengthScales
            |> Array.mapi (perColumn (fun column -> defaultArg common (length column)))
        Extras =
            if term.Form.IsPeriodic then
                term.Extras |> Array.mapi (perColumn (Array.get scales.Spreads))
            else
                term.Extras |> Array.map (orElse 1.0)
        Origin =
            if
                term.Origin.IsNone
                && term.Form.IsLinear
                && term.LengthScales |> Array.exists _.Value.IsNone
            then
                Some(columns |> Array.map (Array.get scales.Centres))
            else
                term.Origin
    }

/// Summands start at different length scales, or they would stay alike. A product needs only one free variance.
let rec private fillTree (scales: Scales) (variance: float) (shrink: float) (tree: Tree<Term>) : Tree<Term> =
    let has (test: Term -> bool) (part: Tree<Term>) = Tree.leaves part |> Array.exists test

    match tree with
    | Tree.Leaf term -> Tree.Leaf(fillTerm scales variance shrink term)
    | Tree.Sum(left, right) ->
        let rivals =
            Tree.leaves left
            |> Array.filter (fun term -> isRadial term.Form)
            |> Array.length

        let own =
            if has _.Form.IsPeriodic right then
                shrink
            else
                shrink * 0.25 ** float (min 3 rivals)

        Tree.Sum(fillTree scales variance shrink left, fillTree scales (0.25 * variance) own right)
    | Tree.Product(left, Tree.Leaf term) when
        term.Variance = Parameter.auto
        && has (fun other -> other.Variance = Parameter.auto) left
        ->
        let factor =
            fillTerm
                scales
                1.0
                shrink
                { term with
                    Variance = Parameter.fixedAt 1.0
                }

        Tree.Product(fillTree scales variance shrink left, Tree.Leaf factor)
    | Tree.Product(left, right) -> Tree.Product(fillTree scales variance shrink left, fillTree scales 1.0 shrink right)

let expand (data: Data) (model: Model) : Model =
    if not model.Noise.IsShared then
        Check.that
            "model"
            "Independent noise needs a Gaussian process: give the mixing distribution to the noise or to the process."
            (model.Process = Family.known Mixing.gaussian)

        Option.iter (Check.positive "The variance of independent noise") model.NoiseVariance.Value

    { model with
        Kernel = Terms.expand (Inputs.width data.Inputs) model.Kernel
    }

let mixingParameter (role: Role) (parameter: Parameter) : Parameter =
    orElse
        (if role.IsDegreesOfFreedom then
             Family.StartingFreedom
         else
             1.0)
        parameter

/// Gives every parameter of an expanded model a value.
let fill (scales: Scales) (model: Model) : Model =
    let variance = scales.Spread * scales.Spread

    { model with
        Kernel =
            {
                Tree = fillTree scales variance 1.0 model.Kernel.Tree
            }
        NoiseVariance = orElse (0.1 * variance) model.NoiseVariance
        Mean = orElse scales.Level model.Mean
        Process = Family.mapParameters mixingParameter model.Process
    }

let resolve (data: Data) (model: Model) : Model =
    expand data model |> fill (Scales.measure model data)
