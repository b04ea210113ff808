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

/// The same after both have lost what `known` explains.
let regressBeyond (known: float[]) (guide: float[]) (values: float[]) : float * float =
    let rest (all: float[]) =
        let slope = fst (regress known all)
        Array.map2 (fun value own -> value - slope * own) all known

    regress (rest guide) (rest values)

/// How the rows of one value differ from the function of the commonest.
type private Departure =
    {
        Column: int
        /// Their slope on it, less one, and how many standard errors that is.
        Change: float
        Sds: float
        /// Whether they have a straight trend of their own too.
        IsTilted: bool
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

        let own, values = Scalars.take rows guide, Scalars.take rows sites.Means

        let plain =
            if rows.Length < Tuning.LeastScaled then
                1.0, 1.0
            else
                regress own values

        let slope, error =
            [|
                plain
                if rows.Length >= Tuning.LeastScaled + 2 then
                    for input in 0 .. part.Names.Length - 1 do
                        let slope, error =
                            regressBeyond (Scalars.take rows (Inputs.column input part.Inputs)) own values

                        slope, Tuning.TiltGain * error
            |]
            |> Array.minBy snd

        {
            Column = column
            Change = Scalars.clamp -50.0 50.0 (slope - 1.0)
            Sds = abs (slope - 1.0) / max 1e-12 error
            IsTilted = (slope, error) <> plain
        })

/// Gives loadings to the category whose values differ most clearly in scale, if any do.
let withLoadings (plan: Plan) (fit: Fit) : Fit =
    let categories =
        plan.Asked.Roles.Categories
        |> List.map snd
        |> List.filter (fun columns -> columns.Length > 1 && columns.Length <= Tuning.MostScaled)

    let clearest () =
        let rows =
            Fit.solve plan.Settings.Engine plan.Rows (Plan.sample Tuning.ScreenAbove plan) fit

        categories
        |> List.map (fun columns ->
            let found = departures plan.Settings.Engine rows columns

            found,
            found
            |> Array.fold
                (fun most own ->
                    if own.IsTilted then
                        infinity
                    elif abs own.Change > Tuning.LeastLoading then
                        max most own.Sds
                    else
                        most)
                0.0)
        |> List.maxBy snd

    match
        (if categories.IsEmpty || (Parts.discrete plan.Asked).IsSome then
             [||], 0.0
         else
             clearest ())
    with
    | found, sds when sds > Tuning.scaledEvidence categories.Length ->
        let loading (term: Term) (column: int) =
            match found |> Array.tryFind (fun own -> own.Column = column) with
            | Some own ->
                Parameter.startAt (
                    if own.IsTilted && Table.isSlopes term then
                        own.Change - 2.0
                    else
                        own.Change
                )
            | None -> Parameter.fixedAt 0.0

        let scaled (term: Term) =
            let own =
                { term with
                    Traits = term.Traits ||| Traits.Scaled
                }

            { own with
                Adaptive = Array.append term.Adaptive (Array.map (loading term) (Terms.loaded own))
            }

        fit
        |> Fit.changed (fun model ->
            { model with
                Model.Prior.Kernel =
                    model.Prior.Kernel
                    |> Terms.map (fun _ term -> if term.Purpose.IsTable then scaled term else term)
            })
    | _ -> fit
