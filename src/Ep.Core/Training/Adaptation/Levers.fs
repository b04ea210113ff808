namespace Ep.Core

open Ep.Core.Numerics

/// Something that training can add to a model, in the order in which they are tried.
[<RequireQualifiedAccess>]
type internal Lever =
    | Season
    | SecondSeason
    | Trend
    | Transform
    | Trait of Traits
    | VaryingNoise
    /// A function of the other inputs for each group.
    | GroupCurves
    | Detail
    /// The squared exponential in place of the Matérn 5/2.
    | Smooth

/// The levers that a model leaves open on some data, and the model with any of them pulled.
[<NoComparison; NoEquality>]
type internal Levers =
    {
        Open: Lever list
        Pull: Set<Lever> -> Model
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Levers =
    /// A transform would change the meaning of a mean or a variance or an error that the user gave.
    let private mayTransform (model: Model) (data: Data) (trusted: int[]) : bool =
        let sound = Scalars.take trusted data.Targets
        let positive = sound |> Array.filter (fun target -> target > 0.0)

        let negative (targets: float[]) =
            float (targets |> Array.filter (fun target -> target < 0.0)).Length
            / float targets.Length

        model.Choices.Transform = Transform.auto
        && (Parts.discrete model).IsNone
        && data.Details.Errors.Length = 0
        && Parameters.all model
           |> Array.forall (fun (role, parameter) ->
               parameter = Parameter.auto
               || not (role.IsMean || role.IsNoise || role.IsVariance))
        && positive.Length >= 3
        && (Array.max positive > 1.5 * Array.min positive)
        && negative sound
           <= (if model.Likelihood.IsConjugate then
                   0.0
               else
                   Tuning.StrayShare)
        && negative data.Targets <= Tuning.FirstTailShare

    /// The scatter of a count or a label follows from its mean.
    let mayVary (model: Model) : bool =
        model.Choices.Noise = NoiseSize.auto
        && model.NoiseVariance = Parameter.auto
        && (Parts.discrete model).IsNone

    let private ofKernel (sizes: Standardisation) (choices: Choices) : Lever list =
        let time = choices.Time

        let width, varying =
            sizes.Graded.Length, (sizes.Deviations |> Array.filter (fun sd -> sd > 0.0)).Length

        let graded =
            Scalars.where width (fun column -> sizes.Graded[column] && time <> Some column)

        [
            if time |> Option.exists (Array.get sizes.Graded) then
                yield! [ Lever.Season; Lever.SecondSeason; Lever.Trend ]
            if width <= Terms.MostTraitColumns && varying > 0 then
                if graded.Length > 0 then
                    Lever.Trait Traits.Warped

                if graded.Length >= 2 && varying <= Tuning.MostTurned && time.IsNone then
                    Lever.Trait Traits.Turned

                if varying > max 1 (choices.GlobeAxes width).Length then
                    Lever.Trait Traits.Additive

                Lever.Trait Traits.Rough
            if varying > 0 && not choices.Groups.IsEmpty then
                Lever.GroupCurves
            if varying > 0 then
                Lever.Detail
            if time.IsNone then
                Lever.Smooth
        ]

    let private kernel (groups: int) (pulled: Set<Lever>) : Kernel =
        let add (known: Kernel) (lever: Lever) =
            match lever with
            | Lever.Season
            | Lever.SecondSeason -> known + Kernel.season
            | Lever.Detail -> known + Kernel.detail
            | Lever.GroupCurves -> Seq.fold (+) known (Seq.replicate groups Kernel.groupCurve)
            | Lever.Trend -> known + Kernel.trend
            | Lever.Trait traits -> Kernel.withTraits traits known
            | _ -> known

        Set.fold
            add
            (if pulled.Contains Lever.Smooth then
                 Kernel.squaredExponential
             else
                 Kernel.matern52)
            pulled

    /// `model` is expanded. Every model that is made measures its traits against all of `data`.
    let create (sizes: Standardisation) (model: Model) (data: Data) (trusted: int[]) : Levers =
        let transform, field =
            lazy (Initial.transform Parameter.auto data model), lazy (Initial.noiseField data model)

        let pull (pulled: Set<Lever>) =
            { model with
                Prior.Kernel =
                    if model.Prior.Kernel.Automatic then
                        kernel model.Choices.Groups.Length pulled
                    else
                        model.Prior.Kernel
                Transform =
                    if pulled.Contains Lever.Transform then
                        Some transform.Value
                    else
                        model.Transform
                NoiseField =
                    if pulled.Contains Lever.VaryingNoise then
                        Some field.Value
                    else
                        model.NoiseField
            }
            |> Initial.expand data
            |> fun made ->
                { made with
                    Prior.Kernel = Terms.map (fun _ -> Initial.withSpans sizes) made.Prior.Kernel
                }

        let early, late =
            (if model.Prior.Kernel.Automatic then
                 ofKernel sizes model.Choices
             else
                 [])
            |> List.partition (fun lever -> lever <= Lever.Trait Traits.Turned)

        {
            Open =
                List.sort
                    [
                        yield! early
                        if mayTransform model data trusted then
                            Lever.Transform
                    ]
                @ [
                    if mayVary model then
                        Lever.VaryingNoise
                ]
                @ late
            Pull = pull
        }

    /// The set with one lever changed, if that makes sense.
    let toggle (lever: Lever) (pulled: Set<Lever>) : Set<Lever> option =
        Some(
            if pulled.Contains lever then
                pulled.Remove lever
            else
                pulled.Add lever
        )
        |> Option.filter (fun next -> next.Contains Lever.Season || not (next.Contains Lever.SecondSeason))

    /// The nats that a lever must gain in a layout that has it. A season could have had any of about `rows` periods.
    let price (rows: int) (layout: Layout) (lever: Lever) : float =
        let count (test: Role -> bool) =
            (layout.Coordinates |> Array.filter (_.Role >> test)).Length

        match lever with
        | Lever.Season
        | Lever.SecondSeason -> Tuning.leverPrice 2 + log (float rows)
        | Lever.Trend
        | Lever.Smooth -> Tuning.PlainPrice
        | Lever.GroupCurves
        | Lever.Detail -> Tuning.leverPrice (1 + (layout.Sizes.Deviations |> Array.filter (fun sd -> sd > 0.0)).Length)
        | Lever.Transform -> Tuning.leverPrice 1
        | Lever.VaryingNoise -> Tuning.leverPrice (count _.IsNoiseWeight)
        | Lever.Trait Traits.Warped -> Tuning.leverPrice (count _.IsBend)
        | Lever.Trait Traits.Turned -> Tuning.leverPrice (count _.IsShear)
        | Lever.Trait Traits.Additive -> Tuning.leverPrice (count _.IsOwnVariance + 1)
        | Lever.Trait _ -> Tuning.leverPrice 2
