/// Rebuilds a posterior from what a model file holds, checking that the parts fit together.
module internal Ep.Core.Restore

open Ep.Core.Numerics

let private checkKnots (knots: float[]) : unit =
    Check.that "knots" "Each input needs two or more knots, in order." (knots.Length >= 2 && knots = Array.sort knots)

let rec private checkStructure (width: int) (own: Structure) : unit =
    let isOrdered (values: 'T[]) = values = Array.sort values
    let isInput (column: int) = uint column < uint width
    let isSize (value: float) = value > 0.0 && value < infinity

    [
        isInput own.Time
        && isSize own.Step
        && isSize own.Scale
        && isSize own.Reach
        && isSize (own.Last - own.First + 1.0)
        && isSize (own.Months + 0.1)
        && abs own.Zone < 2.0
        isOrdered (Array.map fst own.Clocks)
        && own.Clocks |> Array.forall (fun (_, offset) -> abs offset < 2.0)
        own.Seasons
        |> Array.forall (fun season ->
            isSize season.Period
            && season.Harmonics.Length > 0
            && isOrdered season.Harmonics
            && season.Harmonics[0] > 0
            && Array.last season.Harmonics < 1000)
        own.Effects
        |> Array.forall (fun effect ->
            effect.Columns.Length > 0
            && Array.forall isInput effect.Columns
            && isSize effect.Range
            && uint effect.Waves < 100u
            && not (
                effect.IsCategory
                && (effect.Drifts || effect.IsHourly || effect.Lags.Length > 0)
            )
            && effect.Lags
               |> Array.forall (fun lag ->
                   lag.Delay > 0
                   && lag.Kept >= 0.0
                   && lag.Kept < 1.0
                   && isOrdered lag.Steps
                   && lag.Averages |> Array.forall System.Double.IsFinite)
            && abs (effect.Centre + effect.Lowest) < infinity)
        own.Holidays
        |> Option.forall (fun days ->
            isOrdered days.Days
            && days.Days.Length = days.Kinds.Length
            && days.Kinds |> Array.forall (fun kind -> uint kind < uint days.Names.Length))
        isOrdered (Array.map _.Onset own.Jumps)
        && own.Jumps
           |> Array.forall (fun jump -> isSize jump.Variance && jump.Onset > own.First && jump.Onset <= own.Last)
        own.DayEffects
        |> Array.forall (fun effect ->
            match effect with
            | DayEffect.Weekend harmonics -> uint harmonics < 100u
            | DayEffect.MonthDays days -> days.Length > 0
            | DayEffect.WorkingDays -> true)
        isSize (own.Turns + 1e-9) && isSize (own.Seen - own.First + 1.0)
        own.Closed
        |> Array.forall (fun (period, phases) -> period > 0 && isOrdered phases)
    ]
    |> List.forall id
    |> Check.that "structure" "The structure of the series is incomplete, or does not match the inputs."

    Array.iter (checkShape width) own.Shapes

and private checkShape (width: int) (shape: SharedShape) : unit =
    checkStructure width shape.Form

    (shape.Weights.Length = (Array.last (Structural.weights shape.Form)).Count
     && Array.forall System.Double.IsFinite shape.Weights)
    |> Check.that "shapes" "A shared shape does not have a weight for each of its features."

let private complete (data: Data) (model: Model) : Model =
    Option.iter (checkStructure data.Names.Length) (Parameters.structure model)

    Check.that
        "by"
        "by refers to inputs that the model does not have."
        (model.Roles.By
         |> List.forall (fun column -> uint column < uint data.Names.Length))

    (model.Outcome.IsShare = (model.Transform |> Option.exists _.IsFolded))
    |> Check.that "schema" "The outcome does not match the transform."

    let expanded = Initial.expand data model

    for role, parameter in Parameters.all expanded do
        Check.that "model" $"The {Parameters.nameOf data.Names expanded role} has no value." parameter.Value.IsSome

        if role.IsBend then
            Check.that "model" "A bend must be from -50 to 50." (abs parameter.Value.Value <= 50.0)
        elif Role.isTrait role && not (Role.isSigned role) then
            Check.positive (Parameters.nameOf data.Names expanded role) parameter.Value.Value

    for term in Parameters.terms expanded do
        for origin in Option.toList term.Origin do
            Check.length "origin" term.LengthScales.Length origin.Length

        (term.Kinds.Categories.Length <= term.LengthScales.Length
         && term.Kinds.Categories
            |> Array.forall (fun columns -> columns.Length > 0 && Array.min columns >= 0)
         && term.Kinds.Turned |> Option.forall (fun count -> count >= 0))
        |> Check.that "categories" "A kernel's categories do not match its columns."

        if Table.isSteps term then
            Check.length "knots" (Terms.numbers term).Length term.Kinds.Knots.Length
            Array.iter checkKnots term.Kinds.Knots

            ((term.Kinds.Flags.Length = 0 || term.Kinds.Flags.Length = term.Kinds.Knots.Length)
             && term.Kinds.Flags |> Array.forall ((>) data.Names.Length))
            |> Check.that "flags" "A kernel's flags do not match its columns."

        (term.Traits = Traits.None && not (Table.isSlopes term)
         || term.Spans
            |> Option.exists (
                Array.forall (fun (lowest, range) -> abs lowest < infinity && range > 0.0 && range < infinity)
            ))
        |> Check.that "spans" "A kernel with traits needs the span of each input."

    for field in Option.toList model.NoiseField do
        let width = Inputs.width data.Inputs
        Check.length "knots" width field.Knots.Length
        Check.positive "width" field.Width
        field.Centres |> Array.iter (_.Length >> Check.length "centres" width)

        Array.iter checkKnots field.Knots

        [ field.Levels.Length; field.Weights.Length ]
        |> List.iter (Check.length "weights" (width + field.Centres.Length))

    for transform in Option.toList model.Transform do
        Transform.power (BoxCox.power transform) |> ignore
        Check.nonNegative "shift" transform.Shift

        (0.0 < transform.Floor
         && transform.Floor <= transform.Pivot
         && transform.Pivot <= transform.Ceiling)
        |> Check.that "transform" "A transform's floor, pivot and ceiling must be positive, and in that order."

    expanded

let private checkRows (name: string) (check: string -> float -> unit) (data: Data) (values: float[]) : unit =
    Check.length name (Data.count data) values.Length
    Array.iter (check name) values

/// A conjugate likelihood needs no sites, and its evidence is computed again.
let conditioned
    (engine: Engine)
    (solver: ISolver)
    (model: Model)
    (data: Data)
    (sites: Moments option)
    (evidence: float)
    : Conditioned =
    let model = complete data model
    Check.that "model" "The model's noise does not match its sites." (model.Likelihood.IsConjugate = sites.IsNone)

    match sites with
    | None -> Conditioned.exact engine solver model data
    | Some known ->
        checkRows "site means" Check.finite data known.Means
        checkRows "site variances" Check.positive data known.Variances

        { Conditioned.create engine model 0.0 (Solver.solve engine solver (Parts.regression model data.Inputs known)) with
            LogEvidence = evidence
        }

/// The sites of rows that keep their targets, and whose precisions are relative to the noise variance.
let weighted (model: Model) (data: Data) (precisions: float[]) : Moments =
    checkRows "precisions" Check.nonNegative data precisions

    {
        Means = data.Targets
        Variances =
            precisions
            |> Array.map (fun precision -> min 1e300 (Parameters.noise model / precision))
    }

/// A model with the parts that training resolved.
let resolved (transform: BoxCox option) (field: NoiseField option) (flagged: int[]) (model: Model) : Model =
    { model with
        Transform = transform
        NoiseField = field
        Choices = Choices.Made
        Model.Roles.Flagged = List.ofArray flagged
    }

/// A model with real tails or a drifting scale, if it has those.
let withTails (law: ErrorLaw option) (drift: Drift option) (model: Model) : Model =
    let isSize (value: float) = value > 0.0 && value < infinity
    let isShare (value: float) = value >= 0.0 && value < 1.0

    let isSound (tail: Tail) =
        isSize tail.Scale
        && isSize tail.Spread
        && isShare tail.Index
        && isShare tail.Faults
        && abs tail.Centre < infinity

    law
    |> Option.forall (fun errors ->
        errors.Knots.Length = ErrorLaw.levels.Length
        && Array.forall isSize (Scalars.differences errors.Knots)
        && isSound errors.Lower
        && isSound errors.Upper
        && model.Outcome.IsMeasurement)
    |> Check.that "errors" "The law of the errors is incomplete, or does not suit the target."

    drift
    |> Option.forall (fun scale ->
        List.forall isSize [ scale.Freedom; scale.Level; scale.Spacing; scale.Pause ]
        && scale.Memories
           |> Array.forall (fun memory -> isShare memory.Keep && isSize memory.Weight && isShare (abs memory.Leverage))
        && Terms.isSeries model.Prior.Kernel)
    |> Check.that "drift" "The drift of the scale is incomplete, or the model is not that of a series."

    { model with
        ErrorLaw = law
        Drift = drift
    }

/// A model that has rows of these targets, beside so many inputs.
let withOutputs (width: int) (names: string[]) (model: Model) : Model =
    Check.that "outputs" "outputs must name two or more targets." (names.Length >= 2 && not (Array.exists isNull names))

    { model with
        Model.Roles.Outputs = names
    }
    |> Model.withCategory Parts.Output [| width .. width + names.Length - 1 |]

/// The posterior of a class or an angle.
let linked (link: Link) (targets: float[]) (functions: Posterior[]) : Posterior =
    let isSound =
        match link with
        | Link.Classes(count, sharpness) -> sharpness > 0.0 && sharpness < 100.0 && count >= 2
        | Link.Angle(period, origin) -> period > 0.0 && period + abs origin < infinity
        | Link.Amount -> false

    (isSound
     && functions.Length = link.Count
     && functions
        |> Array.forall (fun one ->
            one.RowCount = targets.Length
            && one.Width = functions[0].Width
            && one.Outcome.IsLabel = link.IsClasses))
    |> Check.that "link" "The functions do not match their link."

    Array.iter (Check.finite "targets") targets

    Link.check
        link
        { functions[0].Lead.Data with
            Targets = targets
        }

    Composite.linked link targets functions

/// The posterior of an amount. Its targets are zero where the chance's are, and otherwise the size's. A window that holds only zeros
/// leaves the size with its earlier rows.
let amount (chance: Posterior) (size: Posterior) : Posterior =
    let targets, sizes = Array.copy chance.Targets, size.Targets
    let rows = Link.placesOf Link.Amount targets 1

    (chance.Outcome.IsLabel
     && size.Outcome.IsMeasurement
     && chance.Width = size.Width
     && (rows.Length = sizes.Length || rows.Length = 0)
     && not (Array.contains 0.0 sizes))
    |> Check.that "size" "The size of an amount does not match its chance."

    rows |> Array.iteri (fun place row -> targets[row] <- sizes[place])
    Composite.linked Link.Amount targets [| chance; size |]

let private requireShare (wrong: float) : unit =
    Check.that "wrong" "The share of wrong rows must be from 0 to 0.5." (wrong >= 0.0 && wrong <= 0.5)

let counts (wrong: float) (typical: float) (ceiling: float) : ILikelihood =
    requireShare wrong
    Check.positive "typicalRate" typical
    Check.that "ceiling" "A count's ceiling must be a number." (ceiling > -infinity)

    {
        Wrong = wrong
        Typical = typical
        Ceiling = ceiling
    }

let labels (wrong: float) : ILikelihood =
    requireShare wrong
    { Labels.Wrong = wrong }

/// Rows whose inputs were filled in. `cells` has the row and the column of each in turn.
let withGaps (cells: int[]) (variances: float[]) (data: Data) : Data =
    checkRows "blur" Check.nonNegative data variances
    let gaps = Array.create (Data.count data) [||]

    for cell in Array.chunkBySize 2 cells do
        (cell.Length = 2
         && uint cell[0] < uint gaps.Length
         && uint cell[1] < uint data.Names.Length)
        |> Check.that "gaps" "gaps refers to cells that the model does not have."

        gaps[cell[0]] <- Array.append gaps[cell[0]] [| cell[1] |]

    { data with
        Details =
            { data.Details with
                Gaps = gaps
                GapVariances = variances
            }
    }

/// The best process with its draws, if it has any. Their weights need not sum to one.
let mixture
    (sources: int[] option, runs: FaultyRun[], decided: float)
    (draws: (float * Conditioned)[])
    (plain: Process)
    : Posterior =
    let gp =
        { plain with
            Sources = sources
            Runs = runs
            Decided = decided
        }

    // Weights that sum to one but for rounding stay as they are, so that a saved model predicts to the last digit as it did.
    let total =
        Some(Array.sumBy fst draws)
        |> Option.filter (fun sum -> abs (sum - 1.0) > 1e-12)
        |> Option.defaultValue 1.0

    (gp.RowCount >= (if gp.Borrows then 1 else Data.count gp.Data)
     && Process.sources gp
        |> Array.forall (fun row -> uint row < uint (Data.count gp.Data)))
    |> Check.that "copies" "copies refers to rows that the model does not have."

    runs
    |> Array.forall (fun run ->
        run.Rows.Length > 0
        && run.Rows |> Array.forall (fun row -> uint row < uint gp.RowCount))
    |> Check.that "runs" "runs refers to rows that the model does not have."

    Check.that "decided" "decided must be a count of parameters." (decided >= 0.0 && decided < 1e12)

    draws
    |> Array.forall (fun (weight, _) -> weight > 0.0 && weight <= 256.0)
    |> Check.that "weight" "The weight or the repeats of a draw must be above 0, and at most 256."

    Composite.mixed (draws |> Array.map (fun (weight, draw) -> weight / total, draw)) gp

let keyed (shared: Shared) (series: (int[] * Posterior)[]) (pooled: Posterior) : Posterior =
    let all = Array.collect fst series

    (series
     |> Array.forall (fun (rows, part) -> rows.Length = part.RowCount && part.Lead.IsSeries)
     && all |> Array.forall (fun row -> uint row < uint pooled.RowCount)
     && (Array.distinct all).Length = all.Length)
    |> Check.that "series" "series refers to rows that the model does not have."

    for common in shared.Kinds do
        Array.iter (checkShape shared.Names.Length) common.Shapes

        ([
            common.Scale
            common.Widening
            common.Step
            common.Months + 0.1
            common.Turns + 1e-9
         ]
         |> List.forall (fun size -> size > 0.0 && size < infinity)
         && common.Offsets
            |> Map.forall (fun (_, column) typical ->
                column < shared.Names.Length
                && abs typical.Offset < 100.0
                && typical.Spread > 0.0))
        |> Check.that "shared" "What the series share is incomplete, or does not match the inputs."

    Composite.sharing shared series pooled

let withFallback (value: float) (model: Model) : Model =
    Check.positive "fallback" value
    { model with Fallback = Some value }

let inWholeUnits (model: Model) : Model =
    { model with
        Model.Roles.IsWhole = true
    }

/// Atoms with exactly these log weights, which must already sum to one.
let atoms (values: float[]) (logWeights: float[]) : Mixing =
    Check.that "values" "values is empty." (values.Length > 0)
    Check.length "logWeights" values.Length logWeights.Length
    Array.iter (Check.positive "values") values
    Check.that "logWeights" "The weights do not sum to one." (abs (Scalars.logSumExp logWeights) < 1e-6)
    MixingDensity.toMixing (MixingDensity.Atoms(values, logWeights))

let misfit (errors: Mixing) : ILikelihood =
    (errors.Quadrature.Value.Values = MisfitNoise.Initial.Errors.Quadrature.Value.Values)
    |> Check.that "noiseShape" "The noise does not have the atoms that its kind needs."

    { Errors = errors }

/// Pieces tilted by ξ^power exp(−rate · ξ).
let pieces (edges: float[]) (heights: float[]) (power: float) (rate: float) : Mixing =
    Check.that "power" "power must be from 0 to 1e9." (power >= 0.0 && power <= 1e9)

    (if heights.Length = edges.Length then
         Mixing.lines
     else
         Mixing.pieces)
        edges
        heights
    |> Mixing.condition (int (2.0 * power)) (2.0 * rate)
