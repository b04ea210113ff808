namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open System
open Ep.Core.Numerics

/// What experiments are for, and which settings they may have.
[<NoComparison; NoEquality>]
type Search =
    internal
        {
            Goal: Goal
            Dimensions: Dimension[]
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
            Goal = goal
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

    let private unrated (setting: float[]) : Suggestion =
        {
            At = setting
            Expected = nan
            Band = nan, nan
            Beats = nan
        }

    /// `best` is the function at the best trial, on the model's scale.
    let private rate (space: Space) (surrogate: Surrogate) (sign: float, best: float) (setting: float[]) : Suggestion =
        let predictive =
            Predictive.at surrogate.Posterior.Engine (Space.inputs space [| setting |]) surrogate.Posterior

        let restore (target: float) = sign * (target - surrogate.Offset)

        let (lower, upper), belief =
            Distribution.interval 0.95 (Predictive.distribution false 0 predictive), predictive.Members[0].Moments

        {
            At = setting
            Expected = restore predictive.Means[0]
            Band = min (restore lower) (restore upper), max (restore lower) (restore upper)
            Beats = Scalars.normalTail ((belief.Means[0] - best) / sqrt (max 1e-300 belief.Variances[0]))
        }

    /// The next `count` settings after these trials. The same trials and seed give the same ones.
    let suggest (count: int) (trials: Trial list) (search: Search) : Advice =
        Check.that
            "count"
            $"The number of suggestions must be from 0 to {MostSuggestions}, but is {count}."
            (count >= 0 && count <= MostSuggestions)

        let all, settings = Array.ofList trials, search.Settings
        check "trials" search (all |> Array.map _.Setting)

        let space =
            Space.create search.Dimensions search.Candidates (all |> Array.map _.Setting)

        let sign, explores =
            (if search.Goal = Goal.Maximize then -1.0 else 1.0), search.Goal = Goal.Explore

        let known, random =
            Planner.history space sign all, Scalars.generator (settings.Seed * 7919 + all.Length)

        known.Costs
        |> Array.iteri (fun k -> Check.measurement "trials" (fun () -> $"the result of row {known.Indices[k]}"))

        let advice =
            {
                Next = []
                Leader = None
                Doubted = []
                Seen = trials
            }

        if
            known.Costs.Length < Tuning.leastTrials search.Dimensions.Length
            || Array.min known.Costs = Array.max known.Costs
        then
            { advice with
                Next =
                    if count = 0 then
                        []
                    else
                        Spread.design random space known.Tried count
                        |> Array.map unrated
                        |> List.ofArray
            }
        else
            let surrogate =
                Surrogate.fit settings (search.Robust, not explores) (Space.inputs space known.Finished) known.Costs

            let leader, best = (Planner.ranking known surrogate)[0]
            let rated = rate space surrogate (sign, (if explores then nan else best))

            { advice with
                Next =
                    (if explores then Planner.exploring else Planner.improving) settings random known surrogate count
                    |> Array.map rated
                    |> List.ofArray
                Leader =
                    if explores then
                        None
                    else
                        Some(known.Indices[leader], rated known.Finished[leader])
                Doubted =
                    known.Indices
                    |> Array.except (Scalars.take surrogate.Trusted known.Indices)
                    |> List.ofArray
            }

    /// Runs up to `count` more trials, each at the setting that is suggested next, and tells `report` of each. One that throws or
    /// gives no finite number has failed. Cancellation throws an OperationCanceledException.
    let run
        (count: int)
        (report: Trial -> unit)
        (experiment: float[] -> float)
        (earlier: Trial list)
        (search: Search)
        : Advice =
        Check.atLeast "count" 0 count
        let cancellation = search.Settings.Engine.Cancellation

        let attempt (setting: float[]) =
            try
                match experiment setting with
                | result when abs result <= Check.Largest -> result
                | _ -> nan
            with _ ->
                cancellation.ThrowIfCancellationRequested()
                nan

        let rec loop (left: int) (trials: Trial list) =
            cancellation.ThrowIfCancellationRequested()
            let advice = suggest (min 1 left) trials search

            match advice.Next with
            | [] -> advice
            | next :: _ ->
                let trial =
                    {
                        Setting = next.Setting
                        Result = Some(attempt next.Setting)
                    }

                report trial
                loop (left - 1) (trials @ [ trial ])

        loop count earlier

    /// `run` from no trials, for the lowest result over these dimensions.
    let minimize (count: int) (experiment: float[] -> float) (dimensions: Dimension list) : Advice =
        create Goal.Minimize dimensions |> run count ignore experiment []
