/// The simple alternatives to a fit. They learn from the rows that it trusts, so that no outlier makes them easy to beat.
module internal Ep.Core.Baselines

open Ep.Core.Numerics

[<Literal>]
let Mean = "mean"

[<Literal>]
let LinearModel = "linear model"

[<Literal>]
let LastValue = "last value"

[<Literal>]
let LastSeason = "last season"

/// The latest known row that lies a whole number of periods before a step, or else the last of all.
let private cycleBefore (period: float) (steps: float[]) (step: float) : int =
    let first = ceil ((step - Array.last steps - 0.5) / period)

    let near (cycles: float) =
        let wanted = step - cycles * period
        let place = System.Array.BinarySearch(steps, wanted - 0.5)

        Some(if place < 0 then ~~~place else place)
        |> Option.filter (fun k -> k < steps.Length && steps[k] <= wanted + 0.5)

    [ first .. first + 3.0 ]
    |> List.tryPick near
    |> Option.defaultValue (steps.Length - 1)

/// Each baseline's predictions of the held rows, one split after another. A name comes once for each of its forms.
let predict
    (posterior: Posterior, timeline: Timeline option)
    (data: Data, isTrusted: bool[])
    (splits: Split[])
    : (string * float[])[] =
    let model, exposure = posterior.Model, Details.exposure data.Details
    let isLabel, roles = model.Outcome.IsLabel, model.Roles
    let rates = data.Targets |> Array.mapi (fun row target -> target / exposure row)

    let trusted (rows: int[]) =
        match Array.filter (Array.get isTrusted) rows with
        | [||] -> rows
        | sound -> sound

    let seriesOf =
        match timeline with
        | Some own -> Scalars.owners own.Series
        | None -> Array.zeroCreate rates.Length

    // A rule takes the known rows of one series, which are in order of time.
    let bySeries (rule: int[] -> int -> float) (split: Split) =
        let rules =
            split.Known
            |> Array.groupBy (Array.get seriesOf)
            |> Array.map (fun (key, rows) -> key, rule (trusted rows))
            |> readOnlyDict

        split.Held |> Array.map (fun row -> rules[seriesOf[row]] row)

    let mean (known: int[]) =
        let half = if isLabel then 0.5 else 0.0

        let level =
            (Array.sumBy (Array.get data.Targets) known + half)
            / (Array.sumBy exposure known + 2.0 * half)

        fun (_: int) -> level

    let lastValue (known: int[]) (_: int) = rates[Array.last known]

    let lastSeason (own: Timeline) (period: float) (known: int[]) =
        let steps = Scalars.take known own.Steps
        fun (row: int) -> rates[known[cycleBefore period steps own.Steps[row]]]

    let columns = Array.except roles.Hidden (Array.init data.Names.Length id)

    let hasLinear =
        columns.Length <= Linear.MostInputs
        && timeline
           |> Option.forall (fun own -> own.Series.Length = 1 && (isLabel || posterior.Width > 1))

    let exposures = splits |> Array.collect (_.Held >> Array.map exposure)

    [|
        Mean, Array.collect (bySeries mean) splits
        for own in (if isLabel then [] else Option.toList timeline) do
            LastValue, Array.collect (bySeries lastValue) splits

            for period in own.Periods do
                LastSeason, Array.collect (bySeries (lastSeason own period)) splits
        if hasLinear then
            let all =
                Engine.map posterior.Engine splits (fun split ->
                    Linear.predict
                        posterior.Engine
                        isLabel
                        columns
                        (data.Inputs, rates)
                        { split with
                            Known = trusted split.Known
                        })

            for k in 0 .. Linear.penalties.Length - 1 do
                LinearModel, Array.collect (Array.item k) all
    |]
    |> Array.map (fun (name, own) -> name, Array.map2 (*) exposures own)
