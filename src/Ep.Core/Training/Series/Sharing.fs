/// Learns what many series share, from fits of some of them: where their parameters lie, their common shapes, and how often they turn.
module internal Ep.Core.Sharing

open Ep.Core.Numerics

let private structureOf (gp: Process) : Structure = (Parameters.structure gp.Model).Value

/// How far each parameter of a fit lies from what a series alone would expect.
let private departures (gp: Process) : (Setting * float)[] =
    let alone =
        { structureOf gp with
            Offsets = Map.empty
        }

    let growth =
        if (Parts.discrete gp.Model).IsSome then
            1.0
        else
            Average.flattery gp.Decided (float gp.RowCount)

    [|
        for role, parameter in Parameters.all gp.Model do
            match role, parameter.Value.Value with
            | Role.Power, power -> Structure.powerSetting, power - 1.0
            | _ when parameter.Fixed -> ()
            | Role.Noise, value -> Structure.noiseSetting, log (value / growth / Structure.expectedNoise alone)
            | Role.Part(_, part), value ->
                Structure.settingOf part,
                log (value / (if part.IsLength then 1.0 else growth) / Structure.expected alone part)
            | _ -> ()
    |]

/// One step of empirical Bayes. The centre of each prior moves to the median of the fits, and its spread is theirs, with what each fit
/// leaves in doubt. The default prior counts as a few more fits.
let private offsets (earlier: Map<Setting, Typical>) (fits: Process[]) : Map<Setting, Typical> =
    // That of the priors' Student-t.
    let quartile = 0.7407

    let belief (values: float[]) =
        let weight, centre =
            float values.Length / (float values.Length + Tuning.SharedDoubt), Scalars.median values

        let variance =
            Scalars.square Tuning.LeastSpread
            + Scalars.square (
                Scalars.median (values |> Array.map (fun value -> abs (value - centre)))
                / quartile
            )

        {
            Offset = weight * centre
            Spread = sqrt (weight * variance + (1.0 - weight) * Scalars.square (fst Tuning.partSpreads))
        }

    Array.collect departures fits
    |> Array.filter (snd >> System.Double.IsFinite)
    |> Array.groupBy fst
    |> Array.fold (fun all (setting, values) -> Map.add setting (belief (Array.map snd values)) all) earlier

let private byKind (fits: Posterior[]) : (Outcome * Process[])[] =
    let series, rows = Tuning.leastSharing

    fits
    |> Array.collect _.Functions
    |> Array.map _.Lead
    |> Array.filter (fun gp -> gp.RowCount >= rows && Array.min gp.Data.Targets < Array.max gp.Data.Targets)
    |> Array.groupBy _.Model.Outcome
    |> Array.filter (fun (_, some) -> some.Length >= series)

let private ofKind (engine: Engine) (holidays: string option) (kind: Outcome, fits: Process[]) : Common =
    let isPositive (gp: Process) =
        Scalars.percentile Tuning.StrayShare gp.Data.Targets >= 0.0
        && Lending.level true gp.Model gp.Data > 0.0

    let isRelative = kind = Outcome.Measurement && Scalars.share isPositive fits > 0.5

    let sized =
        fits
        |> Array.filter (fun gp -> not isRelative || isPositive gp)
        |> Array.map (fun gp -> Lending.level isRelative gp.Model gp.Data, gp)

    let scale =
        sized
        |> Array.map (fun (size, gp) -> (structureOf gp).Scale / size)
        |> Scalars.median

    let typical =
        (fits |> Array.map structureOf |> Array.sortBy _.Step)[fits.Length / 2]

    let whole =
        { fits[0].Model with
            Model.Choices.Holidays = holidays
        }
        |> InitialStructure.model (fits |> Array.map _.Data |> Array.reduce Data.append)

    {
        Kind = kind
        IsRelative = isRelative
        Scale = scale
        Widening = 1.0
        Step = typical.Step
        Months = typical.Months
        Turns = 0.0
        Offsets = offsets Map.empty fits
        Shapes = CommonShapes.learn engine (Parameters.structure whole).Value scale sized
    }

