/// In large real data, a row that a fit misses widely is often no fault: the function is rougher there than elsewhere. Robust training
/// would set such rows aside, and the kernel would come to suit only the easy ones. The neighbours tell the two apart, since they share a misfit and not a fault.
module internal Ep.Core.Misfit

open Ep.Core.Numerics

/// The rows of a sample that the fit takes for outliers, and how many of those have a nearest row that it misses by half as much or more.
let private census (plan: Plan) (fit: Fit) : int * int =
    let engine, model, pool = plan.Settings.Engine, Fit.model fit, Batches.pool plan

    let sample =
        Scalars.take (Scalars.subsample plan.Settings.Seed Tuning.ScreenAbove pool.Length) pool

    let part, solution = Fit.solve engine plan.Rows sample fit
    let errors = Parts.errors engine model part (solution.Cavities engine)
    let limit = fst Tuning.misfitCensus * Standardisation.robustSpread 0.0 errors
    let far = Scalars.where sample.Length (fun k -> abs errors[k] > limit)

    let nearest (index: PlaceIndex, found: Nearest) (row: int) =
        let places, own = index.Places, index.Places.Owners[row]
        index.Tree.Search(index.Coordinates |> Array.map (Array.item own), places.Count, found)
        places.Rows[places.Starts[found.Points[found.Count - 1]]]

    if far.Length = 0 then
        0, 0
    else
        let others =
            Data.take
                (Scalars.take far sample
                 |> Array.map (nearest (Plan.index model plan, Nearest 2)))
                plan.Rows

        let _, without =
            Fit.solve engine plan.Rows (Scalars.take (Scalars.others sample.Length far) sample) fit

        let theirs =
            Parts.errors engine model others (without.Predict(engine, others.Inputs))

        far.Length, (Scalars.where far.Length (fun k -> abs (theirs[k] / errors[far[k]]) > 0.5)).Length

/// Runs the later stages of training. If the data is large and has few faults, they use noise that trusts all but the wildest rows.
/// Conditioning then learns the noise's shape again.
let allowing (plan: Plan) (stages: Fit -> Fit * 'T) (explored: Fit) : Fit * 'T =
    let few = int (snd Tuning.misfitCensus * float Tuning.ScreenAbove)

    let counts =
        if
            Plan.isLarge plan
            && explored.Likelihood.IsLearnt
            && Parts.isMeasured explored.Layout.Start plan.Rows
            && not (Optimise.isIdle plan explored)
        then
            Some(census plan explored)
        else
            None

    match counts with
    | Some(outliers, shared) when outliers - 2 * shared <= few ->
        // A kernel that was trained without many such rows is far too small for them, so it starts again.
        let start =
            if shared > few then
                Select.explore
                    plan
                    { explored.Layout.Given with
                        Likelihood = EllipticalNoise.trusting
                    }
            else
                { explored with
                    Likelihood = EllipticalNoise.trusting
                }

        let fit, rest = stages start

        { fit with
            Likelihood = explored.Likelihood
        },
        rest
    | _ -> stages explored
