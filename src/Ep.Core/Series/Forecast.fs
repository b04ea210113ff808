namespace Ep.Core

open Ep.Core.Numerics

/// A lasting change in the level of a series.
[<NoComparison>]
type Shift =
    internal
        {
            First: int
            When: float
            By: float
            Chance: float
        }

    /// The index of the first training row at the new level.
    member this.Row: int = this.First

    /// That row's time.
    member this.Time: float = this.When

    /// The change, in the target's units.
    member this.Size: float = this.By

    /// Below one if so few rows have followed that they may be outliers instead.
    member this.Probability: float = this.Chance

/// Looks ahead along a posterior's time input, and takes a series apart.
[<RequireQualifiedAccess>]
module Forecast =
    /// The next `steps` rows of each series, to pass to `Posterior.predict`. Dates keep to the calendar. Inputs that follow
    /// from the time follow it, and the others stay at their latest values.
    let ahead (steps: int) (posterior: Posterior) : Inputs = (Future.create steps posterior).Rows

    /// The time of each of these rows.
    let times (rows: Inputs) (posterior: Posterior) : float[] =
        Predictive.requireInputs "rows" rows posterior
        Inputs.column (defaultArg posterior.Optimum.Model.Choices.Time 0) rows

    let private namesOf (own: Conditioned) : string[] =
        match Parameters.structure own.Model with
        | Some structure -> Structural.weights structure |> Array.map _.Component |> Array.distinct
        | None -> Check.fail "components" "Only the series kernel has components. Ask for it with --kernel series."

    /// One member's mean with its first components alone: one, then two, and so on.
    let private sums (posterior: Posterior) (rows: Inputs) (own: Conditioned) (beliefs: Beliefs) : float[][] =
        let names, solution =
            namesOf own, StateSpace.ofSolution posterior.Engine own.Solution

        let owners =
            Structural.weights (Parameters.structure own.Model).Value
            |> Array.collect (fun weights ->
                Array.create weights.Count (System.Array.IndexOf(names, weights.Component)))

        Array.init names.Length (fun last ->
            let partial =
                if last = names.Length - 1 then
                    beliefs
                else
                    { beliefs with
                        Beliefs.Moments.Means =
                            solution.Part(posterior.Engine, rows, (fun weight -> owners[weight] <= last)).Means
                        IsClosed = fun row -> last > 0 && beliefs.IsClosed row
                    }

            Array.init rows.Count (fun row -> Beliefs.mean row partial))

    let private componentsOf (rows: Inputs) (posterior: Posterior) : (string * float[])[] =
        let names, filled =
            namesOf posterior.Optimum, Gaps.fill posterior.Imputer (Parts.placed posterior.Optimum.Model rows)

        let beliefs = (Predictive.at posterior.Engine rows posterior).Members

        let all =
            posterior.Members
            |> Scalars.mapOnce (fun own ->
                sums posterior filled own beliefs[System.Array.IndexOf(posterior.Members, own)])

        names
        |> Array.mapi (fun k name ->
            name,
            Array.init rows.Count (fun row ->
                all
                |> Array.averageBy (fun own -> own.[k].[row] - (if k = 0 then 0.0 else own.[k - 1].[row]))))

    /// The trend, each season, the holidays and the other inputs, by name, at these rows. They add up to the mean. Under a
    /// transform, each is what it adds to those before it.
    let components (rows: Inputs) (posterior: Posterior) : (string * float[])[] =
        Predictive.requireInputs "rows" rows posterior
        posterior.RequireOne "components"

        let all =
            Engine.map posterior.Engine (Predictive.route rows posterior) (fun (own, series) ->
                own, componentsOf (Inputs.take own rows) series)

        all
        |> Array.collect (snd >> Array.map fst)
        |> Array.distinct
        |> Array.sortBy (fun name ->
            List.tryFindIndex ((=) name) [ "holidays"; "inputs" ], name <> Structural.Trend, name)
        |> Array.map (fun name ->
            name,
            Scalars.scatter (
                all
                |> Array.map (fun (own, found) ->
                    own,
                    found
                    |> Array.tryFind (fst >> (=) name)
                    |> Option.fold (fun _ -> snd) (Array.zeroCreate own.Length))
            ))

    let private shiftsOf (posterior: Posterior) : Shift[] =
        let jumpsOf (own: Conditioned) =
            Parameters.structure own.Model
            |> Option.fold (fun _ -> _.Jumps) [||]
            |> Array.map _.Onset

        match posterior.Members |> Array.maxBy (jumpsOf >> _.Length) with
        | fullest when (jumpsOf fullest).Length = 0 -> [||]
        | fullest ->
            let times =
                Inputs.column (Parameters.structure fullest.Model).Value.Time posterior.Data.Inputs

            let byRow, jumps = Predictive.perTrainingRow posterior times, jumpsOf fullest

            let around (at: float) =
                [|
                    Array.init times.Length id
                    |> Array.maxBy (fun row -> times[row] < at, times[row])
                    System.Array.IndexOf(times, at)
                |]

            let trend =
                snd
                    (componentsOf
                        (Inputs.take (Array.collect around jumps) posterior.Data.Inputs)
                        { posterior with
                            Optimum = fullest
                            Draws = [||]
                        }).[0]

            jumps
            |> Array.mapi (fun k at ->
                {
                    First = System.Array.IndexOf(byRow, at)
                    When = at
                    By = trend[2 * k + 1] - trend[2 * k]
                    Chance =
                        posterior.Members
                        |> Array.averageBy (fun own -> if Array.contains at (jumpsOf own) then 1.0 else 0.0)
                })

    /// The shifts of the level that training found, in order of time within each series.
    let shifts (posterior: Posterior) : Shift[] =
        if posterior.Linked.IsSome then
            [||]
        elif posterior.Series.Length = 0 then
            shiftsOf posterior
        else
            [|
                for rows, own in posterior.Series do
                    for shift in shiftsOf own -> { shift with First = rows[shift.First] }
            |]

    /// Draws of the sum of the function at these rows of one series, and of the sum of new readings there.
    let private drawn (seed: int) (rows: Inputs) (posterior: Posterior) : (float * float)[] =
        let predictive, placed, random =
            Predictive.at posterior.Engine rows posterior,
            Parts.placed posterior.Optimum.Model rows,
            Scalars.generator seed

        Array.zip posterior.Members predictive.Members
        |> Array.collect (fun (own, beliefs) ->
            let joint, read =
                Joint.latent posterior.Engine placed own beliefs, Array.init rows.Count (Beliefs.reader random beliefs)

            let shown =
                Array.init rows.Count (fun row -> if beliefs.IsClosed row then 0.0 else 1.0)

            Elliptical.sample (random.Next()) (Tuning.TotalPaths / posterior.Members.Length) joint
            |> Array.collect (fun path ->
                [|
                    path
                    Array.map2 (fun centre value -> 2.0 * centre - value) joint.Centre path
                |])
            |> Array.map (fun path ->
                Strips.dot shown (Array.map (Beliefs.restore beliefs) path),
                Strips.dot shown (Array.map2 (<|) read path)))

    /// The sum over these rows: of the function, and of new readings, whose noise adds to it. Its intervals come from paths
    /// through all the rows, so they allow for errors that persist.
    let total (rows: Inputs) (posterior: Posterior) : Prediction =
        Predictive.requireInputs "rows" rows posterior
        posterior.RequireOne "total"

        let routes, predictive =
            Predictive.route rows posterior, Predictive.at posterior.Engine rows posterior

        let parts = routes |> Array.map (fun (own, series) -> Inputs.take own rows, series)
        Array.iter (fst >> Posterior.requireJoint) parts

        let sums =
            parts
            |> Array.mapi (fun seed (own, series) ->
                drawn seed own series |> Array.randomShuffleWith (Scalars.generator seed))
            |> Array.reduce (fun one other -> Seq.map2 (fun (a, b) (c, d) -> a + c, b + d) one other |> Array.ofSeq)

        let mean = Array.sum predictive.Means

        let least =
            Array.init rows.Count (fun row -> (Predictive.distribution false row predictive).Kind.Least)
            |> Array.sum

        {
            Centre = mean
            Latent = lazy (Drawn.distribution (least, mean) (Array.map fst sums))
            Observed = lazy (Drawn.distribution (least, mean) (Array.map snd sums))
            Chances = [||]
            Far = predictive.Outside |> Array.exists (fun column -> column >= 0)
        }

    let internal totals (groups: int[][]) (rows: Inputs) (posterior: Posterior) : Prediction[] =
        Engine.map posterior.Engine groups (fun own -> total (Inputs.take own rows) posterior)
