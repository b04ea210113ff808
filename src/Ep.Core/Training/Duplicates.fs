namespace Ep.Core

open System.Collections.Generic

/// The rows of a fit, with and without exact copies.
[<NoComparison; NoEquality>]
type internal Prepared =
    {
        /// The rows that train the parameters.
        Distinct: Data
        /// The rows that the posterior is conditioned on: all of them if under 5% are copies, or else the distinct ones.
        Used: Data
        /// For each of the caller's rows, its place among the distinct ones. Empty if there are no copies.
        Sources: int[]
    }

/// Rows that are copies of one another. Two equal readings at one input say that the noise is zero, with
/// unbounded likelihood, so copies must not be trained on as independent measurements.
[<RequireQualifiedAccess>]
module internal Duplicates =
    /// For each row, itself or an earlier one that has its target, and its inputs but for rounding: to a hundredth of the
    /// rows' spacing.
    let private originals (data: Data) : int[] =
        let values, rows = data.Inputs.Values, Data.count data

        let slack =
            data.Inputs.Extent.Value
            |> Array.map (fun (lowest, highest) -> 0.01 * (highest - lowest) / float rows)

        let latest, previous = Dictionary<float, int>(rows), Array.create rows -1

        let rec find (row: int) (other: int) (tries: int) (column: int) =
            if other < 0 || tries = 0 then
                row
            elif column = slack.Length then
                other
            elif abs (values[column, row] - values[column, other]) <= slack[column] then
                find row other tries (column + 1)
            else
                find row previous[other] (tries - 1) 0

        data.Targets
        |> Array.mapi (fun row target ->
            previous[row] <- latest.GetValueOrDefault(target, -1)
            let original = find row previous[row] 8 0

            if original = row then
                latest[target] <- row

            original)

    /// The distinct rows, and for each original row its place among them; None if there are no copies. Rows count as
    /// copies only if every target at their input is the same: other repeats are real replicates.
    let private collapse (data: Data) : (Data * int[]) option =
        let firsts = Inputs.firsts data.Inputs
        let replicated = Array.create firsts.Length false

        firsts
        |> Array.iteri (fun row first ->
            replicated[first] <-
                replicated[first]
                || data.Targets[row] <> data.Targets[first]
                || Details.limit data.Details row <> Limit.None)

        let near = originals data

        let rec source (row: int) =
            if replicated[firsts[row]] then row
            elif firsts[row] <> row then source firsts[row]
            elif near[row] <> row then source near[row]
            else row

        let kept = Array.init firsts.Length id |> Array.filter (fun row -> source row = row)

        if kept.Length = firsts.Length then
            None
        else
            Some(Data.take kept data, Array.init firsts.Length (fun row -> System.Array.BinarySearch(kept, source row)))

    /// Readings on a coarse scale, such as grades, agree by chance. There a copy is a replicate, and independent noise
    /// has the floor that keeps its likelihood bounded.
    let private isCoarse (model: Model) (distinct: Data) : bool =
        let sizes = Standardisation.measure (None, true) distinct.Inputs distinct.Targets

        not model.Likelihood.IsConjugate
        && Screening.ties sizes distinct
           |> Option.exists (fun (step, _) -> step >= Tuning.CoarseStep * sizes.Spread)

    let prepare (model: Model) (data: Data) : Prepared =
        let distinct, sources =
            // Counts and labels agree by chance, and a stated error keeps the noise from zero.
            (if (Parts.discrete model).IsSome || data.Details.Errors.Length > 0 then
                 None
             else
                 collapse data)
            |> Option.filter (fst >> isCoarse model >> not)
            |> Option.defaultValue (data, [||])

        {
            Distinct = distinct
            Used =
                if 20 * (Data.count data - Data.count distinct) < Data.count data then
                    data
                else
                    distinct
            Sources = sources
        }
