namespace Ep.Core

open System
open Ep.Core.Numerics

/// What experiments are for, and which settings they may have.
[<NoComparison; NoEquality>]
type Search =
    internal
        {
            Goals: Goal[]
            Dimensions: Dimension[]
            Conditions: LinearCondition[]
            /// A result, and the lowest and the highest value that it may have.
            Requirements: (int * (float * float)) list
            Candidates: float[][] option
            Robust: bool
            Settings: Settings
        }

/// Chooses the next experiments, and is not fooled by a wrong result.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Search =
    /// The most suggestions of one batch.
    [<Literal>]
    let internal MostSuggestions = 1000

    /// A search over these dimensions.
    let create (goal: Goal) (dimensions: Dimension list) : Search =
        Check.that "goal" $"{goal} is not a goal." (Enum.IsDefined goal)
        Check.that "dimensions" "A search needs at least one input." (not dimensions.IsEmpty)

        {
            Goals = [| goal |]
            Conditions = [||]
            Requirements = []
            Dimensions = Array.ofList dimensions
            Candidates = None
            Robust = true
            Settings = Training.defaults
        }

    let private check (argument: string) (search: Search) (rows: float[][]) : unit =
        for row, setting in Array.indexed rows do
            Check.length
                $"Row {row} of {argument}"
                search.Dimensions.Length
                (if isNull setting then 0 else setting.Length)

            setting
            |> Array.iteri (fun column ->
                Dimension.check argument (fun () -> $"row {row}, column {column}") search.Dimensions[column])

    /// Makes suggestions come from this list. Those outside the dimensions' bounds are left out.
    let withCandidates (candidates: float[][]) (search: Search) : Search =
        check "candidates" search candidates

        Check.that
            "candidates"
            "No candidate lies within the bounds."
            (candidates |> Array.exists (Array.forall2 Dimension.allows search.Dimensions))

        { search with
            Candidates = Some(Array.map Array.copy candidates)
        }

    /// Takes the seed, the threads and the cancellation from these settings.
    let withSettings (settings: Settings) (search: Search) : Search =
        { search with
            Settings =
                { Training.defaults with
                    Seed = settings.Seed
                    Engine = settings.Engine
                }
        }

    /// Takes every result as sound, as a Gaussian process does.
    let trusting (search: Search) : Search = { search with Robust = false }

    let private checkRange (lower: float) (upper: float) : unit =
        (lower <= upper && lower < infinity && upper > -infinity)
        |> Check.that "lower" $"No value lies from {lower} to {upper}."

    /// Makes every suggestion have Σ weight · setting from `lower` to `upper`. Those may be equal, or one may be infinite.
    let withCondition (weights: float[]) (lower: float) (upper: float) (search: Search) : Search =
        Check.length "weights" search.Dimensions.Length weights.Length
        Array.iter (Check.finite "weights") weights
        checkRange lower upper

        Array.forall2
            (fun weight (own: Dimension) -> weight = 0.0 || not own.Domain.IsCategory)
            weights
            search.Dimensions
        |> Check.that "weights" "A category cannot be part of a sum."

        let condition: LinearCondition =
            {
                Weights = Array.copy weights
                Lower = lower
                Upper = upper
            }

        { search with
            Conditions = Array.append search.Conditions [| condition |]
        }

    /// Adds a goal for the next result, so that the search seeks the trade-off between them. There can be four in all.
    let withGoal (goal: Goal) (search: Search) : Search =
        let goals = Array.append search.Goals [| goal |]

        goals
        |> Array.forall (fun own -> own = Goal.Minimize || own = Goal.Maximize)
        |> Check.that "goal" "Each of several goals must be the lowest or the highest result."

        Check.that "goal" "A trade-off can have at most four goals." (goals.Length <= 4)
        { search with Goals = goals }

    /// Requires the result with this index to lie from `lower` to `upper`, of which one may be infinite. Results that are no goals
    /// come after those that are.
    let withRequirement (result: int) (lower: float) (upper: float) (search: Search) : Search =
        Check.that "result" $"A result's index must be from 0 to 99, but is {result}." (result >= 0 && result < 100)
        checkRange lower upper

        { search with
            Requirements = (result, (lower, upper)) :: search.Requirements
        }

    /// The values that each result may take.
    let private limits (search: Search) : (float * float)[] =
        Array.init
            (search.Requirements
             |> List.fold (fun count (result, _) -> max count (result + 1)) search.Goals.Length)
            (fun result ->
                let lowers, uppers =
                    search.Requirements
                    |> List.filter (fst >> (=) result)
                    |> List.map snd
                    |> List.unzip

                let lower, upper = List.fold max -infinity lowers, List.fold min infinity uppers

                Check.that
                    "requirements"
                    $"A result cannot be required to lie from {lower} to {upper}. A measurement needs some room."
                    (lower < upper)

                lower, upper)

    let private unrated (results: int) (setting: float[]) : Suggestion =
        {
            At = setting
            Rated = Array.create results (nan, (nan, nan))
            Beats = nan
            Meets = nan
        }

    let private rate (engine: Engine) (known: Knowledge, explores: bool) (settings: float[][]) : Suggestion[] =
        let inputs, front =
            Space.inputs known.History.Space settings, Knowledge.front [||] known

        let rated (own: Modelled) =
            let predictive = Predict.at engine inputs own.Surrogate.Posterior

            let restore (target: float) =
                own.Sign * (target - own.Surrogate.Offset)

            Array.init inputs.Count (fun row ->
                let lower, upper =
                    Distribution.interval 0.95 (Predictive.distribution false row predictive)

                restore predictive.Means[row],
                (min (restore lower) (restore upper), max (restore lower) (restore upper)))

        let suggestion (setting: float[]) (results: (float * (float * float))[]) (beliefs: (float * float)[]) =
            let others =
                Knowledge.feasibility known.Results[known.Goals ..] beliefs[known.Goals ..]

            let meets = Knowledge.feasibility known.Results beliefs

            {
                At = setting
                Rated = results
                Meets = meets
                Beats =
                    if explores then nan
                    elif known.Leaders.Length = 0 then meets
                    else min meets (others * Front.chance beliefs front)
            }

        if settings.Length = 0 then
            [||]
        else
            Knowledge.beliefs engine (Knowledge.solutions known.Results) inputs
            |> Array.map3 suggestion settings (Array.transpose (Array.map rated known.Results))

    /// The next `count` settings after trials that have several results: those of the goals, and then those that are only
    /// required. A trial has none while it is under way, NaN for one that was not measured, and only NaN if it failed.
    let suggestFromAll (count: int) (trials: (float[] * float[] option) list) (search: Search) : Advice =
        Check.that
            "count"
            $"The number of suggestions must be from 0 to {MostSuggestions}, but is {count}."
            (count >= 0 && count <= MostSuggestions)

        let all, settings, limits = Array.ofList trials, search.Settings, limits search
        check "trials" search (Array.map fst all)

        for row, (_, results) in Array.indexed all do
            for own in Option.toList results do
                Check.length $"The results of row {row}" limits.Length own.Length

                own
                |> Array.filter System.Double.IsFinite
                |> Array.iter (Check.measurement "trials" (fun () -> $"the result of row {row}"))

        let space =
            Space.create (search.Dimensions, search.Conditions) search.Candidates (Array.map fst all)

        let history, random =
            Knowledge.history space all, Scalars.generator (settings.Seed * 7919 + all.Length)

        let explores = search.Goals[0] = Goal.Explore

        (search.Conditions.Length = 0
         || (Space.sample (Scalars.generator 0) 500 space).Length > 0)
        |> Check.that "conditions" "No setting with whole numbers could be found that meets the conditions."

        if Knowledge.suffices (search.Goals.Length, limits.Length) history then
            let known = Knowledge.create settings search.Robust (search.Goals, limits) history
            let rated = rate settings.Engine (known, explores)

            let leaders =
                Array.map fst known.Leaders
                |> Array.truncate (
                    if explores then 0
                    elif known.Goals = 1 then 1
                    else all.Length
                )

            {
                Next =
                    (if explores then Planner.exploring else Planner.improving) settings random known count
                    |> rated
                    |> List.ofArray
                Leaders =
                    Array.zip (Scalars.take leaders history.Indices) (rated (Scalars.take leaders history.Finished))
                    |> List.ofArray
                Goals = known.Goals
                Doubted =
                    List.sort
                        [
                            for result, own in Array.indexed known.Results do
                                for row in own.Doubted -> history.Indices[row], result
                        ]
                Seen = trials
                Rate = rate (Engine.uncancelled settings.Engine) (known, explores)
            }
        else
            {
                Next =
                    [
                        for setting in
                            (if count = 0 then
                                 [||]
                             else
                                 Spread.design random space history.Tried count) -> unrated limits.Length setting
                    ]
                Leaders = []
                Goals = search.Goals.Length
                Doubted = []
                Seen = trials
                Rate = Array.map (unrated limits.Length)
            }

    let private withAll (trial: Trial) : float[] * float[] option =
        trial.Setting, Option.map Array.singleton trial.Result

    /// The next `count` settings after these trials. The same trials and seed give the same ones.
    let suggest (count: int) (trials: Trial list) (search: Search) : Advice =
        suggestFromAll count (List.map withAll trials) search

    /// `run` for an experiment with several results.
    let runAll
        (count: int)
        (report: float[] * float[] -> unit)
        (experiment: float[] -> float[])
        (earlier: (float[] * float[] option) list)
        (search: Search)
        : Advice =
        Check.atLeast "count" 0 count
        let cancellation = search.Settings.Engine.Cancellation

        let attempt (setting: float[]) =
            try
                experiment setting
                |> Array.map (fun result -> if abs result <= Check.Largest then result else nan)
            with _ ->
                cancellation.ThrowIfCancellationRequested()
                Array.create (limits search).Length nan

        let rec loop (left: int) (trials: (float[] * float[] option) list) =
            cancellation.ThrowIfCancellationRequested()
            let advice = suggestFromAll (min 1 left) trials search

            match advice.Next with
            | [] -> advice
            | next :: _ ->
                let results = attempt next.Setting
                report (next.Setting, Array.copy results)
                loop (left - 1) (trials @ [ next.Setting, Some results ])

        loop count earlier

    /// Runs up to `count` more trials, each at the setting that is suggested next, and tells `report` of each. One that throws or
    /// gives no finite number has failed. Cancellation throws an OperationCanceledException.
    let run
        (count: int)
        (report: Trial -> unit)
        (experiment: float[] -> float)
        (earlier: Trial list)
        (search: Search)
        : Advice =
        let tell (setting: float[], results: float[]) =
            report
                {
                    Setting = setting
                    Result = Some results[0]
                }

        runAll count tell (experiment >> Array.singleton) (List.map withAll earlier) search

    /// `run` from no trials, for the lowest result over these dimensions.
    let minimize (count: int) (experiment: float[] -> float) (dimensions: Dimension list) : Advice =
        create Goal.Minimize dimensions |> run count ignore experiment []
