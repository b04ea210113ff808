namespace Ep.Core

open Ep.Core.Numerics

/// How a model did on some of the held-out rows. An error is the RMSE.
[<NoComparison; NoEquality>]
type internal Breakdown =
    {
        /// What those rows have in common, and their number.
        Group: int
        Judged: int
        Rmse: float
        BaselineErrors: (string * float)[]
        /// The mean of the prediction less the reading, and the mean size of a reading.
        Bias: float
        MeanSize: float
        /// The share of readings inside their intervals.
        Covered: float
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Breakdown =
    /// For each of `Validation.Predictions`, whether its interval at this level holds the reading.
    let held (level: float) (targets: float[]) (validation: Validation) : bool[] =
        validation.Attempts
        |> Array.collect (fun attempt ->
            Predictive.intervals level true attempt.Predictive
            |> Array.map2
                (fun row (struct (lower, upper)) -> lower <= targets[row] && targets[row] <= upper)
                attempt.Rows)

    /// `groups` and `inside` have a value for each of `Validation.Predictions`. As in the verdict, errors leave out the distrusted rows, and
    /// intervals must hold those too. `doubts` are the outlier probabilities.
    let create
        (targets: float[], doubts: float[])
        (inside: bool[])
        (groups: int[])
        (validation: Validation)
        : Breakdown[] =
        let rows = validation.Attempts |> Array.collect _.Rows

        let expected =
            validation.Attempts |> Array.collect (_.Predictive >> Predictive.expected)

        Array.init rows.Length id
        |> Array.groupBy (Array.get groups)
        |> Array.sortBy fst
        |> Array.map (fun (group, all) ->
            let places =
                match
                    all
                    |> Array.filter (fun place -> not (Outliers.isDistrusted doubts[rows[place]]))
                with
                | [||] -> all
                | trusted -> trusted

            let mean (value: int -> float -> float) =
                places |> Array.averageBy (fun place -> value place targets[rows[place]])

            let error (guesses: float[]) =
                sqrt (mean (fun place target -> Scalars.square (guesses[place] - target)))

            {
                Group = group
                Judged = all.Length
                Rmse = error expected
                BaselineErrors = validation.Guesses |> Array.map (fun (name, guesses) -> name, error guesses)
                Bias = mean (fun place target -> expected[place] - target)
                MeanSize = mean (fun _ -> abs)
                Covered = Scalars.share (Array.get inside) all
            })
