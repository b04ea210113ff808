/// What a user should know about a fit.
module internal Ep.Core.Warnings

open System
open Ep.Core.Numerics

let private number (value: float) : string =
    value.ToString("g4", Globalization.CultureInfo.InvariantCulture)

let private atBounds (data: Data) (fit: Fit) : string list =
    let layout = fit.Layout
    let values = Parameters.all (Layout.model layout fit.Position)

    [
        for k, coordinate in Array.indexed layout.Coordinates do
            let low = fit.Position[k] <= layout.Limits.Lower[k] + 1e-6
            let high = fit.Position[k] >= layout.Limits.Upper[k] - 1e-6
            let parameter = snd values[coordinate.Slots[0]]

            if
                low <> high
                && not (
                    coordinate.Role.IsNoise
                    && low
                    && (fit.Collapsed.IsSome || not (Parts.isProportional layout.Start data))
                )
                && (parameter.Bounds.IsSome
                    || not (
                        coordinate.Role.IsHeight
                        || coordinate.Belief.IsSome
                        || high && coordinate.Role.IsLengthScale
                    ))
            then
                let meaning =
                    match coordinate.Role with
                    | _ when parameter.Bounds.IsSome -> ""
                    | Role.LengthScale _ -> ": the target looks like noise along that input"
                    | Role.Noise when low -> ": the targets look noise-free, or noisy only by rounding"
                    | Role.Variance _ when low -> ": it explains nothing"
                    | Role.Variance _ when layout.Start.Outcome.IsLabel -> ": the labels are cleanly separated"
                    | Role.Variance _ -> ": the function is smoother than the kernel, for example a straight line"
                    | Role.DegreesOfFreedom when high -> ": the fit is as good as Gaussian"
                    | _ -> ""

                let name = Parameters.nameOf data.Names layout.Start coordinate.Role
                let side = if low then "lower" else "upper"
                $"The {name} is at its {side} bound, {number parameter.Value.Value}{meaning}."
    ]

let private ofSparse (isAsked: bool) (posterior: Posterior) : string list =
    match posterior.Lead.Solution with
    | :? Inducing.Solution as solution ->
        let share = solution.Statistics.Missed / float (Data.count posterior.Lead.Data)

        [
            if share > Tuning.MissedWarning && isAsked then
                $"{solution.Points.Count} inducing points are too few for this data: what they miss is \
                {round (100.0 * share)}%% of the noise variance. Ask for more inducing points, or for exact inference."
        ]
    | _ -> []

[<Literal>]
let Clustered =
    "The distrusted rows lie close together, so they may be a real event or a noisier region and not faults. \
    Look at them, and if they are real, ask for real tails."

/// Independent noise scatters its outliers. If the flagged rows' neighbours are flagged far more often than other rows,
/// the cause is something else. Up to 100 flagged rows are checked, among up to 5,000 rows.
let private ofClusters (sizes: Standardisation) (posterior: Posterior) : string list =
    let rows = Scalars.subsample 0 5000 (Data.count posterior.Lead.Data)

    let data, members =
        Data.take rows posterior.Lead.Data,
        posterior.Members
        |> Weighted.map (fun gp -> fst (Outliers.measuresOf gp.Data gp.Conditioned))

    let marks =
        rows
        |> Array.map (fun row ->
            if Outliers.isDistrusted (Weighted.average ((|>) row) members) then
                1.0
            else
                0.0)

    let flagged =
        Array.init rows.Length id
        |> Array.filter (fun k -> marks[k] > 0.0)
        |> Array.truncate 100

    let beside =
        flagged
        |> Array.collect (Screening.neighbours sizes data 4)
        |> Array.map (Array.get marks)

    [
        if
            flagged.Length >= 5
            && Array.average beside > Array.average marks + 0.1 + 0.7 / sqrt (float flagged.Length)
        then
            Clustered
    ]

let about (settings: Settings) (data: Data) (fit: Fit) (posterior: Posterior) : string list =
    let jitter, spreads = posterior.Lead.Solution.Jitter, fit.Layout.Sizes.Deviations

    let rows, distinct, inputs =
        Data.count data, Data.count posterior.Lead.Data, (Process.features posterior.Lead).Length

    [
        if distinct < 3 then
            "Fewer than three distinct rows cannot determine the parameters, so they keep their starting values."
        else
            if not fit.Settled then
                "Training stopped before it converged. Allow more steps, or simplify the kernel."

            if
                distinct <= spreads.Length
                && posterior.Members.Length = 1
                && not (Terms.hasPriors fit.Layout.Start.Prior.Kernel)
            then
                $"There are {inputs} inputs and only {distinct} rows, so the fit may be overconfident."

            for column, spread in Array.indexed spreads do
                if
                    spread = 0.0
                    && not (Parameters.terms posterior.Model |> Array.forall _.Form.IsConstant)
                    && posterior.Model.Roles.By.IsEmpty
                    && not (List.contains column posterior.Model.Roles.Hidden)
                then
                    $"The input {data.Names[column]} is constant, so its effect cannot be learnt."

            yield! atBounds data fit

            if not posterior.Model.Likelihood.IsConjugate then
                yield! ofClusters fit.Layout.Sizes posterior

        if distinct < rows then
            $"{rows - distinct} rows are exact copies of others. Each is counted once, in the likelihood too."

        if jitter > 0.0 then
            $"The kernel matrix is singular to working precision, so {number jitter} was added to its diagonal."

        yield! ofSparse (Settings.solver settings = SolverKind.Inducing) posterior
    ]
