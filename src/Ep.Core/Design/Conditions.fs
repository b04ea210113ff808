namespace Ep.Core

open Ep.Core.Numerics

/// Lower ≤ Σ weight · setting ≤ Upper.
[<NoComparison>]
type internal LinearCondition =
    {
        Weights: float[]
        Lower: float
        Upper: float
    }

/// The settings that meet linear conditions within their bounds.
[<RequireQualifiedAccess>]
module internal Conditions =
    let private boundsOf (dimension: Dimension) : float * float =
        match dimension.Domain with
        | Domain.Range(lower, upper, _, _) -> lower, upper
        | Domain.Held value -> value, value
        | Domain.Category(count, _) -> 0.0, float count

    /// By how much a setting misses a condition, as a share of how far its sum can vary.
    let private miss (bounds: (float * float)[]) (setting: float[]) (own: LinearCondition) : float =
        let mutable size = 1e-300

        for k in 0 .. setting.Length - 1 do
            let lower, upper = bounds[k]
            size <- size + abs own.Weights[k] * (upper - lower + 1e-3 * abs upper)

        let sum = Strips.dot own.Weights setting
        max (own.Lower - sum) (sum - own.Upper) / size

    [<Literal>]
    let private Exact = 1e-12

    /// Whether a setting meets them all. `slack` is the share by which an equation may be off.
    let areMet (slack: float) (dimensions: Dimension[]) (conditions: LinearCondition[]) (setting: float[]) : bool =
        conditions
        |> Array.forall (fun own ->
            miss (Array.map boundsOf dimensions) setting own
            <= (if own.Lower = own.Upper then max slack 1e-10 else 1e-10))

    /// The nearest setting within the bounds that meets the conditions, with distances as shares of `ranges`. Each condition in
    /// turn gets the exact multiplier that the others leave it (Hildreth 1957).
    let private project
        (sweeps: int)
        (ranges: float[], bounds: (float * float)[])
        (conditions: LinearCondition[])
        (start: float[])
        : float[] option =
        let free, multipliers = Array.copy start, Array.zeroCreate conditions.Length

        let moved (own: LinearCondition) (multiplier: float) (k: int) =
            free[k] - multiplier * own.Weights[k] * ranges[k] * ranges[k]

        let held (k: int) (value: float) =
            Scalars.clamp (fst bounds[k]) (snd bounds[k]) value

        let solve (own: LinearCondition) =
            let sumAt (multiplier: float) =
                let mutable sum = 0.0

                for k in 0 .. free.Length - 1 do
                    sum <- sum + own.Weights[k] * held k (moved own multiplier k)

                sum

            let now = sumAt 0.0
            let goal = Scalars.clamp own.Lower own.Upper now
            let sign = if now > goal then 1.0 else -1.0

            // The sum is straight between the multipliers at which a setting reaches a bound.
            let corners =
                [|
                    if goal <> now then
                        for k in 0 .. free.Length - 1 do
                            if own.Weights[k] * ranges[k] <> 0.0 then
                                for bound in [| fst bounds[k]; snd bounds[k] |] do
                                    sign * (free[k] - bound) / (own.Weights[k] * ranges[k] * ranges[k])
                |]
                |> Array.filter ((<) 0.0)
                |> Array.sort

            match
                corners
                |> Array.tryFindIndex (fun size -> sign * (sumAt (sign * size) - goal) <= 0.0)
            with
            | Some next ->
                let near, far =
                    (if next = 0 then 0.0 else sign * corners[next - 1]), sign * corners[next]

                near + (far - near) * (sumAt near - goal) / (sumAt near - sumAt far)
            | None -> sign * defaultArg (Array.tryLast corners) 0.0

        let shift (own: LinearCondition) (multiplier: float) =
            for k in 0 .. free.Length - 1 do
                free[k] <- moved own multiplier k

        Seq.init (if conditions.Length = 1 then 1 else sweeps) (fun _ ->
            for index, own in Array.indexed conditions do
                shift own -multipliers[index]
                multipliers[index] <- solve own
                shift own multipliers[index]

            Array.mapi held free)
        |> Seq.tryFind (fun setting -> conditions |> Array.forall (miss bounds setting >> (>=) Exact))

    let private spans (dimensions: Dimension[]) : float[] * (float * float)[] =
        let bounds = Array.map boundsOf dimensions
        bounds |> Array.map (fun (lower, upper) -> upper - lower), bounds

    /// The nearest setting that meets the conditions, with no regard to whole numbers.
    let nearest (dimensions: Dimension[]) (conditions: LinearCondition[]) (setting: float[]) : float[] option =
        project 5000 (spans dimensions) conditions setting

    /// A near setting that meets the conditions, with its whole numbers whole and, if `isFinal`, the others rounded too. Each in
    /// turn is fixed, and the rest make up for it.
    let settle
        (isFinal: bool)
        (dimensions: Dimension[])
        (conditions: LinearCondition[])
        (setting: float[])
        : float[] option =
        let ranges, bounds = spans dimensions

        let near (own: (float * float)[]) =
            project (if isFinal then 5000 else 200) (ranges, own) conditions

        let fix (state: (float[] * (float * float)[]) option) (column: int) =
            state
            |> Option.bind (fun (now, own) ->
                Dimension.neighbours dimensions[column] now[column]
                |> List.tryPick (fun value ->
                    let pinned = Array.updateAt column (value, value) own
                    near pinned now |> Option.map (fun next -> next, pinned))
                |> Option.orElse (if Dimension.isWhole dimensions[column] then None else state))

        let whole, others =
            Scalars.where setting.Length (fun k ->
                conditions |> Array.exists (fun own -> own.Weights[k] <> 0.0) && ranges[k] > 0.0)
            |> Array.partition (fun k -> Dimension.isWhole dimensions[k])

        (if isFinal then Array.append whole others else whole)
        |> Array.fold fix (near bounds setting |> Option.map (fun first -> first, bounds))
        |> Option.map fst

    /// Moves a setting evenly along a line through it, as far as the bounds and the inequalities allow (Smith 1984).
    let wander
        (random: System.Random)
        (dimensions: Dimension[])
        (conditions: LinearCondition[])
        (way: float[])
        (setting: float[])
        : float[] =
        let within (least: float, most: float) (value: float, slope: float, (lower: float, upper: float)) =
            if
                abs slope <= 1e-9 * (upper - lower) && upper - lower < infinity
                || slope = 0.0
                || lower = upper
            then
                least, most
            else
                let one, other = (lower - value) / slope, (upper - value) / slope
                max least (min one other), min most (max one other)

        let least, most =
            conditions
            |> Array.map (fun own -> Strips.dot own.Weights setting, Strips.dot own.Weights way, (own.Lower, own.Upper))
            |> Array.append (Array.zip3 setting way (Array.map boundsOf dimensions))
            |> Array.fold within (-1e3, 1e3)

        let step =
            if least < most then
                least + random.NextDouble() * (most - least)
            else
                0.0

        Array.map2 (fun value slope -> value + step * slope) setting way
