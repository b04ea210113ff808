namespace Ep.Core

/// A prior over functions, and a likelihood with its noise variance.
[<NoComparison>]
type Model =
    internal
        {
            Prior: ProcessPrior
            Likelihood: ILikelihood
            NoiseVariance: Parameter
            NoiseField: NoiseField option
            /// The prior and the likelihood are those of the target after this.
            Transform: BoxCox option
            /// If the tails are real, the distribution of the error of a new reading. It takes the likelihood's place in predictions.
            ErrorLaw: ErrorLaw option
            /// How the scale of a series' errors drifts, with its memories before the first row.
            Drift: Drift option
            /// The target, or the rate, that an unsure prediction beyond every training row falls back to.
            Fallback: float option
            Roles: Roles
            Choices: Choices
        }

    /// What kind of thing the target is.
    member internal this.Outcome: Outcome =
        match this.Likelihood with
        | :? IDiscrete as discrete when not this.Roles.Target.IsLinked -> discrete.Outcome
        | _ -> this.Roles.Target

/// Walks the parameters of a model whose kernel is expanded, in the order of its gradient: kernel, noise, mean,
/// noise field, transform, scale.
[<RequireQualifiedAccess>]
module internal Parameters =
    let map (change: Role -> Parameter -> Parameter) (model: Model) : Model =
        let kernel = Terms.mapParameters change model.Prior.Kernel
        let noise = change Role.Noise model.NoiseVariance
        let mean = change Role.Mean model.Prior.Mean

        let field =
            model.NoiseField
            |> Option.map (fun field ->
                { field with
                    Weights = field.Weights |> Array.mapi (Role.NoiseWeight >> change)
                })

        let transform =
            model.Transform
            |> Option.map (fun transform ->
                { transform with
                    Power = change Role.Power transform.Power
                })

        { model with
            NoiseVariance = noise
            NoiseField = field
            Transform = transform
            Prior =
                {
                    Kernel = kernel
                    Mean = mean
                    Scale = Family.mapParameters change model.Prior.Scale
                }
        }

    /// Lists what a walk visits.
    let visitedBy (walk: (Role -> Parameter -> Parameter) -> 'Whole) : (Role * Parameter)[] =
        let found = ResizeArray()

        walk (fun role parameter ->
            found.Add((role, parameter))
            parameter)
        |> ignore

        found.ToArray()

    let all (model: Model) : (Role * Parameter)[] =
        visitedBy (fun change -> map change model)

    /// Makes a walk give its parameters these values, in order.
    let assign (values: float[]) (walk: (Role -> Parameter -> Parameter) -> 'Whole) : 'Whole =
        let next = ref -1

        walk (fun _ parameter ->
            next.Value <- next.Value + 1

            { parameter with
                Value = Some values[next.Value]
            })

    let mean (model: Model) : float = ProcessPrior.mean model.Prior

    let noise (model: Model) : float =
        Parameter.valueOr 1.0 model.NoiseVariance

    let withNoise (noise: float) (model: Model) : Model =
        { model with
            Model.NoiseVariance.Value = Some noise
        }

    let terms (model: Model) : Term[] = Tree.leaves model.Prior.Kernel.Tree

    let structure (model: Model) : Structure option = Terms.structure model.Prior.Kernel

    /// The holidays that a trained series was asked to have.
    let holidays (model: Model) : string option =
        structure model |> Option.bind _.Holidays |> Option.map _.Country

    let nameOf (names: string[]) (model: Model) (role: Role) : string =
        let term (index: int) =
            let all = terms model
            let own = all[index]

            let alike =
                all[..index]
                |> Array.filter (fun other -> other.Purpose = own.Purpose && other.Form = own.Form)

            let numbered (name: string) =
                if alike.Length > 1 then
                    $"{name} {alike.Length} "
                else
                    $"{name} "

            match own.Purpose with
            | Purpose.OnTime -> numbered (if own.Form.IsLinear then "trend" else "season")
            | Purpose.Series -> "start "
            | Purpose.Detail -> numbered "detail"
            | Purpose.Table when own.Form.IsMatern52 -> if alike.Length > 1 then numbered "smooth" else ""
            | Purpose.Table -> numbered (if own.Form.IsLinear then "slopes" else "steps")
            | Purpose.Group -> $"""{names[own.Columns.Value[0]]} {if Groups.isOffset own then "offset" else "curve"} """
            | _ when (all |> Array.filter _.Purpose.IsGeneral).Length > 1 -> $"term {index + 1} "
            | _ -> ""

        let layer (kind: Traits) =
            if kind = Traits.Rough then
                "rough layer"
            else
                "second scale"

        let input (index: int) (column: int) =
            match model.Roles.Categories |> List.tryFind (fun (_, columns) -> columns[0] = column) with
            | Some(name, _) when (terms model).[index].Purpose.IsTable || Terms.isSeries model.Prior.Kernel -> name
            | _ -> names[column]

        match role with
        | Role.Variance index -> $"{term index}kernel variance"
        | Role.LengthScale(index, column) -> $"{term index}length scale of {input index column}"
        | Role.Relevance column -> $"relevance of {names[column]}"
        | Role.Breadth index -> $"{term index}length scales"
        | Role.Period(index, column) -> $"{term index}period of {names[column]}"
        | Role.Alpha index -> $"{term index}alpha"
        | Role.Bend(index, column) -> $"{term index}bend of {names[column]}"
        | Role.Shear(index, column, other) -> $"{term index}shear of {names[column]} by {names[other]}"
        | Role.LayerVariance(index, kind) -> $"{term index}variance of the {layer kind}"
        | Role.Stretch(index, kind) -> $"{term index}relative length of the {layer kind}"
        | Role.OwnVariance(index, column) -> $"{term index}additive variance of {names[column]}"
        | Role.Part(_, part) -> Structure.nameOf (input 0) part
        | Role.Reach index -> $"{term index}additive reach"
        | Role.Loading(index, column) -> $"{term index}loading of {names[column]}"
        | Role.NoiseWeight k when k < names.Length -> $"noise slope along {names[k]}"
        | Role.NoiseWeight k -> $"noise bump {k - names.Length + 1}"
        | Role.Power -> "transform power"
        | Role.Noise -> "noise variance"
        | Role.Mean -> "mean"
        | Role.DegreesOfFreedom -> "degrees of freedom"
        | Role.Height piece -> $"height {piece + 1}"

    /// The parameters that mean something to a user, with their names. The globe's three length scales are one.
    let named (names: string[]) (model: Model) : (string * Role * float)[] =
        let axes = model.Roles.GlobeAxes names.Length

        [|
            for role, parameter in all model do
                match role with
                | Role.LengthScale(term, column) when
                    List.contains column model.Roles.Groups && (terms model).[term].Purpose.IsGroup
                    ->
                    ()
                | Role.LengthScale(_, column) when List.contains column axes && column <> axes.Head -> ()
                | Role.Loading _ when parameter = Parameter.fixedAt 0.0 -> ()
                | _ -> nameOf names model role, role, parameter.Value.Value
            for own in Option.toList (structure model) do
                for season in own.Seasons do
                    let step =
                        if own.Months > 0.0 then
                            own.Months * Calendar.YearDays / 12.0
                        else
                            own.Step

                    $"{season.Name} period of {names[own.Time]}", Role.Period(0, own.Time), season.Period * step
        |]
