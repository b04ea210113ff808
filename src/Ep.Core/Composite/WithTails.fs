/// Looks at the errors that a fit leaves. Their scale may drift along time, and their extremes may be real. Either is added to
/// the fit afterwards. Where real extremes have to move the function, it is trained with noise that trusts them.
module internal Ep.Core.WithTails

open Ep.Core.Numerics

let private changed (change: Model -> Model) (gp: Process) : Process =
    { gp with
        Process.Conditioned.Model = change gp.Model
    }

/// The beliefs that a new reading would be predicted by, at each row of the process's own data. Those of a series come from
/// the earlier rows.
let private beliefsOf (gp: Process) : Beliefs =
    let beliefs = Beliefs.ofTrainingRows { gp with Sources = None }

    if gp.IsSeries then
        { beliefs with
            Moments = Volatility.forecasts gp.Conditioned
        }
    else
        beliefs

/// The rows whose errors may be real, up to as many as a law needs.
let private usable (gp: Process) (beliefs: Beliefs) : int[] =
    let isImpossible, inRuns =
        Outliers.isImpossible gp.Model gp.Data, set (Array.map gp.SourceOf (Runs.rowsOf gp.Runs))

    Scalars.subsample 0 Tuning.NoiseRows (Data.count gp.Data)
    |> Array.filter (fun row -> not (isImpossible row || beliefs.IsClosed row || inRuns.Contains row))

let private lawOf (gp: Process) : ErrorLaw =
    let beliefs = beliefsOf gp
    let rows = usable gp beliefs
    let law, _ = LawFit.learn beliefs gp.Data.Targets rows

    if gp.Model.Drift.IsSome then
        LawFit.centred rows.Length law
    else
        law

/// The share of the targets that are negative, and no code.
let private negativeShare (targets: float[]) : float =
    let codes = Codes.among targets
    Scalars.share (fun target -> target < 0.0 && not (codes.Contains target)) targets

/// Whether the targets are amounts: none is negative, but for codes and a stray fault, and they span a wide range.
let private areAmounts (targets: float[]) : bool =
    negativeShare targets <= 0.005
    && Scalars.percentile 0.9 targets > 1.5 * Scalars.percentile 0.1 targets

/// The value that a fifth of a table's targets or more have, if any does, as rates of 100% do.
let private heapOf (model: Model) (targets: float[]) : float option =
    let value, count = Array.countBy id targets |> Array.maxBy snd

    if
        not (Terms.isSeries model.Prior.Kernel)
        && model.Likelihood.IsLearnt
        && float count
           >= Tuning.FirstTailShare * float (max Tuning.LeastTailRows targets.Length)
    then
        Some value
    else
        None

/// Whether the heap is a cap or a floor: the other targets are on one side, and run up to it as they do not to a logger's code.
let private isCapped (model: Model) (targets: float[]) : bool =
    heapOf model targets
    |> Option.exists (fun heap ->
        let distances =
            targets
            |> Array.filter ((<>) heap)
            |> Array.map (fun target -> abs (target - heap))

        (heap = Array.max targets || heap = Array.min targets)
        && distances.Length >= Tuning.LeastTailRows
        && Scalars.percentile 0.1 distances < 0.5 * Scalars.median distances)

/// Whether far more of the errors lie far above their middle than far below it: by three standard deviations of that count.
let private isSkewed (errors: float[]) : bool =
    let middle = Scalars.median errors
    let far = Scalars.percentile 0.9 errors - Scalars.percentile 0.1 errors

    let count (side: float) =
        float (errors |> Array.filter (fun error -> side * (error - middle) > far)).Length

    count 1.0 - count -1.0 > 3.0 * sqrt (count 1.0 + count -1.0)

/// Whether most of a series' error is a step of its level, as in a price. A robust filter takes a large step for noise, and lags.
let private isWalk (gp: Process) : bool =
    Scalars.median (Volatility.forecasts gp.Conditioned).Variances > 2.0 * Parameters.noise gp.Model

/// Whether the past of a series says next to nothing of its next value, as for returns.
let private isWhite (gp: Process) : bool =
    let spread (values: float[]) =
        Scalars.percentile 0.9 values - Scalars.percentile 0.1 values

    spread (Volatility.forecasts gp.Conditioned).Means < 0.5 * spread (Parts.values gp.Model gp.Data)

/// Whether the tails are real. They never are among many faults, since the two cannot then be told apart. Those of drifting
/// returns or prices and of the size of an amount are otherwise taken to be. Any other must be that of an amount, lie on the upper side, and
/// predict the rows better than faults do.
let private isReal (isSize: bool) (gp: Process) : bool =
    let targets, isExpected =
        gp.Data.Targets, isSize || gp.Model.Drift.IsSome && (isWhite gp || isWalk gp)

    let judge (beliefs: Beliefs) (rows: int[]) =
        let law, errors = LawFit.learn beliefs targets rows

        let sound =
            Scalars.where rows.Length (fun k -> ErrorLaw.faultChance law errors[k] < 0.5)

        let faults = 1.0 - float sound.Length / float rows.Length

        let gain () =
            Scalars.take sound rows
            |> Array.sumBy (fun row ->
                (Beliefs.reading law row beliefs :> IUnivariate).LogDensity targets[row]
                - (Beliefs.distribution true row beliefs).Kind.LogDensity targets[row])

        if isExpected then
            faults <= Tuning.StrayShare
            && (isSize || law.Lower.Faults + law.Upper.Faults = 0.0)
        else
            faults <= Tuning.StrayShare
            && isSkewed (Scalars.take sound errors)
            && gain () > 2.0 * Tuning.TailPrice

    if isExpected || targets.Length >= Tuning.LeastTailRows && areAmounts targets then
        let beliefs = beliefsOf gp
        let rows = usable gp beliefs

        rows.Length > 0
        && (isExpected || isSkewed (LawFit.errors beliefs targets rows))
        && judge beliefs rows
    else
        false

