namespace Ep.Core

open Ep.Core.Numerics

/// Trials, sorted by what became of them.
[<NoComparison; NoEquality>]
type internal History =
    {
        Space: Space
        /// The index, the setting and the results of each finished trial. One that was not measured is NaN.
        Indices: int[]
        Finished: float[][]
        Results: float[][]
        Pending: float[][]
        Failed: float[][]
    }

    member this.Tried: float[][] =
        Array.concat [ this.Finished; this.Pending; this.Failed ]

/// The model of one result. Its costs are on the model's scale, where lower is better.
[<NoComparison; NoEquality>]
type internal Modelled =
    {
        Surrogate: Surrogate
        Sign: float
        /// The cost of each finished trial, and those trials that it trusts and distrusts.
        Costs: float[]
        Trusted: int[]
        Doubted: int[]
        /// The costs that the requirements allow.
        Allowed: float * float
    }

/// What the trials show. The results that are goals come first.
[<NoComparison; NoEquality>]
type internal Knowledge =
    {
        History: History
        Results: Modelled[]
        Goals: int
        /// The trusted trials from the best to the worst in the first goal, with their expected costs.
        Ranked: (int * float[])[]
        /// Those of them that meet the requirements, and that none beats.
        Leaders: (int * float[])[]
        /// The costs beyond which a trade-off is of no interest.
        Reference: float[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Knowledge =
    let history (space: Space) (trials: (float[] * float[] option)[]) : History =
        let having (test: float[] option -> bool) =
            Scalars.where trials.Length (fun k -> test (snd trials[k]))

        let settings (indices: int[]) =
            Scalars.take indices trials |> Array.map fst

        let finished = having (Option.exists (Array.exists System.Double.IsFinite))

        {
            Space = space
            Indices = finished
            Finished = settings finished
            Results =
                Scalars.take finished trials
                |> Array.map (
                    snd
                    >> Option.get
                    >> Array.map (fun own -> if abs own < infinity then own else nan)
                )
            Pending = settings (having Option.isNone)
            Failed = settings (having (Option.exists (Array.exists System.Double.IsFinite >> not)))
        }

    let private measured (known: History) (result: int) : int[] =
        Scalars.where known.Results.Length (fun row -> not (System.Double.IsNaN known.Results.[row].[result]))

    /// Whether every result has rows enough for a model, and every goal varies.
    let suffices (goals: int, results: int) (known: History) : bool =
        Array.init results (fun result -> measured known result |> Array.map (fun row -> known.Results.[row].[result]))
        |> Array.indexed
        |> Array.forall (fun (result, values) ->
            if result < goals then
                values.Length >= Tuning.leastTrials known.Space.Dimensions.Length
                && Array.min values < Array.max values
            else
                values.Length >= 2)

    /// The log probability that a belief meets a result's requirements.
    let logMeets (own: Modelled) (mean: float, variance: float) : float =
        let below (gap: float) =
            let struct (found, _) =
                Scalars.logNormalCdf (Scalars.clamp -1e6 40.0 (gap / sqrt (max 1e-300 variance)))

            found

        match own.Allowed with
        | lower, upper when lower = -infinity && upper = infinity -> 0.0
        | lower, upper when mean > 0.5 * (lower + upper) ->
            below (upper - mean)
            + log (max 1e-16 (1.0 - exp (below (lower - mean) - below (upper - mean))))
        | lower, upper ->
            below (mean - lower)
            + log (max 1e-16 (1.0 - exp (below (mean - upper) - below (mean - lower))))

    /// For each setting, the mean and the variance of each result's cost.
    let beliefs (engine: Engine) (solutions: ISolution[]) (inputs: Inputs) : (float * float)[][] =
        let all = solutions |> Array.map _.Predict(engine, inputs)
        Array.init inputs.Count (fun row -> all |> Array.map (fun own -> own.Means[row], own.Variances[row]))

    let solutions (results: Modelled[]) : ISolution[] =
        results |> Array.map _.Surrogate.Posterior.Lead.Solution

    /// The probability that a setting meets every requirement.
    let feasibility (results: Modelled[]) (own: (float * float)[]) : float =
        exp (Array.sum (Array.map2 logMeets results own))

    let private model
        (settings: Settings)
        (robust: bool)
        (known: History)
        (result: int)
        (goal: Goal option, (lower: float, upper: float))
        : Modelled =
        let rows, sign =
            measured known result, (if goal = Some Goal.Maximize then -1.0 else 1.0)

        let costs = known.Results |> Array.map (fun own -> sign * own[result])

        let surrogate =
            Surrogate.fit
                settings
                (robust && rows.Length >= 4, goal |> Option.exists ((<>) Goal.Explore))
                (Space.inputs known.Space (Scalars.take rows known.Finished))
                (Scalars.take rows costs)

        let scaled (cost: float) =
            if abs cost < infinity then
                Option.foldBack BoxCox.forward surrogate.Posterior.Model.Transform (cost + surrogate.Offset)
            else
                cost

        {
            Surrogate = surrogate
            Sign = sign
            Costs = Array.map scaled costs
            Trusted = Scalars.take surrogate.Trusted rows
            Doubted = Array.except (Scalars.take surrogate.Trusted rows) rows
            Allowed = scaled (min (sign * lower) (sign * upper)), scaled (max (sign * lower) (sign * upper))
        }

    /// `limits` has the values that each result may take.
    let create
        (settings: Settings)
        (robust: bool)
        (goals: Goal[], limits: (float * float)[])
        (known: History)
        : Knowledge =
        let results =
            limits
            |> Array.mapi (fun result own -> model settings robust known result (Array.tryItem result goals, own))

        let all =
            beliefs settings.Engine (solutions results) (Space.inputs known.Space known.Finished)

        let costsOf (row: int) =
            Array.map fst all.[row].[.. goals.Length - 1]

        let trusted =
            Array.init all.Length id
            |> Array.filter (fun row ->
                results[.. goals.Length - 1]
                |> Array.forall (fun own -> Array.contains row own.Trusted))
            |> Array.sortBy (fun row ->
                not (Space.allows known.Space known.Finished[row]),
                feasibility results all[row] < Tuning.Feasible,
                costsOf row)

        let eligible =
            match
                trusted
                |> Array.filter (fun row -> feasibility results all[row] >= Tuning.Feasible)
            with
            | rows when
                known.Space.Conditions.Length > 0
                || rows |> Array.exists (fun row -> Space.allows known.Space known.Finished[row])
                ->
                rows |> Array.filter (fun row -> Space.allows known.Space known.Finished[row])
            | rows -> rows

        let leaders = Scalars.take (Front.unbeaten (Array.map costsOf eligible)) eligible

        // Without a requirement, a trade-off is sought a little beyond the ends that it has so far.
        let reference (goal: int) =
            let own, seen =
                leaders |> Array.map (fun row -> costsOf(row).[goal]), all |> Array.map (fun one -> fst one[goal])

            match snd results[goal].Allowed with
            | limit when limit < infinity -> limit
            | _ when own.Length = 0 -> Array.max seen
            | _ ->
                Array.max own
                + Tuning.FrontMargin
                  * max (Array.max own - Array.min own) (Array.max seen - Array.min seen)

        {
            History = known
            Results = results
            Goals = goals.Length
            Ranked = trusted |> Array.map (fun row -> row, costsOf row)
            Leaders = leaders |> Array.map (fun row -> row, costsOf row)
            Reference = Array.init goals.Length reference
        }

    /// What would be a gain on the leaders and on these further costs.
    let front (more: float[][]) (known: Knowledge) : Front =
        Front.create known.Reference (Array.append (Array.map snd known.Leaders) more)
