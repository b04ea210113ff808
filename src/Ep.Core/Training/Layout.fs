namespace Ep.Core

open Ep.Core.Numerics

/// One number that the optimiser moves: the log of a factor on its slots' starting values or, if they are signed, a
/// shift.
[<NoComparison>]
type internal Coordinate =
    {
        Role: Role
        Slots: int[]
        /// Whether its starting value came from the data, so that other starts may replace it.
        Automatic: bool
        /// Where the data's sizes alone would put it.
        Suggested: float
    }

/// The map between a model's parameters, in the user's units, and the optimiser's standardised position.
[<NoComparison; NoEquality>]
type internal Layout =
    {
        Start: Model
        Sizes: Standardisation
        Parameters: Parameter[]
        Coordinates: Coordinate[]
        Limits: Box
        /// Whether the loss is to be sampled from, so that it must be that of a density over the position.
        Sampled: bool
    }

[<RequireQualifiedAccess>]
module internal Layout =
    /// The least noise variance, as a share of the targets' variance. It keeps the matrix well enough conditioned.
    [<Literal>]
    let NoiseFloor = 1e-8

    /// Bounds that keep the arithmetic sound, wide enough not to bind on a parameter that the data determines.
    let defaultBounds (role: Role) (start: float) : float * float =
        match role with
        | Role.DegreesOfFreedom -> 2.1, 200.0
        | Role.Height _ -> 1e-6 * start, 1e6 * start
        | Role.Alpha _ -> 1e-3, 1e4
        | Role.Bend _ -> -20.0, 20.0
        | Role.Shear _ -> -100.0, 100.0
        | Role.Stretch _ -> 1e-4, 1e4
        | Role.Reach _ -> 1e-2, 1e2
        | Role.Power -> 0.0, 1.0
        | _ -> -infinity, infinity

    let private dataBounds (sizes: Standardisation) (terms: Term[]) (role: Role) (start: float) : float * float =
        let growth = max 1.0 (Scalars.square (sizes.Reach / sizes.Spread)) |> min 1e100
        let variance = sizes.Spread * sizes.Spread

        match role with
        | Role.Variance _ -> 1e-9 * start, 1e5 * growth * start
        | Role.LayerVariance _
        | Role.OwnVariance _ -> 1e-10 * variance, 1e5 * growth * variance
        | Role.Noise -> NoiseFloor * variance, 100.0 * growth * variance
        | Role.LengthScale(term, _) when terms[term].Form.IsPeriodic -> 1e-2, 1e3
        | Role.LengthScale(_, column)
        | Role.Period(_, column) when sizes.Deviations[column] > 0.0 ->
            1e-4 * sizes.Deviations[column], 1e4 * max sizes.Deviations[column] (0.1 * sizes.Ranges[column])
        | Role.LengthScale _
        | Role.Period _ -> start, start
        | _ -> defaultBounds role start

    /// The user's bounds where they are finite, and otherwise the default ones, widened to hold the start.
    let bounds (lower: float, upper: float) (parameter: Parameter) : float * float =
        let start = parameter.Value.Value
        let low, high = defaultArg parameter.Bounds (-infinity, infinity)
        (if low > 0.0 || lower < 0.0 then low else min lower start), (if high < infinity then high else max upper start)

    /// The change of a parameter, or of its log, that moves its coordinate by one.
    let private unitOf (sizes: Standardisation) (role: Role) : float =
        match role with
        | Role.Mean -> sizes.Spread
        | Role.Period _ -> Tuning.PeriodUnit
        | Role.Bend _
        | Role.OwnVariance _ -> 2.0
        | Role.Shear _ -> 0.3
        | Role.Power -> 0.15
        | _ -> 1.0

    let toCoordinate (sizes: Standardisation) (role: Role) (start: float) (value: float) : float =
        (if Role.isSigned role then
             value - start
         else
             log (value / start))
        / unitOf sizes role

    /// `model` is expanded, and its parameters may lack values.
    let create (sizes: Standardisation) (model: Model) : Layout =
        let start = Initial.fill sizes model
        let given, slots = Parameters.all model, Parameters.all start
        let terms = Parameters.terms start

        let suggested =
            model
            |> Parameters.map (fun _ parameter ->
                if parameter.Fixed then
                    parameter
                else
                    { parameter with Value = None })
            |> Initial.fill sizes
            |> Parameters.all

        let key (slot: int) =
            match fst slots[slot] with
            | Role.LengthScale(term, _) when terms[term].Tied -> Role.LengthScale(term, -1)
            | Role.LengthScale(term, column) when List.contains column (model.Choices.GlobeAxes sizes.Centres.Length) ->
                Role.LengthScale(term, -2)
            | role -> role

        let coordinates =
            Array.init slots.Length id
            |> Array.filter (fun slot -> not (snd slots[slot]).Fixed)
            |> Array.groupBy key
            |> Array.map (fun (_, group) ->
                {
                    Role = fst slots[group[0]]
                    Slots = group
                    Automatic = (snd given[group[0]]).Value.IsNone
                    Suggested =
                        toCoordinate
                            sizes
                            (fst slots[group[0]])
                            (snd slots[group[0]]).Value.Value
                            (snd suggested[group[0]]).Value.Value
                })

        let limits (coordinate: Coordinate) =
            let role, parameter = slots[coordinate.Slots[0]]
            let value = parameter.Value.Value
            let lower, upper = bounds (dataBounds sizes terms role value) parameter
            toCoordinate sizes role value lower, toCoordinate sizes role value upper

        let lower, upper = coordinates |> Array.map limits |> Array.unzip

        {
            Start = start
            Sizes = sizes
            Parameters = Array.map snd slots
            Coordinates = coordinates
            Limits = { Lower = lower; Upper = upper }
            Sampled = false
        }

    let forData (model: Model) (data: Data) : Layout =
        create (Initial.measure model data) model

    let origin (layout: Layout) : float[] =
        Array.zeroCreate layout.Coordinates.Length

    let startOf (layout: Layout) (coordinate: Coordinate) : float =
        layout.Parameters[coordinate.Slots[0]].Value.Value

    let private values (layout: Layout) (position: float[]) : float[] =
        let result = layout.Parameters |> Array.map _.Value.Value

        for coordinate, moved in Array.zip layout.Coordinates position do
            for slot in coordinate.Slots do
                let lower, upper = defaultArg layout.Parameters[slot].Bounds (-infinity, infinity)

                let change = unitOf layout.Sizes coordinate.Role * moved

                let value =
                    if Role.isSigned coordinate.Role then
                        result[slot] + change
                    else
                        result[slot] * exp change

                result[slot] <- Scalars.clamp lower upper value

        result

    let model (layout: Layout) (position: float[]) : Model =
        Parameters.assign (values layout position) (fun change -> Parameters.map change layout.Start)

    /// The position with these values for the parameters that are left to the data.
    let change (layout: Layout) (value: Role -> float option) (position: float[]) : float[] =
        layout.Coordinates
        |> Array.mapi (fun k coordinate ->
            match value coordinate.Role with
            | Some wanted when coordinate.Automatic ->
                toCoordinate layout.Sizes coordinate.Role (startOf layout coordinate) wanted
            | _ -> position[k])
        |> Lbfgs.project layout.Limits

    /// What a parameter is called whichever other terms its kernel has.
    let private labels (layout: Layout) (model: Model) : Role -> string =
        Parameters.nameOf (Array.init layout.Sizes.Centres.Length string) model

    /// For each coordinate, where it lies in a model with a like kernel, if that has it.
    let matching (layout: Layout) (model: Model) : float option[] =
        let own, other = labels layout layout.Start, labels layout model

        let found =
            Parameters.all model
            |> Array.map (fun (role, parameter) -> other role, parameter.Value.Value)
            |> Map

        layout.Coordinates
        |> Array.map (fun coordinate ->
            found.TryFind(own coordinate.Role)
            |> Option.map (toCoordinate layout.Sizes coordinate.Role (startOf layout coordinate)))

    /// The position nearest to such a model.
    let position (layout: Layout) (model: Model) : float[] =
        matching layout model
        |> Array.map (Option.defaultValue 0.0)
        |> Lbfgs.project layout.Limits

    /// What an optimiser learnt in another layout of a like kernel, for the coordinates that this one shares.
    let carry (source: Layout) (layout: Layout) (memory: Curvature) : Curvature =
        let known, own =
            source.Coordinates |> Array.map (_.Role >> labels source source.Start), labels layout layout.Start

        let places =
            layout.Coordinates
            |> Array.map (fun coordinate -> System.Array.IndexOf(known, own coordinate.Role))

        let move (values: float[]) =
            places |> Array.map (fun place -> if place < 0 then 0.0 else values[place])

        memory |> List.map (fun (step, change) -> move step, move change)

    /// The loss and its gradient in the coordinates, from a log likelihood and its gradient in the slots. Priors are
    /// added here.
    let loss (layout: Layout) (position: float[]) (logLikelihood: float, gradient: float[]) : float * float[] =
        let current = values layout position

        let shears =
            layout.Coordinates |> Array.sumBy (fun own -> if own.Role.IsShear then 1 else 0)

        let part (coordinate: Coordinate) (moved: float) =
            let role, value = coordinate.Role, current[coordinate.Slots[0]]
            let unit = unitOf layout.Sizes role

            let density, slope =
                match layout.Parameters[coordinate.Slots[0]].Prior |> Option.map (Prior.score value) with
                | Some(density, slope) when Role.isSigned role -> density, slope * unit
                | Some(density, slope) when layout.Sampled -> density + unit * moved, (slope * value + 1.0) * unit
                | Some(density, slope) -> density, slope * value * unit
                | None ->
                    let scale = if role.IsMean then 1.0 else unit

                    let spread =
                        if layout.Sampled then
                            Hyperpriors.ofSampling shears role
                        else
                            Hyperpriors.ofTraining shears role

                    let density, slope =
                        Hyperpriors.score (scale * (moved - coordinate.Suggested)) spread

                    density, slope * scale

            density, -(unit * (coordinate.Slots |> Array.sumBy (Array.get gradient)) + slope)

        let densities, slopes = Array.map2 part layout.Coordinates position |> Array.unzip
        let total = -logLikelihood - Array.sum densities

        (if System.Double.IsFinite(total + Array.sum slopes) then
             total
         else
             infinity),
        slopes

    let noiseCoordinate (layout: Layout) : int option =
        layout.Coordinates |> Array.tryFindIndex _.Role.IsNoise

    /// The values that the noise variance of a trained model may take when more rows are seen. A prior holds it.
    let noiseRange (layout: Layout) (trained: Model) : float * float =
        let start = Parameters.noise layout.Start

        match noiseCoordinate layout with
        | Some k when trained.NoiseVariance.Prior.IsNone ->
            start * exp layout.Limits.Lower[k], start * exp layout.Limits.Upper[k]
        | _ -> Parameters.noise trained, Parameters.noise trained

    /// Raises the lower bound of the noise variance, if it is learnt and the user has not bounded it.
    let withNoiseFloor (floor: float) (layout: Layout) : Layout =
        match noiseCoordinate layout with
        | Some k when layout.Start.NoiseVariance.Bounds.IsNone && floor > 0.0 ->
            let lower =
                log (floor / Parameters.noise layout.Start)
                |> Scalars.clamp layout.Limits.Lower[k] layout.Limits.Upper[k]

            { layout with
                Limits.Lower = Array.updateAt k lower layout.Limits.Lower
            }
        | _ -> layout
