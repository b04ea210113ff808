namespace Ep.Core

open Ep.Core.Numerics

/// What a reading says about one input, given the others. Only the range of the training rows is searched.
[<NoComparison; NoEquality>]
type Inverse =
    internal
        {
            Roots: float[]
            Best: float option
            Hull: (float * float) option
            Remark: string
        }

    /// The value at which the mean equals the reading. None if there is none, or if there are several that lie apart.
    member this.Estimate: float option = this.Best

    /// Every such value, in order.
    member this.Answers: float[] = Array.copy this.Roots

    /// The least and the greatest value at which the reading lies inside the interval of a new one.
    member this.Interval: (float * float) option = this.Hull

    /// Empty if the answer is plain. Otherwise "above the curve", "below the curve", "several answers" or "the interval is cut off".
    member this.Note: string = this.Remark

/// Reads a curve backwards. The interval is the classical one of calibration (Eisenhart 1939), so it holds the true input as often as
/// the intervals of new readings hold those.
module internal Inversion =
    /// One of a row's three curves changes sign between two points, each with its value there.
    [<NoComparison; NoEquality>]
    type private Bracket =
        {
            Row: int
            /// 0 for the mean, 1 for the lower end of the interval, and 2 for the upper.
            Curve: int
            Old: float * float
            Latest: float * float
            IsClose: bool
        }

        member this.Root: float =
            let (x0, f0), (x1, f1) = this.Old, this.Latest
            if f0 = f1 then x1 else x1 - f1 * ((x1 - x0) / (f1 - f0))

    /// The mean, the lower end and the upper end of a new reading, for some rows with other values in the column.
    let private curves
        (engine: Engine, level: float)
        (column: int)
        (data: Data)
        (posterior: Posterior)
        (points: (int * float)[])
        : float[][] =
        let found =
            Predict.supposing engine (Inputs.varied column points data.Inputs) posterior
            |> Predictive.withDetails (Details.take (Array.map fst points) data.Details)

        let slack = if posterior.Outcome.IsCount then 0.5 else 0.0

        (Predictive.expected found, Predictive.intervals level true found)
        ||> Array.map2 (fun mean (struct (lower, upper)) -> [| mean; lower - slack; upper + slack |])

    /// How far a curve lies from a reading. For an end of the interval, it is positive where the reading is outside.
    let private excess (reading: float) (curve: int) (values: float[]) : float =
        if curve = 2 then
            reading - values[2]
        else
            values[curve] - reading

    /// Steps of the Illinois method, for all brackets at once.
    let rec private narrow
        (evaluate: (int * float)[] -> float[][])
        (readings: float[])
        (steps: int)
        (brackets: Bracket[])
        : unit =
        let places = Scalars.where brackets.Length (fun k -> not brackets[k].IsClose)

        if steps > 0 && places.Length > 0 then
            for place, values in
                Array.zip places (evaluate (places |> Array.map (fun k -> brackets[k].Row, brackets[k].Root))) do
                let own = brackets[place]
                let found = excess readings[own.Row] own.Curve values

                let isClose =
                    abs found <= (if own.Curve = 0 then 1e-5 else 3e-3) * (values[2] - values[1])

                brackets[place] <-
                    { own with
                        Old =
                            if (found > 0.0) <> (snd own.Latest > 0.0) then own.Latest
                            elif isClose then own.Old
                            else fst own.Old, 0.5 * snd own.Old
                        Latest = own.Root, found
                        IsClose = isClose
                    }

            narrow evaluate readings (steps - 1) brackets

    /// `ends` are the ends of the range at which the reading lies inside the interval.
    let private conclude (within: float -> float) (isAbove: bool) (ends: float[]) (brackets: Bracket[]) : Inverse =
        let roots, edges = brackets |> Array.partition (fun own -> own.Curve = 0)

        let answers, bounds =
            roots |> Array.map (_.Root >> within), Array.append ends (edges |> Array.map _.Root) |> Array.map within

        let all = Array.append answers bounds

        let areApart () =
            edges
            |> Array.exists (fun edge -> edge.Root > answers[0] && edge.Root < Array.last answers)

        {
            Roots = answers
            Best =
                if answers.Length = 0 || areApart () then
                    None
                else
                    Some answers[answers.Length / 2]
            Hull =
                if all.Length = 0 then
                    None
                else
                    Some(Array.min all, Array.max all)
            Remark =
                match answers.Length with
                | 0 -> if isAbove then "above the curve" else "below the curve"
                | 1 -> if ends.Length > 0 then "the interval is cut off" else ""
                | _ -> "several answers"
        }

    /// The targets of `data` are the readings, and its own values in the column are ignored.
    let solve (engine: Engine) (level: float) (column: int) (data: Data) (posterior: Posterior) : Inverse[] =
        let values, rows =
            Inputs.column column posterior.TrainingRows.Inputs, Data.count data

        let margin = 1e-7 * (Array.max values - Array.min values)

        (margin > 0.0)
        |> Check.that
            "column"
            $"The input {posterior.Lead.Data.Names[column]} was constant in training, so no reading says anything of it."

        // Rows that differ only in their readings lie on one curve.
        let stated =
            [| data.Details.Errors; data.Details.Exposures |]
            |> Array.filter (Array.isEmpty >> not)

        let firsts =
            Inputs.beside stated data.Inputs
            |> Inputs.firstsAmong (Scalars.others (posterior.Width + stated.Length) [| column |])

        let groups = Array.init rows id |> Array.groupBy (Array.get firsts)
        let grid = Ranks.grid (Tuning.inversePoints rows groups.Length) values
        let within = Scalars.clamp grid[0] (Array.last grid)

        // Rounding must not put the mean of an outermost row beyond the curve.
        grid[0] <- grid[0] - margin
        grid[grid.Length - 1] <- Array.last grid + margin
        let evaluate = curves (engine, level) column data posterior

        let look (drawn: float[][]) (row: int) =
            let at (curve: int) (k: int) =
                grid[k], excess data.Targets[row] curve drawn[k]

            let isOutside (curve: int) (k: int) =
                excess data.Targets[row] curve drawn[k] > 0.0

            conclude
                within
                (not (isOutside 0 0))
                ([| 0; grid.Length - 1 |]
                 |> Array.filter (fun k -> not (isOutside 1 k || isOutside 2 k))
                 |> Array.map (Array.get grid)),
            [|
                for curve in 0..2 do
                    for k in Scalars.where (grid.Length - 1) (fun k -> isOutside curve k <> isOutside curve (k + 1)) do
                        {
                            Row = row
                            Curve = curve
                            Old = at curve k
                            Latest = at curve (k + 1)
                            IsClose = false
                        }
            |]

        let answer (some: (int * int[])[]) =
            let drawn =
                evaluate (Array.allPairs (Array.map fst some) grid)
                |> Array.chunkBySize grid.Length

            let looks =
                Array.concat (Array.map2 (fun curve (_, alike) -> Array.map (look curve) alike) drawn some)

            let brackets = Array.collect snd looks
            narrow evaluate data.Targets 8 brackets

            Array.collect snd some,
            fst (
                looks
                |> Array.mapFold
                    (fun start (finish, own) -> finish (Array.sub brackets start own.Length), start + own.Length)
                    0
            )

        groups
        |> Array.chunkBySize (Inputs.PartRows / grid.Length)
        |> Array.map answer
        |> Scalars.scatter
