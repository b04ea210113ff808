/// The slope of the mean along one input. A rough function has no derivative, so a slope is the average over a short span.
module internal Ep.Core.Secant

open System
open Ep.Core.Numerics

let private isRough (term: Term) : bool =
    term.Form.IsMatern12
    || term.Traits.HasFlag Traits.Rough
    || term.Traits.HasFlag Traits.Additive

/// The prior's variance of the change over a span, at each of some rows.
let private variogram (column: int) (rows: Inputs) (gp: Process) (span: float) : float[] =
    Array.init rows.Count (fun row ->
        let ends =
            [| for side in [ -0.5; 0.5 ] -> row, rows.Values[column, row] + side * span |]

        let pair =
            Gaps.fill gp.Imputer (Parts.placed gp.Model (Inputs.varied column ends rows))

        let shared =
            Gram.cross gp.Engine gp.Solution.Regression.Process.Covariance pair pair

        shared[0, 0] + shared[1, 1] - 2.0 * shared[0, 1])

/// The span for an input of this range. It is far shorter for a smooth function, whose derivative it then gives.
let private spanOf (column: int) (range: float) (rows: Inputs) (gp: Process) : float =
    let widest, share = Tuning.secant

    match Parameters.structure gp.Model with
    | Some series when series.Time = column ->
        2.0
        * (if series.Months > 0.0 then
               series.Months * Calendar.YearDays / 12.0
           else
               series.Step)
    | Some _ -> 1e-3 * range
    | None ->
        let far = variogram column rows gp (0.5 * range)

        let isShort (span: float) =
            Scalars.median (Array.map2 (fun near whole -> near - share * whole) (variogram column rows gp span) far)
            <= 0.0

        let spans = Array.init 16 (fun k -> widest * range / 2.0 ** float k)
        let found = defaultArg (Array.tryFind isShort spans) spans[0]

        if
            Array.exists isRough (Parameters.terms gp.Model)
            || gp.Solution.Kind = SolverKind.Neighbours
        then
            found
        else
            found / 30.0

/// The slope at each row, or None where the row lacks that input. An input with two values has the slope between those.
let slopes (engine: Engine) (column: int) (rows: Inputs) (posterior: Posterior) : Distribution option[] =
    let lead =
        (if posterior.Series.Length > 0 then
             snd posterior.Series[0]
         else
             posterior)
            .Main.Lead

    let training =
        Process.givenInputs (Data.subsample 0 Tuning.NoiseRows posterior.TrainingRows) posterior.Lead

    let known (inputs: Inputs) =
        Scalars.where inputs.Count (fun row -> not (Double.IsNaN inputs.Values[column, row]))

    let seen = known training

    let ends: float -> float[] =
        match Array.sort (Array.distinct (Scalars.take seen (Inputs.column column training))) with
        | [| _; _ |] as both -> fun _ -> both
        | values ->
            let range =
                if values.Length > 1 then
                    Array.last values - values[0]
                else
                    1.0

            let span =
                spanOf column range (Inputs.take (Scalars.take (Scalars.subsample 0 5 seen.Length) seen) training) lead

            fun value ->
                let half = max (0.5 * span) (1e-9 * abs value)
                [| value - half; value + half |]

    // A filter is cheapest for rows that are near in time.
    let asked =
        posterior.Model.Roles.Time
        |> Option.fold (fun all time -> Array.sortBy (fun row -> rows.Values[time, row]) all) (known rows)

    let spans, result =
        asked |> Array.map (fun row -> ends rows.Values[column, row]), Array.create rows.Count None

    let pairs =
        Inputs.varied
            column
            (Array.concat (Array.map2 (fun row -> Array.map (fun value -> row, value)) asked spans))
            rows

    Contrast.each engine (spans |> Array.map (fun span -> span[1] - span[0])) pairs posterior
    |> Array.iteri (fun k slope -> result[asked[k]] <- Some slope)

    result