/// From series that were each fitted alone. `holidays` are those that they were asked to have.
let ofLone (engine: Engine) (holidays: string option) (fits: Posterior[]) : Shared =
    {
        Names = fits |> Array.truncate 1 |> Array.collect _.Lead.Data.Names
        Kinds = byKind fits |> Array.map (ofKind engine holidays)
    }

/// The distributions of a few held rows, each with its target, if the drift turns at this rate.
let private forecasts (rate: float) (fit: Posterior, held: Data) : (IUnivariate * float)[] =
    let rows = Scalars.subsample 0 8 (Data.count held)

    let predictive =
        Composite.map (Revision.expecting (fun series -> { series with Turns = rate })) fit
        |> Predict.readings (held.Inputs, held.Details) rows

    rows
    |> Array.mapi (fun place row -> (Predictive.distribution true place predictive).Kind, held.Targets[row])

/// The same priors, but that trends bend where those have them wander. A series can be explained either way, and training seldom finds
/// its way from the one to the other.
let bending (shared: Shared) : Shared =
    let move (part: Part) (by: float) =
        Map.change
            (Structure.settingOf part)
            (Option.map (fun (typical: Typical) ->
                { typical with
                    Offset = typical.Offset + by
                }))

    { shared with
        Kinds =
            shared.Kinds
            |> Array.map (fun common ->
                { common with
                    Offsets = common.Offsets |> move Part.Slope 4.0 |> move Part.Level -2.0
                })
    }

/// The rate under which the held rows are likeliest. The rows of one forecast err together, so each series counts as one. A drift that
/// has held for some span is expected to turn about once in another (Laplace's rule), so any other rate needs evidence.
let private turnRate (engine: Engine) (tests: (Posterior * Data)[]) : float =
    let scores (test: Posterior * Data) =
        Tuning.turnRates
        |> Array.map (fun rate ->
            forecasts rate test
            |> Array.averageBy (fun (reading, target) -> reading.LogDensity target))

    let all =
        Engine.map engine tests scores
        |> Array.filter (Array.forall System.Double.IsFinite)

    // One series that leaps must not decide for all.
    let support (k: int) =
        all |> Array.sumBy (fun series -> max -2.0 (series[k] - Array.max series))

    Array.indexed Tuning.turnRates
    |> Array.maxBy (fun (k, rate) -> support k - Tuning.SeasonPrice * abs (rate - 1.0))
    |> snd

/// The factor on the variances with which 80% intervals would have held 80% of the rows. It never narrows them, and a few series move it little.
let private widening (engine: Engine) (rate: float) (tests: (Posterior * Data)[]) : float =
    let measured =
        tests
        |> Array.filter (fun (fit, _) -> fit.Link.IsNone && fit.Outcome = Outcome.Measurement)

    let needed (reading: IUnivariate, target: float) =
        let middle = reading.Quantile(0.5, false)

        abs (target - middle)
        / max 1e-300 (abs (reading.Quantile(0.1, target > middle) - middle))

    if measured.Length = 0 then
        1.0
    else
        let width =
            Engine.map engine measured (forecasts rate >> Array.map needed)
            |> Array.concat
            |> Scalars.percentile 0.8

        Scalars.clamp 1.0 Tuning.MostWidening (width * width)
        ** (float measured.Length / (float measured.Length + 20.0))

/// From series that borrowed, each with the later rows that it did not see.
let refine (engine: Engine) (all: (Posterior * Data)[]) (shared: Shared) : Shared =
    let tests =
        all
        |> Array.filter (fun (_, held) -> Data.count held > 0 && not (Data.hasLimits held))

    let kinds, turns = readOnlyDict (byKind (Array.map fst all)), turnRate engine tests
    let factor = widening engine turns tests

    { shared with
        Kinds =
            shared.Kinds
            |> Array.map (fun common ->
                { common with
                    Turns = turns
                    Widening = factor
                    Offsets =
                        offsets
                            common.Offsets
                            (if kinds.ContainsKey common.Kind then
                                 kinds[common.Kind]
                             else
                                 [||])
                })
    }
