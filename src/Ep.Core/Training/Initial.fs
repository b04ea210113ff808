/// Starting values, taken from the data, for the parameters that have none.
module internal Ep.Core.Initial

open Ep.Core.Numerics

/// The length scale of an input that is constant in the data, and so has no effect on predictions.
[<Literal>]
let Ignored = 1e150

let private orElse (value: float) (parameter: Parameter) : Parameter =
    let lower, upper = defaultArg parameter.Bounds (-infinity, infinity)

    { parameter with
        Value = Some(Parameter.valueOr (Scalars.clamp lower upper value) parameter)
    }

/// The number of a term's columns that vary.
let activeColumns (sizes: Standardisation) (term: Term) : int =
    term.Columns.Value
    |> Array.filter (fun column -> sizes.Deviations[column] > 0.0)
    |> Array.length

let private fillTerm
    (sizes: Standardisation, isBent: int -> bool)
    (variance: float)
    (shrink: float)
    (term: Term)
    : Term =
    let columns = term.Columns.Value
    let root = sqrt (float (max 1 (activeColumns sizes term)))

    let length (column: int) =
        match term.Form with
        | _ when term.Purpose.IsTable -> Table.firstLength sizes isBent term column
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
        if
            sizes.Deviations[columns[k]] = 0.0
            && parameter.Value.IsNone
            && k < columns.Length - term.Kinds.Categories.Length
        then
            Parameter.fixedAt Ignored
        else
            orElse (start columns[k]) parameter

    { term with
        Variance =
            // The slopes' own length scales set their size.
            if Table.isSlopes term && term.Variance = Parameter.auto then
                Parameter.fixedAt variance
            else
                orElse variance term.Variance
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
let rec private fillTree
    (sizes: Standardisation * (int -> bool))
    (variance: float)
    (shrink: float)
    (tree: Tree<Term>)
    : Tree<Term> =
    let has (test: Term -> bool) (part: Tree<Term>) = Tree.leaves part |> Array.exists test

    match tree with
    // A series starts anywhere among its values.
    | Tree.Leaf term when term.Purpose.IsSeries && term.Variance = Parameter.auto ->
        Tree.Leaf
            { term with
                Variance = Parameter.fixedAt (30.0 * variance)
            }
    | Tree.Leaf term when term.Purpose.IsTable ->
        Tree.Leaf(fillTerm sizes (Table.firstShare term * Scalars.square (fst sizes).Spread) 1.0 term)
    | Tree.Leaf term -> Tree.Leaf(fillTerm sizes variance shrink (Groups.setApart term))
    | Tree.Sum(left, right) ->
        let rivals =
            Tree.leaves left
            |> Array.filter (fun term -> term.Form.IsRadial)
            |> Array.length

        let own =
            if has (fun term -> term.Form.IsPeriodic || term.Purpose.IsGroup) right then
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

/// The transform of these targets, with this power. Independent noise takes a few that are not positive for outliers.
let transform (power: Parameter) (data: Data) (model: Model) : BoxCox =
    let share (test: float -> bool) = Scalars.share test data.Targets

    let forgiving, lowest = not model.Likelihood.IsConjugate, Array.min data.Targets

    (Array.max data.Targets > 0.0
     && (lowest >= 0.0
         || forgiving && share (fun target -> target < 0.0) <= Tuning.FirstTailShare))
    |> Check.that "transform" $"A transform needs a positive target, but this one goes down to {lowest}."

    let headroom =
        if power.Fixed || model.Roles.Time.IsSome then
            Tuning.Growth
        else
            1.0

    BoxCox.create (power, headroom) (not forgiving || share ((=) 0.0) > Tuning.StrayShare) data.Targets

let noiseField (data: Data) (model: Model) : NoiseField =
    NoiseField.create (Inputs.without model.Roles.Hidden data.Inputs)

/// Fits a model to the shape of the data, and gives it the transform and the noise field that it asks for.
let expand (data: Data) (given: Model) : Model =
    let width, model =
        Inputs.width data.Inputs,
        { given with
            Likelihood = Compatibility.likelihood data given
        }

    Compatibility.check data model

    { model with
        Prior.Kernel =
            Parts.boundKernel model width
            |> Table.withKnots data.Inputs (lazy (Thresholds.find data), Parts.flagOf model width)
        NoiseField =
            if model.NoiseField.IsNone && model.Choices.Noise = NoiseSize.varying then
                Some(noiseField data model)
            else
                model.NoiseField
        Transform =
            match model.Transform, model.Choices.Transform with
            | None, OfPower power when model.Roles.Target.IsShare && power < 1.0 ->
                Some(BoxCox.folded (Parameter.fixedAt power) data.Targets)
            | None, _ when model.Roles.Target.IsShare ->
                Some(BoxCox.folded (Parameter.startAt Tuning.SharePower) data.Targets)
            | None, OfPower power when power < 1.0 -> Some(transform (Parameter.fixedAt power) data model)
            | known, _ -> known
    }

let mixingParameter (role: Role) (parameter: Parameter) : Parameter =
    orElse
        (if role.IsDegreesOfFreedom then
             Family.StartingFreedom
         else
             1.0)
        parameter

/// Time is never bent, since a forecast needs it to go on as it has. The globe stays round.
let isBent (sizes: Standardisation) (roles: Roles) (column: int) : bool =
    sizes.Graded[column] && roles.Time <> Some column

let private traitParameter (sizes: Standardisation) (model: Model) (role: Role) (parameter: Parameter) : Parameter =
    let roles = model.Roles

    let variance, isConstant =
        sizes.Spread * sizes.Spread,
        fun (column: int) ->
            sizes.Deviations[column] = 0.0
            || List.contains column (roles.GlobeAxes sizes.Deviations.Length)

    match role with
    | _ when parameter.Value.IsSome -> parameter
    | Role.Part(_, part) -> orElse (Structure.expected (Parameters.structure model).Value part) parameter
    | Role.Bend(_, column) when not (isBent sizes roles column) -> Parameter.fixedAt 0.0
    | Role.Bend(term, column) when (Parameters.terms model).[term].Purpose.IsTable ->
        orElse (Table.firstBend sizes column) parameter
    | Role.Shear(_, column, other) when isConstant column || isConstant other -> Parameter.fixedAt 0.0
    | Role.OwnVariance(_, column) when isConstant column -> Parameter.fixedAt (max 1e-300 (1e-20 * variance))
    | Role.OwnVariance _ -> orElse (0.1 * variance / float sizes.Deviations.Length) parameter
    | Role.LayerVariance _ -> orElse (0.05 * variance) parameter
    | Role.Stretch(_, Traits.Multiscale) -> orElse 0.2 parameter
    | Role.Stretch _
    | Role.Reach _ -> orElse 1.0 parameter
    | Role.Power -> orElse (Parameters.structure model |> Option.fold (fun _ -> Structure.expectedPower) 1.0) parameter
    | _ -> orElse 0.0 parameter

/// A slope along time goes on for ever, and any other levels off beyond the usual values.
let private withSpans (sizes: Standardisation) (time: int option) (term: Term) : Term =
    let span (column: int) =
        if not (Table.isSlopes term) then
            Standardisation.span
                (if term.Purpose.IsTable then
                     Tuning.BentDeviations
                 else
                     1e100)
                sizes
                column
        elif time = Some column then
            -1e100, 2e100
        else
            Standardisation.span Tuning.SlopeDeviations sizes column

    if term.Spans.IsSome || term.Traits = Traits.None && not (Table.isSlopes term) then
        term
    else
        { term with
            Spans = Some(Array.map span (Terms.numbers term))
        }

/// Gives every parameter of an expanded model a value, and leaves nothing to be chosen.
let fill (sizes: Standardisation) (model: Model) : Model =
    let variance, series = sizes.Spread * sizes.Spread, Parameters.structure model

    { model with
        Prior =
            {
                Kernel =
                    {
                        Tree =
                            fillTree (sizes, isBent sizes model.Roles) variance 1.0 model.Prior.Kernel.Tree
                            |> Tree.mapi (fun _ -> withSpans sizes model.Roles.Time)
                        Automatic = false
                    }
                Mean =
                    if series.IsSome && model.Prior.Mean = Parameter.auto then
                        Parameter.fixedAt sizes.Level
                    else
                        orElse sizes.Level model.Prior.Mean
                Scale = Family.mapParameters mixingParameter model.Prior.Scale
            }
        NoiseVariance =
            orElse (series |> Option.fold (fun _ -> Structure.expectedNoise) (0.1 * variance)) model.NoiseVariance
        Choices = Choices.Made
    }
    |> Parameters.map (traitParameter sizes model)

let measure (model: Model) (data: Data) : Standardisation =
    let mean = model.Prior.Mean

    let discrete = (Parts.discrete model).IsSome

    let sizes =
        Standardisation.measure
            ((if mean.Fixed then mean.Value else None), not (model.Likelihood.IsConjugate || model.Outcome.IsLabel))
            (Inputs.without model.Roles.Hidden data.Inputs)
            (Parts.values model data)

    let axes, least =
        model.Roles.GlobeAxes sizes.Deviations.Length, (if discrete then Tuning.LinkSpread else 0.0)

    let round (column: int) (own: float) =
        if List.contains column axes then
            sqrt (axes |> List.averageBy (Array.get sizes.Deviations >> Scalars.square))
        else
            own

    { sizes with
        Deviations = Array.mapi round sizes.Deviations
        Ranges =
            sizes.Ranges
            |> Array.mapi (fun column own ->
                if List.contains column axes then
                    axes |> List.map (Array.get sizes.Ranges) |> List.max
                else
                    own)
        Graded =
            sizes.Graded
            |> Array.mapi (fun column own -> own && not (List.contains column axes))
        Spread = max least sizes.Spread
        Reach = max least sizes.Reach
    }

let resolve (data: Data) (model: Model) : Model =
    let expanded = expand data model
    fill (measure expanded data) expanded
