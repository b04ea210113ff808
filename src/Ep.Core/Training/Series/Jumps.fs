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

/// The rows around a jump that it is judged on, each way, and the rows within which only one is taken at a time.
[<Literal>]
let private Around = 200

[<Literal>]
let private Apart = 8

let private trusting (rows: int[]) (fit: Fit) : Fit =
    let sites = Fit.copySites fit

    Fit.store
        rows
        { Moments.zero rows.Length with
            Variances = Array.create rows.Length 1.0
        }
        sites

    { fit with Sites = sites }

/// The fit with these jumps, and without those.
let change (found: Found[]) (dropped: Jump[]) (fit: Fit) : Fit =
    trusting (Array.collect _.Restored found) fit
    |> Fit.changed (
        Outline.withStructure (fun own ->
            { own with
                Jumps =
                    Array.append (Array.except dropped own.Jumps) (Array.map _.Jump found)
                    |> Array.sortBy _.Onset
            })
    )

/// Places in order, split wherever one does not go with the one before.
let private stretches (goesOn: int -> int -> bool) (places: int[]) : int[][] =
    Array.append
        (Scalars.where places.Length (fun k -> k = 0 || not (goesOn places[k - 1] places[k])))
        [| places.Length |]
    |> Array.pairwise
    |> Array.map (fun (first, next) -> places[first .. next - 1])

