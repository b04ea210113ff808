/// The rows of each step of training. Rows taken at random show the broad shape of the function. Only near rows show what
/// it does on the scale of their spacing, which is what predictions rest on.
module internal Ep.Core.Batches

open System.Collections.Generic
open Ep.Core.Numerics

let private fill (random: System.Random) (plan: Plan) (chosen: HashSet<int>) : int[] =
    while chosen.Count < plan.Budget.Batch do
        chosen.Add(random.Next(Data.count plan.Rows)) |> ignore

    Array.sort (Array.ofSeq chosen)

let private orAll (plan: Plan) (next: unit -> unit -> int[]) : unit -> int[] =
    if plan.Budget.Batch = Data.count plan.Rows then
        fun () -> Array.init plan.Budget.Batch id
    else
        next ()

/// The rows that scattered batches come from.
let pool (plan: Plan) : int[] = Plan.sample Tuning.PoolRows plan

/// Batches of rows taken at random.
let scattered (random: System.Random) (plan: Plan) : unit -> int[] =
    orAll plan (fun () ->
        let rows = pool plan
        fun () -> Scalars.take (Scalars.subsample (random.Next()) plan.Budget.Batch rows.Length) rows)

/// Batches of a few clusters, each of the rows that the model takes to be nearest to one of them.
let clustered (random: System.Random) (plan: Plan) (model: Model) : unit -> int[] =
    orAll plan (fun () ->
        let index, size = Plan.index model plan, plan.Budget.Batch / Tuning.Clusters
        let places, found = index.Places, Nearest(size, Slack = Tuning.SearchSlack)

        // On a map, a cluster is tiny beside the gaps that may have to be filled. Random rows take the place of one, and hold the broad shape.
        let clusters =
            match Inputs.width plan.Rows.Inputs with
            | 2
            | 3 -> Tuning.Clusters - 1
            | _ -> Tuning.Clusters

        fun () ->
            let chosen = HashSet<int>()

            for _ in 1..clusters do
                let centre = places.Owners[random.Next(Data.count plan.Rows)]
                let goal = chosen.Count + size
                index.Tree.Search(index.Coordinates |> Array.map (Array.item centre), places.Count, found)

                // A few replicates show the noise. More would crowd out the neighbours.
                for place in found.Points[.. found.Count - 1] do
                    for _ in 1 .. min 4 (2 * (places.Starts[place + 1] - places.Starts[place]) - 1) do
                        if chosen.Count < goal then
                            chosen.Add(places.Rows[random.Next(places.Starts[place], places.Starts[place + 1])])
                            |> ignore

            fill random plan chosen)
