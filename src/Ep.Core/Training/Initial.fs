/// Starting values, taken from the data, for the parameters that have none.
module internal Ep.Core.Initial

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
let activeColumns (sizes: Standardisation) (term: Term) : int =
    term.Columns.Value
    |> Array.filter (fun column -> sizes.Deviations[column] > 0.0)
    |> Array.length

let private fillTerm (sizes: Standardisation) (variance: float) (shrink: float) (term: Term) : Term =
    let columns = term.Columns.Value
    let root = sqrt (float (max 1 (activeColumns sizes term)))

    let length (column: int) =
        match term.Form with
        | Form.Periodic -> root
        | Form.Linear -> root * sizes.Deviations[column]
        | _ -> 2.0 * root * shrink * sizes.Deviations[column]

    // A shared length scale with a bound or a prior is one number in the inputs' units.
    let common =
        let varying = columns |> Array.filter (fun column -> sizes.Deviations[column] > 0.0)

        if term.Tied && varying.Length > 0 && term.LengthScales[0] <> Parameter.auto then
            Some(exp (varying |> Array.averageBy (length >> log)))
        else
            None

    let perColumn (start: int -> float) (k: int) (parameter: Parameter) =
        if sizes.Deviations[columns[k]] = 0.0 && parameter.Value.IsNone then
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
                term.Extras |> Array.mapi (perColumn (Array.get sizes.Deviations))
            else
                term.Extras |> Array.map (orElse 1.0)
        Origin =
            if
                term.Origin.IsNone
                && term.Form.IsLinear
                && term.LengthScales |> Array.exists _.Value.IsNone
            then
                Some(columns |> Array.map (Array.get sizes.Centres))
            else
                term.Origin
    }

/// Summands start at different length scales, or they would stay alike. A product needs only one free variance.
let rec private fillTree (sizes: Standardisation) (variance: float) (shrink: float) (tree: Tree<Term>) : Tree<Term> =
    let has (test: Term -> bool) (part: Tree<Term>) = Tree.leaves part |> Array.exists test

    match tree with
    | Tree.Leaf term -> Tree.Leaf(fillTerm sizes variance shrink term)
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

        Tree.Sum(fillTree sizes variance shrink left, fillTree sizes (0.25 * variance) own right)
    | Tree.Product(left, Tree.Leaf term) when
        term.Variance = Parameter.auto
        && has (fun other -> other.Variance = Parameter.auto) left
        ->
        let factor =
            fillTerm
                sizes
                1.0
                shrink
                { term with
                    Variance = Parameter.fixedAt 1.0
                }

        Tree.Product(fillTree sizes variance shrink left, Tree.Leaf factor)
    | Tree.Product(left, right) -> Tree.Product(fillTree sizes variance shrink left, fillTree sizes 1.0 shrink right)

let expand (data: Data) (model: Model) : Model =
    if not model.Likelihood.IsConjugate then
        Check.that
            "model"
            "Independent noise needs a Gaussian process: give the mixing distribution to the noise or to the process."
            (ProcessPrior.isGaussian model.Prior)

        Option.iter (Check.positive "The variance of independent noise") model.NoiseVariance.Value

    { model with
        Model.Prior.Kernel = Terms.expand (Inputs.width data.Inputs) model.Prior.Kernel
    }

let mixingParameter (role: Role) (parameter: Parameter) : Parameter =
    orElse
        (if role.IsDegreesOfFreedom then
             Family.StartingFreedom
         else
             1.0)
        parameter

/// Gives every parameter of an expanded model a value.
let fill (sizes: Standardisation) (model: Model) : Model =
    let variance = sizes.Spread * sizes.Spread

    { model with
        Prior =
            {
                Kernel = { Tree = fillTree sizes variance 1.0 model.Prior.Kernel.Tree }
                Mean = orElse sizes.Level model.Prior.Mean
                Scale = Family.mapParameters mixingParameter model.Prior.Scale
            }
        NoiseVariance = orElse (0.1 * variance) model.NoiseVariance
    }

let measure (model: Model) (data: Data) : Standardisation =
    let mean = model.Prior.Mean
    Standardisation.measure ((if mean.Fixed then mean.Value else None), not model.Likelihood.IsConjugate) data.Inputs data.Targets

let resolve (data: Data) (model: Model) : Model =
    expand data model |> fill (measure model data)
