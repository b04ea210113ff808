/// Distributions on 0, 1, 2 and so on.
module internal Ep.Core.Whole

/// The least whole number that passes a test which all larger ones pass too.
let private least (test: float -> bool) : float =
    let rec narrow (failing: float) (passing: float) =
        match floor (0.5 * (failing + passing)) with
        | middle when middle <= failing || middle >= passing -> passing
        | middle when test middle -> narrow failing middle
        | middle -> narrow middle passing

    let rec widen (failing: float) (trial: float) =
        if trial > 1e150 then infinity
        elif test trial then narrow failing trial
        else widen trial (2.0 * trial + 1.0)

    widen -1.0 0.0

/// `logMass` and `tails` are asked only about whole numbers from zero up.
let create
    (mean: float option, variance: float option)
    (logMass: float -> float)
    (tails: float -> struct (float * float))
    : IUnivariate =
    { new IUnivariate with
        member _.Mean = mean
        member _.Variance = variance
        member _.Least = 0.0
        member _.IsWhole = true

        member _.LogDensity value =
            if value >= 0.0 && value = floor value && value < infinity then
                logMass value
            else
                -infinity

        member _.Tails value =
            if value < 0.0 then struct (0.0, 1.0)
            elif value > 1e150 then struct (1.0, 0.0)
            else tails (floor value)

        member this.TailProbability value =
            let struct (below, _), struct (_, above) =
                this.Tails value, this.Tails(ceil value - 1.0)

            min 1.0 (2.0 * min below above)

        member _.Quantile(tail, upper) =
            least (fun value ->
                let struct (below, above) = tails value
                if upper then above <= tail else below >= tail)

        member this.Sampler random =
            fun () -> this.Quantile(1.0 - random.NextDouble(), true)
    }

/// The distribution of a code, from the chance of each.
let ofChances (chances: float[]) : IUnivariate =
    let moment (measure: float -> float) =
        chances
        |> Array.mapi (fun code chance -> chance * measure (float code))
        |> Array.sum

    let mean = moment id

    create
        (Some mean, Some(moment (fun code -> (code - mean) * (code - mean))))
        (fun code ->
            if code < float chances.Length then
                log chances[int code]
            else
                -infinity)
        (fun code ->
            let below, above =
                Array.splitAt (int (min (code + 1.0) (float chances.Length))) chances

            struct ((if above.Length = 0 then 1.0 else Array.sum below), Array.sum above))
