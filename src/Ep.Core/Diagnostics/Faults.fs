namespace Ep.Core

open Ep.Core.Numerics

/// Why a training row is distrusted.
type Fault =
    /// It is not.
    | None = 0
    /// It disagrees with the rows around it.
    | Spike = 1
    /// It is one of a run of equal readings.
    | Frozen = 2
    /// Its value lies beyond all sound ones, and either recurs exactly or is all nines.
    | OutageCode = 3
    /// It lies in a stretch that is offset from the rest.
    | Shifted = 4

/// Tells the kinds of distrusted row apart.
[<RequireQualifiedAccess>]
module Faults =
    let internal given (doubts: float[]) (posterior: Posterior) : Fault[] =
        let targets = posterior.Targets

        let kinds =
            doubts
            |> Array.map (fun doubt ->
                if Outliers.isDistrusted doubt then
                    Fault.Spike
                else
                    Fault.None)

        for run in posterior.Runs do
            for row in run.Rows do
                kinds[row] <- if run.Shift.IsSome then Fault.Shifted else Fault.Frozen

        let series =
            match posterior.Series with
            | _ when not (posterior.Outcome.IsMeasurement || posterior.Outcome.IsShare) -> [||]
            | [||] -> [| Array.init targets.Length id |]
            | all -> Array.map fst all

        for rows in series do
            let sound, odd = rows |> Array.partition (fun row -> kinds[row] = Fault.None)

            let lowest, highest =
                sound
                |> Array.fold (fun (low, high) row -> min low targets[row], max high targets[row]) (infinity, -infinity)

            // A sensor can also freeze at its highest reading, so a code lies well outside.
            let margin = 0.1 * (highest - lowest)

            for value, those in
                odd
                |> Array.filter (fun row -> kinds[row] <> Fault.Shifted)
                |> Array.groupBy (Array.get targets) do
                if
                    (value < lowest - margin || value > highest + margin)
                    && (those.Length > 2 || Codes.nines value >= 3)
                then
                    for row in those do
                        kinds[row] <- Fault.OutageCode

        kinds

    /// The fault of each training row.
    let ofPosterior (posterior: Posterior) : Fault[] =
        given (Posterior.outlierProbabilities posterior) posterior

    /// For each row, whether it is a count that chance alone could give. A model of measurements takes a zero among small counts
    /// for an outlier. No row is, unless the readings are whole and scatter about as much as counts do.
    let internal byChance (posterior: Posterior) : bool[] =
        let targets = posterior.Targets

        if targets |> Array.forall (fun target -> target = round target) then
            let rates = (Predict.leaveOneOut posterior).Means |> Array.map (max 0.1)

            let distances =
                Array.map2 (fun target rate -> abs (target - rate) / sqrt rate) targets rates

            let isCounted = Scalars.median distances > 0.5
            Array.map2 (fun target distance -> isCounted && target >= 0.0 && distance < 3.0) targets distances
        else
            Array.create targets.Length false
