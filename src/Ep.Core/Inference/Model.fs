namespace Ep.Core

/// A prior over functions, and a likelihood with its noise variance.
[<NoComparison>]
type Model =
    internal
        {
            Prior: ProcessPrior
            Likelihood: ILikelihood
            NoiseVariance: Parameter
        }

/// Walks the parameters of a model whose kernel is expanded, in the order of its gradient: kernel, noise, mean, scale.
[<RequireQualifiedAccess>]
module internal Parameters =
    let map (change: Role -> Parameter -> Parameter) (model: Model) : Model =
        let kernel = Terms.mapParameters change model.Prior.Kernel
        let noise = change Role.Noise model.NoiseVariance
        let mean = change Role.Mean model.Prior.Mean

        { model with
            NoiseVariance = noise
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

    let nameOf (names: string[]) (model: Model) (role: Role) : string =
        let term (index: int) =
            if (terms model).Length > 1 then $"term {index + 1} " else ""

        match role with
        | Role.Variance index -> $"{term index}kernel variance"
        | Role.LengthScale(index, column) -> $"{term index}length scale of {names[column]}"
        | Role.Period(index, column) -> $"{term index}period of {names[column]}"
        | Role.Alpha index -> $"{term index}alpha"
        | Role.Noise -> "noise variance"
        | Role.Mean -> "mean"
        | Role.DegreesOfFreedom -> "degrees of freedom"
        | Role.Height piece -> $"height {piece + 1}"

/// What a model hands to its likelihood and to a solver.
[<RequireQualifiedAccess>]
module internal Parts =
    let readings (model: Model) (data: Data) : Readings =
        {
            Values = data.Targets
            Noise = Array.create (Data.count data) (Parameters.noise model)
        }

    let regression (model: Model) (inputs: Inputs) (sites: Moments) : Regression =
        {
            Process = ProcessPrior.compile (Inputs.width inputs) model.Prior
            Inputs = inputs
            Sites = sites
        }

    /// The gradient in every parameter but the scale's, from that in the kernel's and in the rows' readings: each one's
    /// value, and the log of its noise variance.
    let gradient (ofKernel: float[]) (ofReadings: Moments) : float[] =
        Array.append ofKernel [| Array.sum ofReadings.Variances; -Array.sum ofReadings.Means |]
