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
        posterior.Require("rows", rows)
        Inputs.column (defaultArg (posterior.Model.Roles.Axis posterior.Width) 0) rows

    /// Each component's name and values under one process. Each is what it adds to the mean of those before it.
    let private componentsOf (rows: Inputs) (gp: Process) : string[] * float[][] =
        let weights =
            match Parameters.structure gp.Model with
            | Some structure -> Structural.weights structure
            | None -> Check.fail "kernel" "Only the series kernel has components. Ask for that kernel."

        let names = weights |> Array.map _.Component |> Array.distinct

        let owners =
            weights
            |> Array.collect (fun part -> Array.create part.Count (System.Array.IndexOf(names, part.Component)))

        let solution, filled =
            StateSpace.ofSolution gp.Engine gp.Solution, Gaps.fill gp.Imputer (Parts.placed gp.Model rows)

        let beliefs = Beliefs.ofNewRows gp.Engine rows gp

        let meanUpTo (last: int) =
            let partial =
                if last = names.Length - 1 then
                    beliefs
                else
                    { beliefs with
                        Beliefs.Moments.Means =
                            solution.Part(gp.Engine, filled, (fun weight -> owners[weight] <= last)).Means
                        IsClosed = fun row -> last > 0 && beliefs.IsClosed row
                    }

            Array.init rows.Count (fun row -> Beliefs.mean row partial)

        names,
        Array.init names.Length meanUpTo
        |> Array.insertAt 0 (Array.zeroCreate rows.Count)
        |> Array.pairwise
        |> Array.map (fun (before, after) -> Array.map2 (-) after before)

    /// The trend, each season, the holidays and the other inputs, by name, at these rows. They add up to the mean. Under a
    /// transform, each is what it adds to those before it.
    let components (rows: Inputs) (posterior: Posterior) : (string * float[])[] =
        posterior.Require("rows", rows)
        posterior.RequireOne "components"

        let all =
            Engine.map posterior.Engine (Composite.route rows posterior) (fun (places, series) ->
                let members = Weighted.map (componentsOf (Inputs.take places rows)) series.Members

                places,
                fst (snd members[0])
                |> Array.mapi (fun k name -> name, Weighted.blend (Weighted.map (snd >> Array.item k) members)))

        all
        |> Array.collect (snd >> Array.map fst)
        |> Array.distinct
        |> Array.sortBy (fun name ->
            List.tryFindIndex ((=) name) [ "holidays"; "inputs" ], name <> Structural.Trend, name)
        |> Array.map (fun name ->
            name,
            Scalars.scatter (
                all
                |> Array.map (fun (places, found) ->
                    places,
                    found
                    |> Array.tryFind (fst >> (=) name)
                    |> Option.fold (fun _ -> snd) (Array.zeroCreate places.Length))
            ))

    let private shiftsOf (posterior: Posterior) : Shift[] =
        let jumpsOf (gp: Process) =
            Parameters.structure gp.Model
            |> Option.fold (fun _ -> _.Jumps) [||]
            |> Array.map _.Onset

        let fullest = Array.map snd posterior.Members |> Array.maxBy (jumpsOf >> _.Length)

        match jumpsOf fullest with
        | [||] -> [||]
        | jumps ->
            let times = Inputs.column fullest.Model.Roles.Time.Value fullest.Data.Inputs

            let around (at: float) =
                [|
                    Array.init times.Length id
                    |> Array.maxBy (fun row -> times[row] < at, times[row])
                    System.Array.IndexOf(times, at)
                |]

            let inputs = Inputs.take (Array.collect around jumps) fullest.Data.Inputs
            let trend = (snd (componentsOf (Inputs.leading fullest.Width inputs) fullest))[0]

            jumps
            |> Array.mapi (fun k at ->
                {
                    First = System.Array.IndexOf(Process.perRow fullest times, at)
                    When = at
                    By = trend[2 * k + 1] - trend[2 * k]
                    Chance =
                        1.0
                        - Weighted.average
                            (fun gp -> if Array.contains at (jumpsOf gp) then 0.0 else 1.0)
                            posterior.Members
                })

    /// The shifts of the level that training found, in order of time within each series.
    let shifts (posterior: Posterior) : Shift[] =
        if posterior.Link.IsSome then
            [||]
        elif posterior.Series.Length = 0 then
            shiftsOf posterior
        else
            [|
                for rows, series in posterior.Series do
                    for shift in shiftsOf series -> { shift with First = rows[shift.First] }
            |]

    /// Draws of the sum of the function at these rows of one series, and of the sum of new readings there.
    let private drawn (seed: int) (rows: Inputs) (posterior: Posterior) : (float * float)[] =
        let random = Scalars.generator seed

        posterior.Members
        |> Array.collect (fun (weight, gp) ->
            let joint, beliefs = Joint.latent rows gp
            let read = Array.init rows.Count (Beliefs.reader random beliefs)

            let shown =
                Array.init rows.Count (fun row -> if beliefs.IsClosed row then 0.0 else 1.0)

            Elliptical.sample (random.Next()) (int (weight * float Tuning.TotalPaths + 1e-9)) joint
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
        posterior.Require("rows", rows)
        posterior.RequireOne "total"

        let routes, predictive =
            Composite.route rows posterior, Predict.at posterior.Engine rows posterior

        let parts =
            routes |> Array.map (fun (places, series) -> Inputs.take places rows, series)

        Array.iter (fst >> Posterior.requireJoint) parts

        let sums =
            parts
            |> Array.mapi (fun seed (places, series) ->
                drawn seed places series |> Array.randomShuffleWith (Scalars.generator seed))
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
        Engine.map posterior.Engine groups (fun places -> total (Inputs.take places rows) posterior)
