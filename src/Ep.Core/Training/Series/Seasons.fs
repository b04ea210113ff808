/// Which seasons a series has: those of the calendar that earn their place, and others that its errors show.
module internal Ep.Core.Seasons

open Ep.Core.Numerics

/// A stage of training on some rows, which are in order of time.
[<NoComparison; NoEquality>]
type Stage =
    {
        Plan: Plan
        Rows: int[]
        Train: Fit -> Fit
        Loss: Fit -> float
        /// The loss with the sites held, up to a constant. It takes one pass forwards.
        QuickLoss: Fit -> float
    }

let structure (fit: Fit) : Structure =
    (Parameters.structure fit.Layout.Start).Value

let changed (change: Structure -> Structure) : Fit -> Fit =
    Fit.changed (InitialStructure.withStructure change)

let private withSeasons (seasons: Season[]) : Fit -> Fit =
    changed (fun own -> { own with Seasons = seasons })

/// Takes out each season that the fit is as good without. Only a near miss is trained again. Labels say so little that a season
/// which chance alone gave would move their probabilities far, so there it must earn its price.
let prune (stage: Stage) (first: Fit) : Fit =
    let price =
        if first.Layout.Start.Outcome.IsLabel then
            Tuning.SeasonPrice
        else
            0.0

    let without (season: Season) (fit: Fit) =
        let trial = withSeasons (Array.except [ season ] (structure fit).Seasons) fit

        if stage.QuickLoss trial < stage.QuickLoss fit + 8.0 + price then
            fst (List.minBy (fun (own, cost) -> stage.Loss own + cost) [ fit, price; stage.Train trial, 0.0 ])
        else
            fit

    Array.foldBack without (structure first).Seasons first

/// Takes out each borrowed shape that the series is clearly better without. One that its rows say nothing of stays.
let pruneShapes (stage: Stage) (first: Fit) : Fit =
    let without (index: int) (fit: Fit) =
        let trial =
            changed
                (fun series ->
                    { series with
                        Shapes = Array.removeAt index series.Shapes
                    })
                fit

        if stage.QuickLoss trial < stage.QuickLoss fit - 1.0 then
            stage.Train trial
        else
            fit

    Array.foldBack without [| 0 .. (structure first).Shapes.Length - 1 |] first

/// Halves each season's harmonics while that loses nothing. A pass over many rows costs the square of their number.
let trim (stage: Stage) (first: Fit) : Fit =
    let rec halve (fit: Fit, reached: float) (index: int) =
        let seasons = (structure fit).Seasons
        let own = seasons[index].Harmonics

        let trial =
            fit
            |> withSeasons (
                Array.updateAt
                    index
                    { seasons[index] with
                        Harmonics = own[.. (own.Length - 1) / 2]
                    }
                    seasons
            )

        match stage.QuickLoss trial with
        | loss when own.Length > 1 && loss < reached + 0.5 -> halve (trial, loss) index
        | _ -> fit, reached

    fst (Array.fold halve (first, stage.QuickLoss first) [| 0 .. (structure first).Seasons.Length - 1 |])

/// The periods, in steps, at which the errors of one step ahead have a prominent peak. And the period of a cycle that the trend
/// has absorbed: a slow one leaves no trace in those errors.
let private peaks (stage: Stage) (fit: Fit) : float[] * Lazy<float option> =
    let engine, series = stage.Plan.Settings.Engine, structure fit
    let data, solved = Fit.solve engine stage.Plan.Rows stage.Rows fit

    let solution, steps =
        StateSpace.ofSolution engine solved, Inputs.column series.Time data.Inputs |> Array.map (Structure.clock series)

    let range = Array.last steps - steps[0]
    let places = steps |> Array.map (fun step -> (step - steps[0]) / range)

    let periods (cycles: float) (prominence: float) (values: float[]) =
        Periods.along (series.Time, places, range) (int cycles) values
        |> Array.map (fun peak -> peak.Prominence / prominence, snd peak.Periods.Head)

    let inTrend () =
        let trend = solution.Part(engine, data.Inputs, (>) 2).Means
        let struct (start, slope) = MathNet.Numerics.Fit.Line(places, trend)

        Array.map2 (fun place value -> value - start - slope * place) places trend
        |> periods (min 100.0 (0.25 * range)) Tuning.SwingProminence
        |> Array.tryHead
        |> Option.bind (fun (lead, period) ->
            if lead > 1.0 && 3.0 * period < range then
                Some period
            else
                None)

    (if range < 8.0 then
         [||]
     else
         Periods.clip 3.0 (Moments.distances (solution.Smoothed engine).Forecasts solved.Regression.Sites)
         |> periods (min 2000.0 (0.5 * range)) (Tuning.Prominence + log (float steps.Length))
         |> Array.filter (fun (lead, period) -> lead > 1.0 && 2.0 * period < range)
         |> Array.sortDescending
         |> Array.truncate 2
         |> Array.map snd),
    lazy (if range < 30.0 then None else inTrend ())

