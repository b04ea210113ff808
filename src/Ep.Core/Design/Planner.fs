/// From trials, and a model of their results, to the next settings.
module internal Ep.Core.Planner

open Ep.Core.Numerics

/// The probability that a trial at each of some rows would not fail.
let private success (settings: Settings) (known: History) : Inputs -> float[] =
    if known.Failed.Length = 0 then
        fun inputs -> Array.create inputs.Count 1.0
    else
        let inputs = Space.inputs known.Space (Array.append known.Finished known.Failed)

        let data =
            Data.create inputs (Array.init inputs.Count (fun row -> if row < known.Finished.Length then 1.0 else 0.0))

        let model =
            Model.forLabels Model.gaussian
            |> Model.withKernel (Surrogate.kernel inputs |> Kernel.withVariance (Parameter.fixedAt 9.0))

        let posterior =
            (Training.fit
                { settings with
                    MostStarts = 1
                    Report = ignore
                }
                model
                data)
                .Posterior

        fun rows -> Posterior.means rows posterior

/// The solution that believes the function at these settings to be as it predicts, or as `least` if that is higher.
let private believing
    (engine: Engine)
    (space: Space)
    (least: float)
    (chosen: float[][])
    (solution: ISolution)
    : ISolution =
    if chosen.Length = 0 then
        solution
    else
        let inputs = Space.inputs space chosen
        let variance = 1e-6 * Gram.magnitude solution.Regression.Process.Covariance inputs

        solution.Add(
            engine,
            inputs,
            {
                Means = solution.Means(engine, inputs) |> Array.map (max least)
                Variances = Array.create chosen.Length variance
            }
        )

/// Distrusted results that would be a gain if they were true, and that no repeat has settled.
let private unsettled (engine: Engine) (known: Knowledge) : float[][] =
    let history, space, goals =
        known.History, known.History.Space, known.Results[.. known.Goals - 1]

    let read (row: int) = goals |> Array.map _.Costs[row]

    let beside (setting: float[]) (others: float[][]) =
        Space.nearest (Array.map (Space.coordinates space) others) (Space.coordinates space setting)

    let isFeasible (row: int) =
        let own =
            Knowledge.beliefs
                engine
                (Knowledge.solutions known.Results)
                (Space.inputs space [| history.Finished[row] |])

        Knowledge.feasibility known.Results[known.Goals ..] own.[0].[known.Goals ..]
        >= 0.5

    let trusted = Array.map fst known.Ranked

    let rivals =
        trusted
        |> Array.filter (fun row -> known.Goals = known.Results.Length || isFeasible row)
        |> Array.map read

    Array.distinct (Array.collect _.Doubted goals)
    |> Array.filter (fun row ->
        not (
            Array.exists System.Double.IsNaN (read row)
            || rivals |> Array.exists (fun other -> Array.forall2 (<=) other (read row))
        )
        && goals
           |> Array.exists (fun own -> own.Costs[row] < Array.min (Scalars.take own.Trusted own.Costs))
        && isFeasible row)
    |> Array.sortBy read
    |> Array.map (Array.get history.Finished)
    |> Array.filter (fun setting ->
        space.Candidates
        |> Option.fold (fun _ -> Array.contains setting) (Space.allows space setting && Space.meets space setting)
        && beside setting (Array.concat [ Scalars.take trusted history.Finished; history.Pending; history.Failed ]) >
            0.01
        && (history.Finished |> Array.filter ((=) setting)).Length < 3)
    |> Array.distinct

