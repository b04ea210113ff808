/// From a model and rows to the first fit.
module internal Ep.Core.Prepare

open Ep.Core.Numerics

/// The model that is trained, with the default kernel spelt out and a flag for each number that is often missing.
let model (data: Data) (given: Model) : Model =
    let kernel, roles = given.Prior.Kernel, given.Roles
    let others = roles.Hidden @ roles.Levels

    let isOftenMissing (column: int) =
        not (List.contains column others)
        && (Inputs.column column data.Inputs |> Array.filter System.Double.IsNaN).Length
           >= Tuning.LeastFlagged

    { given with
        Prior.Kernel =
            if kernel.Automatic then
                { Table.kernel (Data.count data) (data.Names.Length - others.Length) with
                    Automatic = true
                }
            else
                kernel
        Likelihood = Compatibility.forTraining given.Likelihood
        ErrorLaw = None
        Drift = None
        Fallback = Fallback.learn given data
        Model.Roles.Flagged =
            if
                Parameters.terms given
                |> Array.exists (fun term -> term.Purpose.IsTable && term.Columns.IsSome)
            then
                roles.Flagged
            elif Inputs.hasGaps data.Inputs then
                List.ofArray (Scalars.where data.Names.Length isOftenMissing)
            else
                []
    }

/// The power under which these positive targets lie most evenly about their median.
let private evening (targets: float[]) : float =
    let low, middle, high =
        Scalars.percentile 0.15 targets, Scalars.median targets, Scalars.percentile 0.85 targets

    [| 1.0; 0.75; 0.5; 0.25; 0.01 |]
    |> Array.minBy (fun power -> abs ((high / middle) ** power + (low / middle) ** power - 2.0) / power)

/// Whether training may choose a transform. One would change the meaning of a mean or a variance or an error that the user gave.
let leavesPowerOpen (plan: Plan) (model: Model) : bool =
    model.Transform.IsNone
    && plan.Asked.Choices.Transform = Transform.auto
    && (Parts.discrete model).IsNone
    && plan.Rows.Details.Errors.Length = 0
    && Parameters.all plan.Asked
       |> Array.forall (fun (role, own) -> own = Parameter.auto || not (role.IsMean || role.IsNoise || role.IsVariance))

/// The model with a power of the target to learn, if that is left open and the rows that are `trusted` allow one.
let withPower (plan: Plan) (trusted: int -> bool) (model: Model) : Model =
    let data = plan.Rows
    let sound = Scalars.take (Scalars.where (Data.count data) trusted) data.Targets
    let positive = sound |> Array.filter (fun target -> target > 0.0)

    let negative = Scalars.share (fun target -> target < 0.0)

    if
        leavesPowerOpen plan model
        && positive.Length >= Tuning.LeastAdapted
        && Array.max positive > 1.5 * Array.min positive
        && negative sound
           <= (if model.Likelihood.IsConjugate then
                   0.0
               else
                   Tuning.StrayShare)
        && negative data.Targets <= Tuning.FirstTailShare
    then
        { model with
            Transform =
                Some(
                    Initial.transform
                        (Parameter.startAt (
                            if Terms.isSeries model.Prior.Kernel then
                                Tuning.SeriesPower
                            else
                                evening positive
                        ))
                        data
                        model
                )
        }
    else
        model

/// Whether each row is so far out that it is not trusted even at first.
let farOutliers (data: Data) (model: Model) : bool[] =
    // A transform takes a reading that it does not allow to somewhere absurd.
    let isRuledOut (row: int) =
        model.Transform
        |> Option.exists (fun own -> data.Targets[row] + own.Shift <= 0.0)

    if model.Likelihood.IsConjugate then
        Array.create (Data.count data) false
    else
        Screening.farOutliers (Initial.measure model data) (Parts.transformed model data)
        |> Array.mapi (fun row isFar -> isFar || isRuledOut row)

/// The fit at the priors' centre. It trusts every row but the far outliers, and takes its scale from the same rows.
let first (plan: Plan) (far: bool[]) (model: Model) : Fit =
    let data, count = plan.Rows, Data.count plan.Rows
    let plain, seen = Initial.measure model data, Parts.transformed model data

    let guess =
        Array.map2 (fun isFar value -> if isFar then plain.Level else value) far seen.Targets

    let deviation =
        sqrt (
            guess
            |> Array.averageBy (fun value -> Scalars.square ((value - plain.Level) / plain.Spread))
        )

    // A count or a label shows only part of how far its function varies.
    let sizes =
        { plain with
            Spread =
                plain.Spread
                * max deviation (if (Parts.discrete model).IsSome then 2.0 else 1.0)
        }

    let floor =
        if model.Likelihood.IsConjugate then
            0.0
        else
            Screening.tiedFloor plain model data

    let layout = Layout.create sizes model |> Layout.withNoiseFloor floor

    {
        Layout = layout
        Position = Lbfgs.project layout.Limits (Layout.origin layout)
        Likelihood = model.Likelihood
        Sites = Moments.unit count
        Floor = floor
        Collapsed = None
        Curvature = []
        Settled = true
        Trace = []
    }
    |> Fit.believing plan.Settings.Engine data (fun _ ->
        {
            Means = guess
            Variances = Array.create count (0.3 * Scalars.square sizes.Spread)
        })

/// A fit shows how much each row's missing inputs could matter. That is then part of the row's noise.
let allowForGaps (settings: Settings) (imputer: Lazy<Imputer>) (fit: Fit) (rows: Prepared) : Prepared =
    if rows.Used.Details.Gaps.Length = 0 then
        rows
    else
        let sample =
            Scalars.subsample settings.Seed Tuning.ScreenAbove (Data.count rows.Distinct)

        let allow =
            Gaps.withVariances settings.Engine imputer (snd (Fit.solve settings.Engine rows.Distinct sample fit))

        let distinct = allow rows.Distinct

        { rows with
            Distinct = distinct
            Used =
                if Data.count rows.Used = Data.count distinct then
                    distinct
                else
                    allow rows.Used
        }

/// The fit of the distinct rows, with a site for each copy that is used too.
let withCopies (rows: Prepared) (fit: Fit) : Fit =
    if Data.count rows.Used = Data.count rows.Distinct then
        fit
    else
        { fit with
            Sites = Moments.take rows.Sources fit.Sites
        }
