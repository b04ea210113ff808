namespace Ep.Core

open System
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
    let ahead (steps: int) (posterior: Posterior) : Inputs =
        (Future.create -infinity (Inputs.ofRows [||]) steps posterior).Rows

    /// The time of each of these rows.
    let times (rows: Inputs) (posterior: Posterior) : float[] =
        posterior.Require("rows", rows)
        Inputs.column (defaultArg (posterior.Model.Roles.Axis posterior.Width) 0) rows

    let private lateness (name: string) : int option =
        List.tryFindIndex ((=) name) [ "holidays"; Structural.Others ]

    /// Each component's name and values under one process. Each is what it adds to the mean of those before it.
    let private componentsOf (rows: Inputs) (trained: Process) : string[] * float[][] =
        let gp = Revision.following rows trained

        let weights =
            match Parameters.structure gp.Model with
            | Some structure -> Structural.weights structure
            | None -> Check.fail "kernel" "Only the series kernel has components. Ask for that kernel."

        // What is borrowed comes last among the weights, but an input's effect must still be added to every season.
        let names =
            weights
            |> Array.map _.Component
            |> Array.distinct
            |> List.ofArray
            |> List.sortBy lateness
            |> Array.ofList

        let owners =
            weights
            |> Array.collect (fun part -> Array.create part.Count (System.Array.IndexOf(names, part.Component)))

        let solution, filled =
            StateSpace.ofSolution gp.Engine gp.Solution, Gaps.fill gp.Imputer (Parts.placed gp.Model rows)

        let beliefs = Monotone.ofNewRows gp.Engine rows gp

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

    let private inOrder (names: string[]) : string[] =
        Array.distinct names
        |> Array.sortBy (fun name -> lateness name, name <> Structural.Trend, name)

    /// The values of a component, which are zero if it is not among these.
    let private named (name: string) (count: int) (found: (string * float[])[]) : float[] =
        found
        |> Array.tryFind (fst >> (=) name)
        |> Option.fold (fun _ -> snd) (Array.zeroCreate count)

    /// A component of an amount is what it adds to the product of the chance and the size.
    let rec private ofSeries (rows: Inputs) (posterior: Posterior) : (string * float[])[] =
        match posterior.Amount with
        | Some(chance, size, _) ->
            let chances, sizes = ofSeries rows chance, ofSeries rows size
            let names = inOrder (Array.map fst (Array.append chances sizes))

            let sums (found: (string * float[])[]) =
                names
                |> Array.scan
                    (fun sum name -> Array.map2 (+) sum (named name rows.Count found))
                    (Array.zeroCreate rows.Count)

            Array.map2 (Array.map2 (fun share mean -> share * max 0.0 mean)) (sums chances) (sums sizes)
            |> Array.pairwise
            |> Array.map2 (fun name (before, after) -> name, Array.map2 (-) after before) names
        | None ->
            let members = Weighted.map (componentsOf rows) posterior.Members

            fst (snd members[0])
            |> Array.mapi (fun k name -> name, Weighted.blend (Weighted.map (snd >> Array.item k) members))

    /// The trend, each season, the holidays and the other inputs, by name, at these rows. They add up to the mean. Under a
    /// transform, each is what it adds to those before it.
    let components (rows: Inputs) (posterior: Posterior) : (string * float[])[] =
        posterior.Require("rows", rows)
        posterior.RequireOne "components"

        // With no rows, the names are those of every series.
        let routes =
            if rows.Count = 0 then
                Composite.cover posterior |> Array.map (fun (_, series) -> [||], series)
            else
                Composite.route rows posterior

        let all =
            Engine.map posterior.Engine routes (fun (places, series) ->
                places, ofSeries (Inputs.take places rows) series)

        inOrder (Array.collect (snd >> Array.map fst) all)
        |> Array.map (fun name ->
            name, Scalars.scatter (all |> Array.map (fun (places, found) -> places, named name places.Length found)))

    /// The size of the errors at these rows, as a multiple of the usual one. It is 1 unless the scale of the series drifts.
    let volatility (rows: Inputs) (posterior: Posterior) : float[] =
        posterior.Require("rows", rows)

        Composite.route rows posterior
        |> Array.map (fun (places, series) ->
            let gp = series.Main.Lead
            let placed = Gaps.fill gp.Imputer (Parts.placed gp.Model (Inputs.take places rows))
            let factors = Volatility.at gp.Data gp.Conditioned placed
            places, Array.init places.Length (fun row -> sqrt (snd ((factors row).ToTuple()))))
        |> Scalars.scatter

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
    let rec shifts (posterior: Posterior) : Shift[] =
        let within (rows: int[], part: Posterior) =
            shifts part |> Array.map (fun shift -> { shift with First = rows[shift.First] })

        match posterior.Amount with
        | Some(_, size, rows) -> if rows.Length > 0 then within (rows, size) else [||]
        | None when posterior.Outcome.IsLinked -> [||]
        | None when posterior.Series.Length > 0 -> Array.collect within posterior.Series
        | None -> shiftsOf posterior

    /// One number for each path through the rows, such as its sum. `mean` is that of those numbers, if it is known exactly.
    let private overPaths
        (what: string, combine: float[] -> float)
        (mean: Predictive -> float option)
        (rows: Inputs)
        (posterior: Posterior)
        : Prediction =
        posterior.Require("rows", rows)
        posterior.RequireOne what

        let next, predictive =
            Paths.sampler 0 rows posterior, Predict.at posterior.Engine rows posterior

        let functions, readings =
            Array.init Tuning.TotalPaths (fun _ ->
                let path = next ()
                combine path.Means, combine path.Readings)
            |> Array.unzip

        let least =
            combine (Array.init rows.Count (fun row -> (Predictive.distribution false row predictive).Kind.Least))

        let exact = mean predictive
        let centre = exact |> Option.defaultWith (fun () -> Array.average readings)
        let observed = Drawn.distribution (least, centre) readings

        // Nothing here waits to be asked for, since it would keep all the draws until then.
        {
            Centre = centre
            Latent =
                Lazy<Distribution>(
                    if exact.IsSome then
                        Drawn.distribution (least, centre) functions
                    else
                        observed
                )
            Observed = Lazy<Distribution> observed
            Chances = [||]
            Far = predictive.Outside |> Array.exists (fun column -> column >= 0)
        }

    /// The sum over these rows: of the function, and of new readings, whose noise adds to it. Its intervals come from paths
    /// through all the rows, so they allow for errors that persist.
    let total (rows: Inputs) (posterior: Posterior) : Prediction =
        overPaths ("total", Array.sum) (_.Means >> Array.sum >> Some) rows posterior

    /// The largest reading among these rows. Both of its distributions are that of the largest reading, so
    /// the chance that it exceeds a threshold is the chance of passing that at any of the rows.
    let largest (rows: Inputs) (posterior: Posterior) : Prediction =
        overPaths ("largest value", Array.max) (fun _ -> None) rows posterior

    /// The same for the smallest value.
    let smallest (rows: Inputs) (posterior: Posterior) : Prediction =
        overPaths ("smallest value", Array.min) (fun _ -> None) rows posterior

    /// One of those for each group of rows, which belong to one series.
    let internal byGroups
        (answer: Func<Inputs, Posterior, Prediction>)
        (groups: int[][])
        (rows: Inputs)
        (posterior: Posterior)
        : Prediction[] =
        let models = Composite.owners rows posterior
        Engine.map posterior.Engine groups (fun places -> answer.Invoke(Inputs.take places rows, models[places[0]]))