/// Whether the noise has shrunk onto such a heap, and takes many ordinary values for outliers.
let private isOnHeap (gp: Process) : bool =
    let targets = gp.Data.Targets

    let discounted () =
        let low, high = Scalars.percentile 0.1 targets, Scalars.percentile 0.9 targets

        (targets, fst (Outliers.assess (Composite.single { gp with Sources = None })))
        ||> Array.map2 (fun target chance -> if target >= low && target <= high then chance else 0.0)
        |> Array.sum

    (heapOf gp.Model targets).IsSome
    && discounted () > Tuning.HeapShare * float targets.Length

/// The model that trusts every row but the farthest, and seeks no runs or shifts.
let private trusting (model: Model) : Model =
    { Model.withRuns false model with
        Likelihood =
            if model.Likelihood.IsLearnt then
                EllipticalNoise.trusting
            else
                model.Likelihood
    }

let private revised (change: Process -> Process) (trained: Trained) : Trained =
    { trained with
        Fitted = Composite.map change trained.Fitted
        Notes = trained.Notes |> List.filter (fst >> (<>) Warnings.Clustered)
    }

let private withLaws: Trained -> Trained =
    revised (fun gp ->
        changed
            (fun fitted ->
                { fitted with
                    ErrorLaw = Some(lawOf gp)
                })
            gp)

/// The fit with a drifting scale, if that is asked for or earns its price.
let private withDrift (isAsked: bool option) (trained: Trained) : Trained =
    let lead = trained.Fitted.Lead

    (lead.IsSeries || isAsked <> Some true)
    |> Check.that "noise" "Only the scale of a series can drift. Name its time, or ask for the series kernel."

    let learn (price: float) =
        DriftFit.learn price (Volatility.errors lead.Data lead.Conditioned)

    match isAsked with
    | Some true -> learn -infinity
    | None when
        lead.IsSeries
        && lead.RowCount >= Tuning.LeastTailRows
        && ProcessPrior.isGaussian lead.Model.Prior
        ->
        learn Tuning.TailPrice
    | _ -> None
    |> Option.fold (fun _ drift -> revised (changed (fun fitted -> { fitted with Drift = Some drift })) trained) trained

/// Whether the means of real tails miss the rows by much more than those without do. Heaps of equal readings can shrink a robust
/// noise to a spike, and errors that are measured against that have no common law.
let private isWild (plain: Process) (real: Process) : bool =
    let before, after = beliefsOf plain, beliefsOf real
    let rows = usable plain before

    let error (beliefs: Beliefs) =
        rows
        |> Array.sumBy (fun row -> abs (plain.Data.Targets[row] - Beliefs.mean row beliefs))

    error after > 1.25 * error before

/// `inner` trains one function. `isSize` says that it is the size of an amount.
let train (inner: Trainer) (isSize: bool) (settings: Settings) (model: Model) (data: Data) : Trained =
    let tails, drifts = model.Choices.Tails, model.Choices.Noise.Drifts

    let again (earlier: Trained) (own: Model) =
        inner
            { settings with
                Report = ignore
                Earlier = Some earlier.Fitted.Lead.Model
            }
            own
            data

    // A few rows cannot tell an extreme from a fault.
    let isFew = Data.count data < Tuning.LeastTailRows

    let robustly (train: Model -> Trained) =
        let trained = withDrift drifts (train model)
        let lead = trained.Fitted.Lead

        if tails = Tails.Auto && isOnHeap lead then
            again trained (trusting model) |> withLaws
        elif
            tails = Tails.Real
            || tails = Tails.Auto
               && not isSize
               && data.Details.Errors.Length = 0
               && isReal false lead
        then
            let real, isDrifting = withLaws trained, lead.Model.Drift.IsSome

            if
                lead.Model.Likelihood.IsLearnt
                && (isDrifting && isWalk lead || isWild lead real.Fitted.Lead)
            then
                again trained (trusting model) |> withDrift (Some isDrifting) |> withLaws
            else
                real
        else
            trained

    // Robust noise would shrink onto a cap. On large data, training finds that out for itself.
    let hasCap () =
        tails = Tails.Auto
        && data.Details.Errors.Length = 0
        && Data.count data <= Tuning.DenseRows
        && isCapped model data.Targets

    // A negative size is a fault. Where there are many, as many more may pass for a real tail.
    let isSoundSize () =
        isSize
        && (tails = Tails.Real
            || tails = Tails.Auto && negativeShare data.Targets <= Tuning.StrayShare)

    if not (Compatibility.isPlain data model) then
        inner settings model data
    elif isSoundSize () || hasCap () || isFew && tails = Tails.Real then
        let trained = inner settings (trusting model) data |> withDrift drifts

        if isFew || tails = Tails.Real || isReal true trained.Fitted.Lead then
            withLaws trained
        else
            robustly (again trained)
    else
        robustly (fun own -> inner settings own data)
