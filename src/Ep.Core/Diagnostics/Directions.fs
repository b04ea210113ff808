/// Whether the data agrees with the directions that a model claims.
module internal Ep.Core.Directions

open Ep.Core.Numerics

/// Sentences about any direction that moves the fit by more than chance would.
let warnings (posterior: Posterior) : string list =
    let claims = posterior.Model.Roles.Monotone

    if claims.IsEmpty then
        []
    else
        let data, (share, sds) =
            Data.subsample 0 200 posterior.TrainingRows, Tuning.contradiction

        let under (own: (int * float) list) =
            posterior
            |> Composite.map (fun gp ->
                { gp with
                    Process.Conditioned.Model.Roles.Monotone = own
                })
            |> Predict.supposing posterior.Engine (Process.givenInputs data posterior.Lead)

        let free = under []

        // A fit with no noise would show the slightest error of interpolation.
        let least = 0.01 * (Array.max free.Means - Array.min free.Means)

        let limits =
            Predictive.intervals 0.6827 false free
            |> Array.map (fun (struct (lower, upper)) -> max least (0.5 * sds * (upper - lower)))

        // Each direction may move a row by chance, and those moves can add up.
        let moves (own: (int * float) list) =
            let moved =
                (under own).Means
                |> Array.mapi (fun row mean -> abs (mean - free.Means[row]) > limits[row] * sqrt (float own.Length))

            Scalars.share id moved > share

        match claims |> List.filter (List.singleton >> moves) with
        | [] when claims.Length > 1 && moves claims ->
            [
                $"Giving {claims.Length} inputs a direction at once blurs how they act together, and the verdict does not show that. Name fewer."
            ]
        | wrong ->
            [
                for column, sign in wrong do
                    let claimed, seen = if sign > 0.0 then "rises", "falls" else "falls", "rises"

                    $"The data contradicts the claim that the target only {claimed} with {data.Names[column]}: in places it clearly {seen}. The fit keeps to the claim, so it misses those rows."
            ]
