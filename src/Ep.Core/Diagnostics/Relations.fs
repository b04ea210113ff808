/// Columns that nearly determine one another: an input that gives the target away, or two that stand in for each other.
module internal Ep.Core.Relations

open MathNet.Numerics.Statistics
open Ep.Core.Numerics

/// One column of the user's, among the sampled rows. A category has the index of its value.
[<NoComparison; NoEquality>]
type private Ranked =
    {
        Feature: int
        Ranks: float[]
        Values: int
        IsCategory: bool
    }

/// Fewer distinct rows than this agree by chance.
[<Literal>]
let private Least = 20

let private ranked (feature: int, isCategory: bool) (values: float[]) : Ranked =
    {
        Feature = feature
        Ranks = Statistics.Ranks values
        Values = (Array.distinct values).Length
        IsCategory = isCategory
    }

/// The targets and the inputs of up to 1,000 rows that differ in their inputs, in random order.
let private sample (posterior: Posterior) : Ranked * Ranked[] =
    let some = Data.subsample 0 1000 posterior.TrainingRows

    let rows =
        Array.distinct (Inputs.firsts some.Inputs)
        |> Array.randomShuffleWith (Scalars.generator 0)

    let roles = posterior.Model.Roles

    let read (feature: int) (columns: int[]) =
        rows
        |> Array.map (fun row ->
            columns
            |> Array.mapi (fun k column -> float (k + 1) * some.Inputs.Values[column, row])
            |> Array.sum)
        |> ranked (feature, columns.Length > 1 || List.contains columns[0] roles.Groups)

    ranked (-1, false) (Scalars.take rows some.Targets),
    if rows.Length < Least then
        [||]
    else
        Array.mapi read (Process.features posterior.Lead)

/// The share of the variation in `other`'s ranks that `given` leaves. A category leaves what varies within its values.
/// A number leaves what a rising or falling curve does, and for two values what the best threshold does.
let private left (given: Ranked) (other: Ranked) : float =
    let count = float given.Ranks.Length

    let whole =
        other.Ranks
        |> Array.sumBy (fun rank -> Scalars.square (rank - 0.5 * (count + 1.0)))

    if
        given.Values < 2
        || other.Values < 2
        || given.IsCategory && 5 * given.Values > given.Ranks.Length
    then
        1.0
    elif given.IsCategory then
        Array.zip given.Ranks other.Ranks
        |> Array.groupBy fst
        |> Array.sumBy (fun (_, own) -> float own.Length * Statistics.PopulationVariance(Array.map snd own))
        |> fun within -> within / whole * count / (count - float given.Values)
    elif other.IsCategory then
        1.0
    elif other.Values = 2 then
        let order = Scalars.order given.Ranks

        let sums =
            Scalars.take order other.Ranks
            |> Array.scan (fun sum rank -> sum + rank - 0.5 * (count + 1.0)) 0.0

        Scalars.where (order.Length - 1) (fun k -> given.Ranks[order[k]] < given.Ranks[order[k + 1]])
        |> Array.map (fun k ->
            1.0
            - Scalars.square sums[k + 1] * count
              / (float (k + 1) * (count - float (k + 1)))
              / whole)
        |> Array.min
    else
        1.0 - Scalars.square (Correlation.Pearson(given.Ranks, other.Ranks))

let private timeOf (posterior: Posterior) : int option =
    posterior.Model.Roles.Time
    |> Option.map (Array.get (Scalars.owners (Process.features posterior.Lead)))

/// The features that each all but give the target, among several. Time and the name of a series may.
let leaks (posterior: Posterior) : int[] =
    let (target, inputs), features = sample posterior, Process.features posterior.Lead
    let time = timeOf posterior

    inputs
    |> Array.filter (fun own ->
        features.Length > 1
        && Some own.Feature <> time
        && not (List.contains features.[own.Feature].[0] posterior.Model.Roles.By)
        && left own target <= Tuning.LeakShare)
    |> Array.map _.Feature

/// Sets of features that stand in for each other, among those given. One that follows from the time stands in for it.
let twins (among: int[]) (posterior: Posterior) : int[][] =
    let all =
        snd (sample posterior)
        |> Array.filter (fun own -> Array.contains own.Feature among)

    let owners = Scalars.owners (Process.features posterior.Lead)

    let following =
        match timeOf posterior with
        | Some time when
            among.Length > 1
            && (Parameters.structure posterior.Model
                |> Option.exists (fun own -> own.Last > own.First))
            && posterior.Series.Length = 0
            ->
            [
                for column in (Future.create -infinity (Inputs.ofRows [||]) 1 posterior).Following ->
                    [| time; owners[column] |]
            ]
        | _ -> []

    let pairs =
        [
            for one in all do
                for other in all do
                    if
                        one.Feature <> other.Feature
                        && (one.IsCategory || one.Feature < other.Feature || other.Values = 2)
                        && left one other <= Tuning.TwinShare
                    then
                        [| one.Feature; other.Feature |]
        ]

    following @ pairs
    |> List.fold
        (fun (sets: int[] list) pair ->
            let joined, apart =
                sets |> List.partition (Array.exists (fun own -> Array.contains own pair))

            apart @ [ Array.concat (pair :: joined) |> Array.distinct |> Array.sort ])
        []
    |> Array.ofList