/// Each choice maximises the expected gain times the chance of meeting the requirements (Gardner et al. 2014), and is then believed
/// while the next is made (Ginsbourger et al. 2010). Until a trial meets them, that chance alone counts.
let improving (settings: Settings) (random: System.Random) (known: Knowledge) (count: int) : float[][] =
    let engine, history, space, goals =
        settings.Engine, known.History, known.History.Space, known.Goals

    let leads =
        Array.append
            (if goals > 1 then
                 Array.randomShuffleWith random known.Leaders
             else
                 [||])
            known.Ranked
        |> Array.truncate 4
        |> Array.map (fst >> Array.get history.Finished)

    let succeeds, tried = success settings history, Set history.Tried
    let repeats = Array.truncate count (unsettled engine known)

    // The reference already holds a goal to its upper limit.
    let required =
        known.Results
        |> Array.mapi (fun result own ->
            if result < goals && known.Leaders.Length > 0 then
                { own with
                    Allowed = fst own.Allowed, infinity
                }
            else
                own)

    let next (solutions: ISolution[], waiting: float[][], left: int) =
        let places = Array.map (Space.coordinates space) waiting

        let hoped =
            (if waiting.Length = 0 then
                 [||]
             else
                 Knowledge.beliefs engine solutions (Space.inputs space waiting))
            |> Array.filter (fun own -> Knowledge.feasibility known.Results own >= 0.5)
            |> Array.map (fun own -> Array.map fst own[.. goals - 1])

        let front = Knowledge.front hoped known

        let isHopeful =
            known.Leaders.Length + hoped.Length > 0
            || required |> Array.forall (fun own -> own.Allowed = (-infinity, infinity))

        let score (batch: float[][]) =
            let own = Array.map (Space.coordinates space) batch
            let inputs = Inputs.ofRows own
            let beliefs, chances = Knowledge.beliefs engine solutions inputs, succeeds inputs

            batch
            |> Array.mapi (fun k setting ->
                let gap = Space.nearest places own[k]

                if gap = 0.0 || tried.Contains setting then
                    -infinity
                else
                    max
                        -1e9
                        ((if isHopeful then Front.logGain beliefs[k] front else 0.0)
                         + Array.sum (Array.map2 Knowledge.logMeets required beliefs[k])
                         + 2.0 * log (max 1e-9 chances[k]))
                    - 1e10 * (max 0.0 (0.5 - chances[k]) + max 0.0 (Tuning.BatchSpacing - gap)))

        match
            (if left > 0 then
                 Acquisition.maximise random space leads score
             else
                 [||], -infinity)
        with
        | chosen, own when own > -infinity ->
            Some(
                chosen,
                (solutions |> Array.map (believing engine space -infinity [| chosen |]),
                 Array.append waiting [| chosen |],
                 left - 1)
            )
        | _ -> None

    // A failure is no gain on any leader.
    let failing (result: int) =
        if result < goals then
            known.Leaders
            |> Array.fold (fun most (_, costs) -> max most costs[result]) -infinity
        else
            -infinity

    let first =
        Knowledge.solutions known.Results
        |> Array.mapi (fun result ->
            believing engine space (failing result) history.Failed
            >> believing engine space -infinity history.Pending)

    Array.append repeats (Array.unfold next (first, Array.append history.Pending repeats, count - repeats.Length))

let exploring (settings: Settings) (random: System.Random) (known: Knowledge) (count: int) : float[][] =
    let history, space, fitted =
        known.History, known.History.Space, known.Results[0].Surrogate.Posterior.Lead.Conditioned

    let pool =
        Space.sample random (max 1000 (2 * count)) space
        |> Array.map (Space.rounded space)
        |> Array.distinct

    let inputs, tried = Space.inputs space pool, Set history.Tried

    let solution =
        believing settings.Engine space -infinity (Array.append history.Pending history.Failed) fitted.Solution

    let merit =
        (success settings history inputs, Knowledge.beliefs settings.Engine (Knowledge.solutions known.Results) inputs)
        ||> Array.mapi2 (fun k chance own ->
            if tried.Contains pool[k] then
                0.0
            else
                (chance * max 1e-30 (Knowledge.feasibility known.Results own)) ** 4.0)

    Scalars.take
        (Acquisition.mostTelling settings.Engine (solution, Parameters.noise fitted.Model) inputs merit count)
        pool
