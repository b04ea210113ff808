/// In large real data, a row that a fit misses widely is often no fault: the function is rougher there than elsewhere. Robust training
/// would set such rows aside, and the kernel would come to suit only the easy ones. The neighbours tell the two apart, since they share a misfit and not a fault.
module internal Ep.Core.Misfit

open Ep.Core.Numerics

/// The fit with a site for every row. Faults that it has not seen would be trusted in their first batch, and teach the kernel to be rough.
let private screened (plan: Plan) (errors: float[], solution: ISolution) (fit: Fit) : Fit =
    let engine, model, data = plan.Settings.Engine, Fit.model fit, plan.Rows

    let sites =
        Propagation.sitesFor
            engine
            model
            data
            {
                Means = solution.Means(engine, data.Inputs)
                Variances = Array.create (Data.count data) (Scalars.square (Standardisation.robustSpread 0.0 errors))
            }

    { fit with
        Sites = Parts.relative fit.Likelihood (Parts.readings model data) sites
    }

/// The rows of the sample that the fit takes for outliers, and how many of those have a nearest row that it misses by half as much or more.
let private census (plan: Plan) (sample: int[], errors: float[]) (fit: Fit) : int * int =
    let engine, model = plan.Settings.Engine, Fit.model fit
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

    let trusting (isFar: bool) =
        // A kernel that was trained without many such rows is far too small for them, so it starts again.
        if isFar then
            Select.explore
                plan
                { explored.Layout.Given with
                    Likelihood = EllipticalNoise.trusting
                }
        else
            { explored with
                Likelihood = EllipticalNoise.trusting
            }

    if
        Plan.isLarge plan
        && explored.Likelihood.IsLearnt
        && Parts.isMeasured explored.Layout.Start plan.Rows
        && not (Optimise.isIdle plan explored)
    then
        let engine, pool = plan.Settings.Engine, Batches.pool plan

        let sample =
            Scalars.take (Scalars.subsample plan.Settings.Seed Tuning.ScreenAbove pool.Length) pool

        let settled = Optimise.settledOn plan sample explored
        let part, solution = Fit.solve engine plan.Rows sample settled
        let errors = Parts.errors engine (Fit.model settled) part (solution.Cavities engine)
        let outliers, shared = census plan (sample, errors) settled

        // Even the nearest row shows only about half of the misfits.
        if outliers - 2 * shared <= few then
            let fit, rest = stages (trusting (shared > few))

            { fit with
                Likelihood = explored.Likelihood
            },
            rest
        else
            stages (screened plan (errors, solution) explored)
    else
        stages explored
