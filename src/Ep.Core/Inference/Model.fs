namespace Ep.Core

open Ep.Core.Numerics

/// Builds models and conditions them on data. Each preset has a constant mean and a Matérn 5/2 kernel with one length
/// scale per input, all learnt.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Model =
    /// The Gaussian process.
    let gaussian: Model =
        {
            Mean = Parameter.auto
            Kernel = Kernel.matern52
            Process = Family.known Mixing.gaussian
            Noise = Noise.Shared
            NoiseVariance = Parameter.auto
        }

    /// Sets the distribution of the one ξ that scales the function and its noise together.
    let withProcess (family: Family) (model: Model) : Model = { model with Process = family }

    /// The Student-t process, with learnt degrees of freedom.
    let studentT: Model = gaussian |> withProcess (Family.studentT Parameter.auto)

    /// The paper's elliptical process: learnt heights on ten pieces from 0.01 to 2.01, with smoothness 1.
    let elliptical: Model =
        gaussian
        |> withProcess (Family.pieces Mixing.paperEdges [| Parameter.auto |] (Some 1.0))

    /// The paper's approximated Cauchy process.
    let cauchy: Model = gaussian |> withProcess (Family.known Mixing.approximateCauchy)

    /// A Gaussian process with independent elliptical noise of a learnt shape. It discounts outliers.
    let robust: Model = { gaussian with Noise = Noise.Learnt }

    /// Gives each row noise N(0, ε/ω), with its own ω from this fixed distribution. The process must be Gaussian.
    let withIndependentNoise (mixing: Mixing) (model: Model) : Model =
        { model with
            Noise = Noise.Independent mixing
        }

    /// Sets the kernel.
    let withKernel (kernel: Kernel) (model: Model) : Model = { model with Kernel = kernel }

    /// Sets the constant mean. `Parameter.fixedAt 0.0` is the zero mean.
    let withMean (mean: Parameter) (model: Model) : Model =
        { model with
            Mean = Parameter.signed "mean" mean
        }

    /// Sets the noise variance ε. Fixing it at zero interpolates.
    let withNoiseVariance (variance: Parameter) (model: Model) : Model =
        let exact = variance.Fixed && variance.Value = Some 0.0

        { model with
            NoiseVariance =
                if exact then
                    variance
                else
                    Parameter.positive "noise variance" variance
        }

    let internal nameOf (names: string[]) (model: Model) (role: Role) : string =
        let term (index: int) =
            if (Tree.leaves model.Kernel.Tree).Length > 1 then
                $"term {index + 1} "
            else
                ""

        match role with
        | Role.Variance index -> $"{term index}kernel variance"
        | Role.LengthScale(index, column) -> $"{term index}length scale of {names[column]}"
        | Role.Period(index, column) -> $"{term index}period of {names[column]}"
        | Role.Alpha index -> $"{term index}alpha"
        | Role.Noise -> "noise variance"
        | Role.Mean -> "mean"
        | Role.DegreesOfFreedom -> "degrees of freedom"
        | Role.Height piece -> $"height {piece + 1}"

    let internal describe (names: string[]) (model: Model) : (string * float)[] =
        Parameters.all model
        |> Array.map (fun (role, parameter) -> nameOf names model role, parameter.Value.Value)

    /// The name and value of each parameter of a posterior's model, in the user's units.
    let parameters (posterior: Posterior) : (string * float)[] =
        describe posterior.Data.Names posterior.Model

    /// The process's mixing distribution before any data is seen.
    let mixing (model: Model) : Mixing = Family.mixing model.Process

    /// The joint prior of the function at these rows. A kernel parameter with no value counts as 1, and the mean as 0.
    let prior (inputs: Inputs) (model: Model) : Elliptical =
        Posterior.requireJoint inputs
        let scale = Kernel.matrix inputs inputs model.Kernel
        let location = Array.create inputs.Count (Parameters.mean model)
        Elliptical.ofParts (scale.Diagonal().Maximum()) location scale (mixing model)

    /// `count` paths of the function through these rows, from the prior.
    let sample (seed: int) (count: int) (inputs: Inputs) (model: Model) : float[][] =
        prior inputs model |> Elliptical.sample seed count

    let internal conditionOn (engine: Engine) (data: Data) (resolved: Model) : Posterior =
        if resolved.Noise.IsShared then
            Exact.condition engine resolved data
        else
            Robust.condition engine resolved data

    /// Conditions on every row, with no training. A parameter with no value takes the one training would start from.
    let condition (data: Data) (model: Model) : Posterior =
        Defaults.resolve data model |> conditionOn Engine.standard data

    let internal conditionThrough (engine: Engine) (inducing: Inputs) (data: Data) (resolved: Model) : Posterior =
        Inputs.requireWidth "inducing" (Inputs.width data.Inputs) inducing
        let noise = Parameters.noise resolved
        fst (Sparse.condition (engine, ignore) ((noise, noise), None) resolved inducing data)

    /// Conditions through inducing points, at O(rows · inducing²), with no training.
    let conditionSparse (inducing: Inputs) (data: Data) (model: Model) : Posterior =
        Defaults.resolve data model |> conditionThrough Engine.standard inducing data
