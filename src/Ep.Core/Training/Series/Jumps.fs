/// Fat tails on the level. Each of its steps may have a large scale of its own, as each row's noise may. The smoother says
/// what the evidence would gain by one at every step (de Jong and Penzer 1998), and those that beat their prior odds stay.
module internal Ep.Core.Jumps

open Ep.Core.Numerics

/// A jump, the log of its odds, and the rows that it restores to trust.
[<NoComparison; NoEquality>]
type Found =
    {
        Jump: Jump
        Odds: float
        Restored: int[]
        /// Whether too few rows follow it to tell it from outliers.
        IsRecent: bool
    }

    member this.Chance: float = 1.0 / (1.0 + exp -this.Odds)

/// The rows around a jump that it is judged on, each way, and the rows within which only one is taken at a time.
[<Literal>]
let private Around = 200

[<Literal>]
let private Apart = 8

/// The fit with these jumps as well.
let add (found: Found[]) (fit: Fit) : Fit =
    Fit.trusting (Array.collect _.Restored found) fit
    |> Fit.changed (
        InitialStructure.withStructure (fun own ->
            { own with
                Jumps = Array.append own.Jumps (Array.map _.Jump found) |> Array.sortBy _.Onset
            })
    )

/// Places in order, split wherever one does not go with the one before.
let private stretches (goesOn: int -> int -> bool) (places: int[]) : int[][] =
    Array.append
        (Scalars.where places.Length (fun k -> k = 0 || not (goesOn places[k - 1] places[k])))
        [| places.Length |]
    |> Array.pairwise
    |> Array.map (fun (first, next) -> places[first .. next - 1])

/// Runs of outliers that a jump could explain: three or more on one side, or the newest. Those before a jump and
/// after it make one run. They are places in `order`.
let private outlierRuns (far: bool[]) (data: Data) (order: int[]) (fit: Fit) (cavities: Moments) : int[][] =
    let model = Fit.model fit

    let values, typical =
        Parts.values model data, Scalars.median cavities.Variances / Parameters.noise model

    // A code such as −9999 or 0 is far from the level in proportion too, and repeats exactly.
    let isPlausible (rows: int[]) =
        not far[rows[0]]
        || abs (log (values[rows[0]] / cavities.Means[rows[0]])) < log 4.0
        || values[rows[0]] <> values[Array.last rows]

    let sides =
        order
        |> Array.map (fun row ->
            if Fit.isOutlier typical fit row then
                sign (values[row] - cavities.Means[row])
            else
                0)

    Scalars.where sides.Length (fun place -> sides[place] <> 0)
    |> stretches (fun before next -> next = before + 1 && sides[before] = sides[next])
    |> Array.filter (fun run ->
        run.Length >= 3
        || Array.last run = sides.Length - 1 && isPlausible (Scalars.take run order))
    |> Array.concat
    |> stretches (fun before next -> next - before < Apart)

/// The square of a jump in its standard errors, from the smoother's gradient and curvature.
let private size (scores: Moments) (k: int) : float =
    max 1.0 (Scalars.square scores.Means[k] / max 1e-300 scores.Variances[k])

/// What the best variance for it gains.
let private gain (scores: Moments) (k: int) : float =
    0.5 * (size scores k - 1.0 - log (size scores k))

/// The most jumps that are taken at a time.
[<Literal>]
let private Most = 20

