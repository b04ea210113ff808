namespace Ep.Core

[<RequireQualifiedAccess>]
type internal Belief =
    | Normal of mean: float * sd: float
    | LogNormal of median: float * spread: float
    | Gamma of shape: float * rate: float

/// A prior density over a parameter's value, in the user's units.
[<NoComparison>]
type Prior = internal { Belief: Belief }

/// Builds priors. Training adds the log of the density to the log likelihood.
[<RequireQualifiedAccess>]
module Prior =
    /// The normal distribution.
    let normal (mean: float) (sd: float) : Prior =
        Check.finite "mean" mean
        Check.positive "sd" sd
        { Belief = Belief.Normal(mean, sd) }

    /// The log-normal distribution; `spread` is the standard deviation of the logarithm.
    let logNormal (median: float) (spread: float) : Prior =
        Check.positive "median" median
        Check.positive "spread" spread

        {
            Belief = Belief.LogNormal(median, spread)
        }

    /// The gamma distribution, with mean shape / rate.
    let gamma (shape: float) (rate: float) : Prior =
        Check.positive "shape" shape
        Check.positive "rate" rate
        { Belief = Belief.Gamma(shape, rate) }

    /// The log density, up to a constant, and its derivative.
    let internal score (value: float) (prior: Prior) : float * float =
        match prior.Belief with
        | Belief.Normal(mean, sd) ->
            let z = (value - mean) / sd
            -0.5 * z * z, -z / sd
        | Belief.LogNormal(median, spread) ->
            let relative = log (value / median)
            -0.5 * (relative / spread) ** 2.0 - relative, -(relative / (spread * spread) + 1.0) / value
        | Belief.Gamma(shape, rate) -> (shape - 1.0) * log (value * rate) - rate * value, (shape - 1.0) / value - rate

/// One number of a model, in the user's units, and how training may change it.
[<NoComparison>]
type Parameter =
    internal
        {
            Value: float option
            Fixed: bool
            Bounds: (float * float) option
            Prior: Prior option
        }

/// Fixes, bounds and reads parameters.
[<RequireQualifiedAccess>]
module Parameter =
    /// Learnt, from starting values that the data suggests.
    let auto: Parameter =
        {
            Value = None
            Fixed = false
            Bounds = None
            Prior = None
        }

    /// Learnt, starting from `value`.
    let startAt (value: float) : Parameter =
        Check.finite "value" value
        { auto with Value = Some value }

    /// Never changed by training.
    let fixedAt (value: float) : Parameter = { startAt value with Fixed = true }

    /// Keeps the parameter between two values. An infinite bound leaves that side to the default.
    let bounded (lower: float) (upper: float) (parameter: Parameter) : Parameter =
        Check.that "lower" $"The lower bound {lower} must be below the upper bound {upper}." (lower < upper)

        match parameter.Value with
        | Some value when value < lower || value > upper ->
            Check.fail "lower" $"The value {value} lies outside the bounds {lower} to {upper}."
        | _ ->
            { parameter with
                Bounds = Some(lower, upper)
            }

    /// Gives the parameter a prior.
    let withPrior (prior: Prior) (parameter: Parameter) : Parameter = { parameter with Prior = Some prior }

    /// The value, or None if it is still to be taken from data.
    let value (parameter: Parameter) : float option = parameter.Value

    let internal valueOr (fallback: float) (parameter: Parameter) : float = defaultArg parameter.Value fallback

    let internal positive (name: string) (parameter: Parameter) : Parameter =
        Option.iter (Check.positive name) parameter.Value

        match parameter.Bounds with
        | Some(_, upper) when upper <= 0.0 ->
            Check.fail name $"{name} must be positive, but its upper bound is {upper}."
        | _ -> parameter

    /// For a parameter that may be negative, so that only a normal prior covers it.
    let internal signed (name: string) (parameter: Parameter) : Parameter =
        if parameter.Prior |> Option.exists (fun prior -> not prior.Belief.IsNormal) then
            Check.fail name $"{name} can be negative, so its prior must be normal."

        parameter

/// What a radial kernel can gain, to adapt to data that one smooth scale does not suit.
[<System.Flags>]
type internal Traits =
    | None = 0
    /// Each input passes through a curve that ranges from a logarithm to its mirror image.
    | Warped = 1
    /// The axes of the length scales need not be the inputs.
    | Turned = 2
    /// Adds a Matérn 1/2 layer, whose length scales are one multiple of the kernel's.
    | Rough = 4
    /// Adds such a Matérn 3/2 layer.
    | Multiscale = 8
    /// Adds a rough function of each single input.
    | Additive = 16
    /// Each value of a category has a factor on the function, which may be negative.
    | Scaled = 32

/// What a parameter means within a model. Terms count from the left of the kernel; columns are input columns.
[<RequireQualifiedAccess>]
type internal Role =
    | Variance of term: int
    | LengthScale of term: int * column: int
    | Period of term: int * column: int
    | Alpha of term: int
    | Bend of term: int * column: int
    | Shear of term: int * column: int * other: int
    | LayerVariance of term: int * layer: Traits
    | Stretch of term: int * layer: Traits
    | OwnVariance of term: int * column: int
    | Reach of term: int
    /// What a category's value adds to the factor on a term.
    | Loading of term: int * column: int
    | Part of term: int * part: Part
    /// What the table terms' length scales share: those of one input, and those of one term.
    | Relevance of column: int
    | Breadth of term: int
    | Noise
    | Mean
    | NoiseWeight of feature: int
    | Power
    | DegreesOfFreedom
    | Height of piece: int

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Role =
    /// Whether a parameter may be negative. Gradients are in such a one itself, and in the log of any other.
    let isSigned (role: Role) : bool =
        role.IsMean
        || role.IsBend
        || role.IsShear
        || role.IsLoading
        || role.IsNoiseWeight
        || role.IsPower

    /// The term that a parameter belongs to, and the role that it would have as the first term's.
    let inTerm (role: Role) : int option * Role =
        match role with
        | Role.Variance term -> Some term, Role.Variance 0
        | Role.LengthScale(term, column) -> Some term, Role.LengthScale(0, column)
        | Role.Period(term, column) -> Some term, Role.Period(0, column)
        | Role.Alpha term -> Some term, Role.Alpha 0
        | Role.Bend(term, column) -> Some term, Role.Bend(0, column)
        | Role.Shear(term, column, other) -> Some term, Role.Shear(0, column, other)
        | Role.LayerVariance(term, layer) -> Some term, Role.LayerVariance(0, layer)
        | Role.Stretch(term, layer) -> Some term, Role.Stretch(0, layer)
        | Role.OwnVariance(term, column) -> Some term, Role.OwnVariance(0, column)
        | Role.Reach term -> Some term, Role.Reach 0
        | Role.Loading(term, column) -> Some term, Role.Loading(0, column)
        | Role.Part(term, part) -> Some term, Role.Part(0, part)
        | Role.Breadth term -> Some term, Role.Breadth 0
        | _ -> None, role

    /// Whether a parameter belongs to a kernel's traits.
    let isTrait (role: Role) : bool =
        role.IsBend
        || role.IsShear
        || role.IsLayerVariance
        || role.IsStretch
        || role.IsOwnVariance
        || role.IsReach
        || role.IsLoading
        || role.IsPart