/// The fit with one more season, if one earns its price. A peak may be a harmonic, so its multiples are tried too.
let private found (stage: Stage) (fit: Fit) : Fit option =
    let own = structure fit
    let span = Structure.clock own own.Last

    let unnamed =
        (own.Seasons
         |> Array.filter _.Name.StartsWith("season", System.StringComparison.Ordinal))
            .Length

    let having (name: string, period: float) =
        Some(InitialStructure.season own.Seasons name period)
        |> Option.filter (fun season ->
            season.Harmonics.Length > 0
            && period < 0.5 * span
            && own.Seasons |> Array.forall (fun other -> other.Name <> name))
        |> Option.map (fun season -> withSeasons (Array.append own.Seasons [| season |]) fit)

    let plain (period: float) =
        (if unnamed = 0 then "season" else $"season {unnamed + 1}"), period

    let lossOf = having >> Option.fold (fun _ -> stage.QuickLoss) infinity

    // A change of period moves the phase at the ends by this share of a cycle.
    let refine (period: float) (cycles: float) =
        let change = cycles * period * period / span

        let below, middle, above =
            lossOf (plain (period - change)), lossOf (plain period), lossOf (plain (period + change))

        let bend = below - 2.0 * middle + above

        period
        + change
          * (if bend > 0.0 && bend < infinity then
                 Scalars.clamp -2.0 2.0 (0.5 * (below - above) / bend)
             else
                 0.0)

    // A period of the calendar, or a whole number of steps, is likelier than one beside it.
    let snapped (period: float) =
        [|
            if fit.Layout.Start.Roles.Dates.IsSome then
                for name, days in InitialStructure.named do
                    (name, InitialStructure.stepsIn own days), -4.0
            plain (round period), -2.0
            plain period, 0.0
        |]
        |> Array.filter (fun ((_, near), _) -> abs (1.0 / near - 1.0 / period) * span < 0.5)
        |> Array.minBy (fun (choice, bonus) -> lossOf choice + bonus)
        |> fst

    let trained (period: float) =
        having (snapped (List.fold refine period [ 0.1; 0.03 ]))
        |> Option.map stage.Train
        |> Option.filter (fun trial ->
            stage.Loss trial + Tuning.SeasonPrice + log (float stage.Rows.Length) < stage.Loss fit)

    let inErrors, inTrend = peaks stage fit

    // Untrained, a season that the errors show already wins back most of its price.
    Array.allPairs inErrors [| 1.0 .. 4.0 |]
    |> Array.map (fun (period, times) -> lossOf (plain (times * period)), times * period)
    |> Array.sort
    |> Array.tryHead
    |> Option.filter (fun (loss, _) -> loss < stage.QuickLoss fit)
    |> Option.bind (snd >> trained)
    |> Option.orElseWith (fun () -> Option.bind trained inTrend.Value)

/// Adds up to so many seasons.
let rec search (stage: Stage) (most: int) (fit: Fit) : Fit =
    if
        most = 0
        || stage.Rows.Length < Tuning.LeastAdapted
        || stage.Plan.Settings.MostStarts = 1
    then
        fit
    else
        found stage fit |> Option.fold (fun _ -> search stage (most - 1)) fit