/// The likeliest jumps that the fit lacks. Its sites are those of `conditioned`.
let find (plan: Plan) (far: bool[]) (fit: Fit) (conditioned: Conditioned) : Found[] =
    let engine, data, structure = plan.Settings.Engine, plan.Rows, Seasons.structure fit

    let solution, count =
        StateSpace.ofSolution engine conditioned.Solution, Data.count plan.Rows

    let order, price = solution.Order, log (float count) + Tuning.JumpPrice

    let timeAt (place: int) =
        data.Inputs.Values[structure.Time, order[place]]

    let isRecent (place: int) = count - place <= Tuning.LeastRun

    // The places with a jump worth a thought. One raises the scores of the places around it too, so each stretch of them gives its
    // best. `scores` are those from `first` on.
    let candidates (first: int) (scores: Moments) =
        Scalars.where scores.Means.Length (fun k ->
            first + k > 2
            && gain scores k > price - (if isRecent (first + k) then 3.0 else 0.0)
            && timeAt (first + k) > timeAt (first + k - 1)
            && structure.Jumps |> Array.forall (fun jump -> jump.Onset <> timeAt (first + k)))
        |> stretches (fun before next -> next - before < Apart)
        |> Array.map (fun stretch ->
            let k = Array.maxBy (gain scores) stretch

            first + k,
            {
                Jump =
                    {
                        Onset = timeAt (first + k)
                        Variance = (size scores k - 1.0) / scores.Variances[k]
                    }
                Odds = gain scores k - price
                Restored = [||]
                IsRecent = isRecent (first + k)
            })

    // Outliers can mask a jump. It shows once they are trusted, and must then beat distrusting them.
    let behind (run: int[]) =
        let first = max 0 (run[0] - Around)
        let rows = order[first .. run[0] + Around]

        let part, near =
            Data.take rows data,
            { fit with
                Sites = Moments.take rows fit.Sites
            }

        let evidence (own: Fit) =
            let objective = Objective.ofLayout engine own.Layout part

            -Objective.loss
                { objective with
                    Effort =
                        { objective.Effort with
                            Sweeps = 12
                            Misfit = 0.1
                            Learns = false
                        }
                }
                (Propagation.hurried own.Likelihood own.Sites)
                own.Position

        let local =
            run |> Array.map (fun place -> place - first) |> Array.filter ((>) rows.Length)

        let _, trusted =
            Fit.solve engine part (Array.init rows.Length id) (Fit.trusting local near)

        candidates first ((StateSpace.ofSolution engine trusted).Smoothed engine).LevelScores
        |> Array.filter (fun (place, _) -> place > run[0] - Apart && place < Array.last run + Apart)
        |> Array.sortByDescending (snd >> _.Odds)
        |> Array.tryHead
        |> Option.map (fun (place, found) ->
            place,
            { found with
                Odds =
                    evidence (add [| { found with Restored = local } |] near)
                    - evidence near
                    - price
                Restored = Scalars.take run order
            })

    let isMeasured = Parts.isMeasured conditioned.Model data

    let runs =
        if isMeasured then
            outlierRuns far data order fit conditioned.Cavities.Value
        else
            [||]

    let hidden =
        Array.rev runs
        |> Array.sortByDescending (fun run -> isRecent (Array.last run), run.Length)
        |> Array.truncate (Most / 2)
        |> Array.choose behind

    // The smoother judges a jump only roughly beside a row that is partly discounted, so that is judged as a masked one.
    let checkedAgain (place: int, found: Found) =
        match
            [| place - 1; place |]
            |> Array.filter (fun near -> isMeasured && fit.Sites.Variances[order[near]] > Tuning.OrdinaryVariance)
        with
        | [||] -> Some(place, found)
        | discounted -> behind discounted

    let take (kept: (int * Found)[]) (place: int, found: Found) =
        if kept |> Array.exists (fun (other, _) -> abs (other - place) < Apart) then
            kept
        else
            Array.append kept [| place, found |]

    let best =
        Array.sortByDescending (fun (_, found: Found) -> found.Odds)
        >> Array.truncate Most

    candidates 0 (solution.Smoothed engine).LevelScores
    |> Array.filter (fun (place, _) ->
        hidden
        |> Array.forall (fun (other, found) -> found.Odds < 0.0 || abs (other - place) >= Around))
    |> best
    |> Array.choose checkedAgain
    |> Array.append hidden
    |> best
    |> Array.fold take [||]
    |> Array.map snd
