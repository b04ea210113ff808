/// Whether the values of a category, such as cheap and exact runs, see one function at different scales. A loading cannot
/// pass through zero in training, so each starts where a regression puts it.
module internal Ep.Core.Scaling

open Ep.Core.Numerics

/// The slope of `values` on `guide`, and its standard error.
let regress (guide: float[]) (values: float[]) : float * float =
    let centred (all: float[]) =
        Array.map ((+) -(Array.average all)) all

    let x, y = centred guide, centred values
    let size = max 1e-300 (Strips.dot x x)
    let slope = Strips.dot x y / size

    slope,
    sqrt (
        max 0.0 (Strips.dot y y - slope * slope * size)
        / (size * float (max 1 (x.Length - 2)))
    )

/// How the rows of one value differ from the function of the commonest.
type private Departure =
    {
        Column: int
        /// Their slope on it, less one, and how many standard errors that is.
        Change: float
        Sds: float
    }

let private departures (engine: Engine) (part: Data, solution: ISolution) (columns: int[]) : Departure[] =
    let sites = solution.Regression.Sites
    let limit = Tuning.TailVariance * Scalars.median sites.Variances

    let rowsOf (column: int) =
        Scalars.where (Data.count part) (fun row -> part.Inputs.Values[column, row] = 1.0)

    let commonest = columns |> Array.maxBy (rowsOf >> Array.length)

    let guide =
        solution.Means(
            engine,
            Inputs.init (Data.count part) part.Names.Length (fun row column ->
                if column = commonest then 1.0
                elif Array.contains column columns then 0.0
                else part.Inputs.Values[column, row])
        )

    Array.except [ commonest ] columns
    |> Array.map (fun column ->
        // A value that is distrusted as a whole is no outlier.
        let rows =
            match rowsOf column |> Array.partition (fun row -> sites.Variances[row] <= limit) with
            | sound, odd when sound.Length >= 4 * odd.Length -> sound
            | sound, odd -> Array.append sound odd

        let slope, error =
            if rows.Length < Tuning.LeastScaled then
                1.0, 1.0
            else
                regress (Scalars.take rows guide) (Scalars.take rows sites.Means)

        {
            Column = column
            Change = Scalars.clamp -50.0 50.0 (slope - 1.0)
            Sds = abs (slope - 1.0) / max 1e-12 error
        })

/// Gives loadings to the category whose values differ most clearly in scale, if any do.
let withLoadings (plan: Plan) (fit: Fit) : Fit =
    let categories =
        plan.Asked.Roles.Categories
        |> List.map snd
        |> List.filter (fun columns ->
            columns.Length > 1
            && columns.Length <= Tuning.MostScaled
            && (Parts.discrete plan.Asked).IsNone)

    let solved =
        lazy (Fit.solve plan.Settings.Engine plan.Rows (Plan.sample Tuning.ScreenAbove plan) fit)

    let clarity (found: Departure[]) =
        found
        |> Array.map (fun value ->
            if abs value.Change > Tuning.LeastLoading then
                value.Sds
            else
                0.0)
        |> Array.max

    match
        categories
        |> List.map (fun columns -> departures plan.Settings.Engine solved.Value columns)
        |> List.sortByDescending clarity
    with
    | found :: _ when clarity found > Tuning.scaledEvidence categories.Length ->
        let loading (column: int) =
            match found |> Array.tryFind (fun value -> value.Column = column) with
            | Some value -> Parameter.startAt value.Change
            | None -> Parameter.fixedAt 0.0

        let scaled (_: int) (term: Term) =
            let marked =
                { term with
                    Traits = term.Traits ||| Traits.Scaled
                }

            if term.Purpose.IsTable then
                { marked with
                    Adaptive = Array.append term.Adaptive (Array.map loading (Terms.loaded marked))
                }
            else
                term

        fit
        |> Fit.changed (fun model -> Model.withKernel (Terms.map scaled model.Prior.Kernel) model)
    | _ -> fit
