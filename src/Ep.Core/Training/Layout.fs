namespace Ep.Core

open Ep.Core.Numerics

/// One number that the optimiser moves: the log of a factor on its slots' starting values or, if they are signed, a
/// shift. Several may move one slot.
[<NoComparison>]
type internal Coordinate =
    {
        Role: Role
        Slots: int[]
        /// The change of each slot, or of its log, that moves the coordinate by one.
        Units: float[]
        Belief: Hyperpriors.Spread
        /// Whether its starting value came from the data, so that other starts may replace it.
        Automatic: bool
        /// Where the data's sizes alone would put it.
        Suggested: float
    }

/// The map between a model's parameters, in the user's units, and the optimiser's standardised position.
[<NoComparison; NoEquality>]
type internal Layout =
    {
        /// The model as it was given, and with every starting value.
        Given: Model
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
        | Role.Shear _
        | Role.Loading _ -> -100.0, 100.0
        | Role.Stretch _ -> 1e-4, 1e4
        | Role.Reach _ -> 1e-2, 1e2
        | Role.Part(_, Part.Length _) -> 0.05 * start, 1e4 * start
        | Role.Part _ -> 1e-12 * start, 1e10 * start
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
        | Role.LengthScale(term, _) when terms[term].Purpose.IsTable -> 1e-4 * start, 1e4 * start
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

        (if low > 0.0 || lower < 0.0 && low > -infinity then
             low
         else
             min lower start),
        (if high < infinity then high else max upper start)

    let private unitOf (sizes: Standardisation) (terms: Term[]) (role: Role) : float =
        match role with
        | Role.Mean -> sizes.Spread
        | Role.LengthScale(term, _) when terms[term].Purpose.IsTable -> Table.unitOf terms[term]
        | Role.Period _ -> Tuning.PeriodUnit
        | Role.Bend _
        | Role.OwnVariance _ -> 2.0
        | Role.Shear _
        | Role.Loading _ -> 0.3
        | Role.Power -> 0.15
        | _ -> 1.0

    let private distance (role: Role) (start: float) (value: float) : float =
        if Role.isSigned role then
            value - start
        else
            log (value / start)

    /// What the length scales of table terms share: a breadth for each term, and a relevance for each input.
    let private shared (freedom: float) (terms: Term[]) (own: Coordinate[]) : Coordinate[] =
        [|
            for coordinate in own do
                match coordinate.Role with
                | Role.LengthScale(term, column) when terms[term].Purpose.IsTable && coordinate.Belief.IsSome ->
                    for slot in coordinate.Slots do
                        Role.Breadth term, slot, Table.unitOf terms[term]
                        Role.Relevance column, slot, 0.5
                | _ -> ()
        |]
        |> Array.groupBy (fun (role, _, _) -> role)
        |> Array.map (fun (role, members) ->
            let _, slots, units = Array.unzip3 members

            {
                Role = role
                Slots = slots
                Units = units
                Belief = Hyperpriors.ofTable freedom units[0] role
                Automatic = true
                Suggested = 0.0
            })

    /// `model` is expanded, and its parameters may lack values.
    let create (sizes: Standardisation) (model: Model) : Layout =
        let start = Initial.fill sizes model
        let given, slots = Parameters.all model, Parameters.all start
        let terms, series = Parameters.terms start, Parameters.structure start

        let freedom =
            Tuning.freedom (sizes.RowCount, terms |> Array.map _.LengthScales.Length |> Array.max) model.Outcome.IsLabel

        let shears =
            slots
            |> Array.sumBy (fun (role, own) -> if role.IsShear && not own.Fixed then 1 else 0)

        let suggested =
            model
            |> Parameters.map (fun _ own -> if own.Fixed then own else { own with Value = None })
            |> Initial.fill sizes
            |> Parameters.all

        let key (slot: int) =
            match fst slots[slot] with
            | Role.LengthScale(term, _) when terms[term].Tied -> Role.LengthScale(term, -1)
            | Role.LengthScale(term, column) when List.contains column (model.Roles.GlobeAxes sizes.Centres.Length) ->
                Role.LengthScale(term, -2)
            | role -> role

        let coordinate (group: int[]) =
            let role, parameter = slots[group[0]]
            let unit = unitOf sizes terms role

            let isLeft =
                parameter.Bounds.IsNone
                && parameter.Prior.IsNone
                && fst (Role.inTerm role)
                   |> Option.exists (fun term -> terms[term].Purpose.IsTable)

            {
                Role = role
                Slots = group
                Units = Array.create group.Length unit
                Belief =
                    (if isLeft then
                         Hyperpriors.ofTable freedom unit role
                     else
                         Hyperpriors.ofShared series role)
                    |> Option.orElse (Hyperpriors.ofParts shears role)
                Automatic = (snd given[group[0]]).Value.IsNone
                Suggested = distance role parameter.Value.Value (snd suggested[group[0]]).Value.Value / unit
            }

        let own =
            Scalars.where slots.Length (fun slot -> not (snd slots[slot]).Fixed)
            |> Array.groupBy key
            |> Array.map (snd >> coordinate)

        let limits (coordinate: Coordinate) =
            let role, parameter = slots[coordinate.Slots[0]]
            let value = parameter.Value.Value
            let lower, upper = bounds (dataBounds sizes terms role value) parameter

            if role = coordinate.Role then
                distance role value lower / coordinate.Units[0], distance role value upper / coordinate.Units[0]
            else
                -20.0, 20.0

        let coordinates = Array.append own (shared freedom terms own)
        let lower, upper = coordinates |> Array.map limits |> Array.unzip

        {
            Given = model
            Start = start
            Sizes = sizes
            Parameters = Array.map snd slots
            Coordinates = coordinates
            Limits = { Lower = lower; Upper = upper }
            Sampled = false
        }

    let origin (layout: Layout) : float[] =
        Array.zeroCreate layout.Coordinates.Length

    /// Where a coordinate alone gives its parameter this value.
    let toCoordinate (layout: Layout) (coordinate: Coordinate) (value: float) : float =
        distance coordinate.Role layout.Parameters[coordinate.Slots[0]].Value.Value value
        / coordinate.Units[0]

    let private values (layout: Layout) (position: float[]) : float[] =
        let result = layout.Parameters |> Array.map _.Value.Value

        for coordinate, moved in Array.zip layout.Coordinates position do
            for k in 0 .. coordinate.Slots.Length - 1 do
                let slot, change = coordinate.Slots[k], coordinate.Units[k] * moved
                let lower, upper = defaultArg layout.Parameters[slot].Bounds (-infinity, infinity)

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
            | Some wanted when coordinate.Automatic -> toCoordinate layout coordinate wanted
            | _ -> position[k])
        |> Lbfgs.project layout.Limits

    /// What each coordinate is, whichever other terms its kernel has: the kind of its term, the number of like terms
    /// before that, and its role there.
    let private identities (layout: Layout) : (((Purpose * Form) * int) option * Role)[] =
        let kinds =
            Parameters.terms layout.Start |> Array.map (fun term -> term.Purpose, term.Form)

        layout.Coordinates
        |> Array.map (fun coordinate ->
            let term, role = Role.inTerm coordinate.Role

            term
            |> Option.map (fun own -> kinds[own], (kinds[..own] |> Array.filter ((=) kinds[own])).Length),
            role)

    /// Moves a vector from one layout to another of the same sizes. A coordinate that is new gets zero.
    let carry (source: Layout) (layout: Layout) : float[] -> float[] =
        let known = identities source |> Array.mapi (fun k own -> own, k) |> readOnlyDict

        let places =
            identities layout
            |> Array.map (fun own -> if known.ContainsKey own then known[own] else -1)

        fun vector -> places |> Array.map (fun place -> if place < 0 then 0.0 else vector[place])

    /// The log density of the priors, and its gradient in the coordinates.
    let prior (layout: Layout) (position: float[]) : float * float[] =
        let current, kernel = values layout position, layout.Start.Prior.Kernel

        let part (coordinate: Coordinate) (moved: float) =
            let role, value, unit =
                coordinate.Role, current[coordinate.Slots[0]], coordinate.Units[0]

            match layout.Parameters[coordinate.Slots[0]].Prior |> Option.map (Prior.score value) with
            | Some(density, slope) when Role.isSigned role -> density, slope * unit
            | Some(density, slope) when layout.Sampled -> density + unit * moved, (slope * value + 1.0) * unit
            | Some(density, slope) -> density, slope * value * unit
            | None ->
                let scale = if role.IsMean then 1.0 else unit

                let density, slope =
                    coordinate.Belief
                    |> Option.orElse (
                        if
                            role.IsNoise
                            && Terms.hasTable kernel
                            && not (Array.contains true layout.Sizes.Graded)
                        then
                            Hyperpriors.ofDesignNoise
                        elif layout.Sampled then
                            Hyperpriors.ofSampling role
                        elif role.IsNoise && Terms.hasPriors kernel then
                            Hyperpriors.ofTableNoise
                        elif role.IsPower && Terms.isSeries kernel then
                            Hyperpriors.ofSeriesPower
                        else
                            None
                    )
                    |> Hyperpriors.score (scale * (moved - coordinate.Suggested))

                density, slope * scale

        let densities, slopes = Array.map2 part layout.Coordinates position |> Array.unzip
        Array.sum densities, slopes

    /// About how many parameters the data has decided: each counts by its squared distance from its prior's centre
    /// (MacKay 1992), and at most as one.
    let decided (layout: Layout) (position: float[]) : float =
        Array.zip layout.Coordinates position
        |> Array.sumBy (fun (coordinate, moved) ->
            match coordinate.Belief with
            | Some(_, scale) -> min 1.0 (Scalars.square (coordinate.Units[0] * (moved - coordinate.Suggested) / scale))
            | None -> 1.0)

    /// A gradient in the coordinates, from one in the slots.
    let gather (layout: Layout) (gradient: float[]) : float[] =
        layout.Coordinates
        |> Array.map (fun coordinate -> Strips.dot coordinate.Units (Scalars.take coordinate.Slots gradient))

    let private noiseCoordinate (layout: Layout) : int option =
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