/// Runs of distrusted rows that a jump could explain: three or more on one side, or the newest. Those before a jump and
/// after it make one run. They are places in `order`.
let private doubted (wild: bool[]) (data: Data) (order: int[]) (fit: Fit) (cavities: Moments) : int[][] =
    let model = Fit.model fit

    let values, typical =
        Parts.values model data, Scalars.median cavities.Variances / Parameters.noise model

    // A code such as −9999 or 0 is far from the level in proportion too, and repeats exactly.
    let isPlausible (rows: int[]) =
        not wild[rows[0]]
        || abs (log (values[rows[0]] / cavities.Means[rows[0]])) < log 4.0
        || values[rows[0]] <> values[Array.last rows]

    let sides =
        order
        |> Array.map (fun row ->
            if fit.Sites.Variances[row] > 9.0 * (1.0 + typical) then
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
let private size (pulls: Moments) (k: int) : float =
    max 1.0 (Scalars.square pulls.Means[k] / max 1e-300 pulls.Variances[k])

/// What the best variance for it gains.
let private gain (pulls: Moments) (k: int) : float =
    0.5 * (size pulls k - 1.0 - log (size pulls k))

/// The most jumps that are taken at a time.
[<Literal>]
let private Most = 20

/// The likeliest jumps that the fit lacks. Its sites are those of `conditioned`.
let find (plan: Plan) (wild: bool[]) (fit: Fit) (conditioned: Conditioned) : Found[] =
    let engine, data, structure = plan.Settings.Engine, plan.Rows, Seasons.structure fit

    let solution, count =
        StateSpace.ofSolution engine conditioned.Solution, Data.count plan.Rows

    let order, price = solution.Order, log (float count) + Tuning.JumpPrice

    let timeAt (place: int) =
        data.Inputs.Values[structure.Time, order[place]]

    let isRecent (place: int) =
        count - place <= snd Tuning.doubtfulJump

    // The places with a jump worth a thought. One pulls on the places around it too, so each stretch of them gives its
    // best. `pulls` are those from `first` on.
    let candidates (first: int) (pulls: Moments) =
        Scalars.where pulls.Means.Length (fun k ->
            first + k > 2
            && gain pulls k > price - (if isRecent (first + k) then 3.0 else 0.0)
            && timeAt (first + k) > timeAt (first + k - 1)
            && structure.Jumps |> Array.forall (fun jump -> jump.Onset <> timeAt (first + k)))
        |> stretches (fun before next -> next - before < Apart)
        |> Array.map (fun stretch ->
            let k = Array.maxBy (gain pulls) stretch

            first + k,
            {
                Jump =
                    {
                        Onset = timeAt (first + k)
                        Variance = (size pulls k - 1.0) / pulls.Variances[k]
                    }
                Odds = gain pulls k - price
                Restored = [||]
                IsRecent = isRecent (first + k)
            })

    // Distrusted rows hide a jump. It shows once they are trusted, and must then beat distrusting them.
    let behind (run: int[]) =
        let first = max 0 (run[0] - Around)
        let rows = order[first .. run[0] + Around]

        let part, near =
            Data.take rows data,
            { fit with
                Sites = Moments.take rows fit.Sites
            }

        let evidence = Condition.exactly engine part >> fst >> _.LogEvidence

        let local =
            run |> Array.map (fun place -> place - first) |> Array.filter ((>) rows.Length)

        let _, trusted =
            Fit.solve engine part (Array.init rows.Length id) (trusting local near)

        candidates first ((StateSpace.ofSolution engine trusted).Smoothed engine).Pulls
        |> Array.filter (fun (place, _) -> place > run[0] - Apart && place < Array.last run + Apart)
        |> Array.sortByDescending (snd >> _.Odds)
        |> Array.tryHead
        |> Option.map (fun (place, found) ->
            place,
            { found with
                Odds =
                    evidence (change [| { found with Restored = local } |] [||] near)
                    - evidence near
                    - price
                Restored = Scalars.take run order
            })

    let isMeasured = Parts.isMeasured conditioned.Model data

    let runs =
        if isMeasured then
            doubted wild data order fit conditioned.Cavities.Value
        else
            [||]

    let isEcho (place: int, found: Found) (other: int, better: Found) =
        abs (other - place) <
            (if found.Odds + price < 0.5 * (better.Odds + price) then
                 Around
             else
                 Apart)

    let hidden =
        Array.rev runs
        |> Array.sortByDescending (fun run -> isRecent (Array.last run), run.Length)
        |> Array.truncate (Most / 2)
        |> Array.choose behind

    // Beside distrusted rows, the smoother judges a jump only roughly.
    candidates 0 (solution.Smoothed engine).Pulls
    |> Array.filter (fun (place, _) ->
        hidden
        |> Array.forall (fun (other, found) -> found.Odds < 0.0 || abs (other - place) >= Around))
    |> Array.sortByDescending (snd >> _.Odds)
    |> Array.truncate Most
    |> Array.choose (fun (place, found) ->
        match
            [| place - 1; place |]
            |> Array.filter (fun near -> isMeasured && fit.Sites.Variances[order[near]] > 4.0)
        with
        | [||] -> Some(place, found)
        | torn -> behind torn)
    |> Array.append hidden
    |> Array.sortByDescending (snd >> _.Odds)
    |> Array.fold
        (fun (kept: (int * Found) list) own ->
            if kept.Length = Most || List.exists (isEcho own) kept then
                kept
            else
                own :: kept)
        []
    |> List.rev
    |> List.map snd
    |> Array.ofList

/// The jumps that later ones have made idle. Each is judged by what it would gain if it were not there, and of two that
/// are near, only the weaker goes.
let idle (plan: Plan) (fit: Fit) (conditioned: Conditioned) : Jump[] =
    match Seasons.structure fit with
    | { Jumps = [||] } -> [||]
    | structure ->
        let engine, jumps = plan.Settings.Engine, structure.Jumps
        let solution = StateSpace.ofSolution engine conditioned.Solution

        let times, pulls =
            Scalars.take solution.Order (Inputs.column structure.Time plan.Rows.Inputs),
            (solution.Smoothed engine).Pulls

        let places =
            jumps |> Array.map (fun jump -> System.Array.IndexOf(times, jump.Onset))

        let own = Moments.take places pulls

        let left (k: int) =
            max 1e-9 (1.0 - jumps[k].Variance * own.Variances[k])

        let without =
            {
                Means = own.Means |> Array.mapi (fun k pull -> pull / left k)
                Variances = own.Variances |> Array.mapi (fun k bend -> bend / left k)
            }

        Scalars.where jumps.Length (fun k -> gain without k < log (float times.Length))
        |> stretches (fun before next -> places[next] - places[before] < Apart)
        |> Array.map (Array.minBy (gain without) >> Array.get jumps)
