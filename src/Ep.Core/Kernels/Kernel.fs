namespace Ep.Core

open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// Builds kernels. Below, r is the distance after dividing each input by its length scale, and every formula is
/// multiplied by the kernel's variance. A `with` function changes every term of a sum or product.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Kernel =
    let internal ofForm (form: Form) : Kernel =
        let extras =
            if form.IsPeriodic || form.IsRationalQuadratic then
                [| Parameter.auto |]
            else
                [||]

        {
            Tree =
                Tree.Leaf
                    {
                        Form = form
                        Variance = Parameter.auto
                        LengthScales = [| Parameter.auto |]
                        Extras = extras
                        Tied = false
                        Columns = None
                        Origin = None
                        Purpose = Purpose.General
                        Traits = Traits.None
                        Adaptive = [||]
                        Spans = None
                        Kinds = Kinds.None
                    }
            Automatic = false
        }

    /// exp(−r²/2), for very smooth functions.
    let squaredExponential: Kernel = ofForm Form.SquaredExponential

    /// exp(−r), for rough functions.
    let matern12: Kernel = ofForm Form.Matern12

    /// (1 + s) exp(−s) with s = √3 r, for functions with one derivative.
    let matern32: Kernel = ofForm Form.Matern32

    /// (1 + s + s²/3) exp(−s) with s = √5 r, for functions with two derivatives.
    let matern52: Kernel = ofForm Form.Matern52

    /// (1 + r²/2α)^−α, a mixture of length scales.
    let rationalQuadratic: Kernel = ofForm Form.RationalQuadratic

    /// exp(−2 Σ sin²(π Δ/period)/ℓ²), with one term per input. Its length scales have no unit.
    let periodic: Kernel = ofForm Form.Periodic

    /// Σ (x − o)(x′ − o)/ℓ². The origin o is the inputs' median, or zero if the length scales are given.
    let linear: Kernel = ofForm Form.Linear

    /// 1, for an unknown offset.
    let constant: Kernel = ofForm Form.Constant

    /// The default: training makes it `series` along time, and otherwise a smooth, a rough and a linear part. Untrained,
    /// changed or combined, it is `matern52`.
    let auto: Kernel = { matern52 with Automatic = true }

    let private change (edit: Term -> Term) (kernel: Kernel) : Kernel =
        Terms.map (fun _ -> edit) { kernel with Automatic = false }

    /// `linear` in the model's time input alone.
    let trend: Kernel =
        linear |> change (fun term -> { term with Purpose = Purpose.OnTime })

    /// `periodic` in the model's time input alone.
    let season: Kernel =
        periodic |> change (fun term -> { term with Purpose = Purpose.OnTime })

    /// `matern52` as a second term, for structure with length scales of its own. It takes no traits.
    let detail: Kernel =
        matern52 |> change (fun term -> { term with Purpose = Purpose.Detail })

    /// For data along the model's time input: a wandering level, a fading slope, memory, seasons, and the effects of the
    /// other inputs. It stands alone, and takes its form in training.
    let series: Kernel =
        constant |> change (fun term -> { term with Purpose = Purpose.Series })

    /// The same with this structure, and no parameter set but the constant's variance.
    let internal ofStructure (structure: Structure) (kernel: Kernel) : Kernel =
        kernel
        |> change (fun term ->
            { term with
                Columns = Some [||]
                LengthScales = [||]
                Adaptive = Structure.parts structure |> Array.map (fun _ -> Parameter.auto)
                Kinds =
                    { Kinds.None with
                        Series = Some structure
                    }
            })

    /// An offset for each group of the model's group input.
    let internal group: Kernel =
        squaredExponential |> change (fun term -> { term with Purpose = Purpose.Group })

    /// A function of the other inputs for each such group.
    let internal groupCurve: Kernel =
        matern52 |> change (fun term -> { term with Purpose = Purpose.Group })

    let private ofTable (kernel: Kernel) : Kernel =
        kernel |> change (fun term -> { term with Purpose = Purpose.Table })

    /// The parts of the default kernel: `matern52` with categories, and those of `Steps` and `Slopes`.
    let internal smooth: Kernel = ofTable matern52
    let internal steps: Kernel = ofTable matern12
    let internal slopes: Kernel = ofTable linear

    let internal withTraits (traits: Traits) (kernel: Kernel) : Kernel =
        let suits (term: Term) =
            if traits = Traits.Scaled then
                term.Purpose.IsTable
            else
                (term.Purpose.IsGeneral || term.Purpose.IsTable && term.Form.IsMatern52)
                && term.Form.IsRadial
                && not term.Form.IsRationalQuadratic

        (traits = Traits.None || Tree.leaves kernel.Tree |> Array.exists suits)
        |> Check.that
            "kernel"
            (if traits = Traits.Scaled then
                 "Only smooth, steps and slopes can be scaled."
             else
                 "Only the Matérn and squared exponential kernels can have traits.")

        kernel
        |> change (fun term ->
            if suits term && not (term.Traits.HasFlag traits) then
                { term with
                    Traits = term.Traits ||| traits
                    Adaptive = [||]
                }
            else
                term)

    /// Bends each input by a learnt curve, for one that spans decades or whose effect levels off.
    let warped (kernel: Kernel) : Kernel = withTraits Traits.Warped kernel

    /// Turns the axes of the length scales, for ridges at an angle to the inputs.
    let turned (kernel: Kernel) : Kernel = withTraits Traits.Turned kernel

    /// Adds a Matérn 1/2 layer whose length scales are one learnt multiple of the kernel's.
    let rough (kernel: Kernel) : Kernel = withTraits Traits.Rough kernel

    /// Adds such a Matérn 3/2 layer, for structure at a second scale.
    let multiscale (kernel: Kernel) : Kernel = withTraits Traits.Multiscale kernel

    /// Adds a rough function of each single input.
    let additive (kernel: Kernel) : Kernel = withTraits Traits.Additive kernel

    let private positives (name: string) (parameters: Parameter[]) : Parameter[] =
        Check.that name $"{name} is empty." (parameters.Length > 0)
        Array.map (Parameter.positive name) parameters

    let private withExtras (form: Form) (name: string) (extras: Parameter[]) (kernel: Kernel) : Kernel =
        Tree.leaves kernel.Tree
        |> Array.exists (fun term -> term.Form = form)
        |> Check.that name $"No term of this kernel has {name}."

        let extras = positives name extras

        kernel
        |> change (fun term ->
            if term.Form = form then
                { term with Extras = extras }
            else
                term)

    /// Sets the variance, in squared units of the target.
    let withVariance (variance: Parameter) (kernel: Kernel) : Kernel =
        let variance = Parameter.positive "variance" variance
        kernel |> change (fun term -> { term with Variance = variance })

    /// Uses one length scale for all inputs. A value or a bound is in the inputs' units; `Parameter.auto` is one
    /// length scale for the standardised inputs.
    let withLengthScale (lengthScale: Parameter) (kernel: Kernel) : Kernel =
        let lengths = positives "lengthScale" [| lengthScale |]

        kernel
        |> change (fun term ->
            { term with
                LengthScales = lengths
                Tied = true
            })

    /// Uses one length scale per input, each in that input's units. A single parameter is repeated for each input.
    let withLengthScales (lengthScales: Parameter[]) (kernel: Kernel) : Kernel =
        let lengths = positives "lengthScales" lengthScales

        kernel
        |> change (fun term ->
            { term with
                LengthScales = lengths
                Tied = false
            })

    /// Sets the periods of periodic terms, one per input. A single parameter is repeated for each input.
    let withPeriods (periods: Parameter[]) (kernel: Kernel) : Kernel =
        withExtras Form.Periodic "periods" periods kernel

    /// Sets the α of rational quadratic terms.
    let withAlpha (alpha: Parameter) (kernel: Kernel) : Kernel =
        withExtras Form.RationalQuadratic "alpha" [| alpha |] kernel

    /// Makes the kernel see only these input columns, counted from 0. Terms that already chose columns choose
    /// among these.
    let onColumns (columns: int[]) (kernel: Kernel) : Kernel =
        (columns.Length > 0
         && Array.min columns >= 0
         && (Array.distinct columns).Length = columns.Length)
        |> Check.that "columns" "columns must be one or more distinct column numbers, from 0."

        let pick (own: int) =
            Array.tryItem own columns
            |> Option.defaultWith (fun () ->
                Check.fail "columns" $"A term uses column {own}, but only {columns.Length} columns are chosen.")

        kernel
        |> change (fun term ->
            { term with
                Columns =
                    Some(
                        term.Columns
                        |> Option.map (Array.map pick)
                        |> Option.defaultValue (Array.copy columns)
                    )
            })

    /// The kernel's values between the rows of `left` and of `right`. A parameter with no value counts as 1.
    let matrix (left: Inputs) (right: Inputs) (kernel: Kernel) : Matrix<float> =
        Inputs.requireWidth "right" (Inputs.width left) right
        Inputs.requireComplete "left" left
        Inputs.requireComplete "right" right

        let values =
            Gram.cross Engine.standard (Gram.compile (Inputs.width left) kernel) left right

        CreateMatrix.Dense(left.Count, right.Count, fun i j -> values[i, j])
