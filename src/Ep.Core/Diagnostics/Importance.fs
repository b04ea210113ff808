/// Each input's share of the function's variance: its Shapley effect (Owen 2014), when the inputs vary independently as they do in
/// the training rows. An interaction is shared equally, so a share lies between the input's first-order and total Sobol indices.
module internal Ep.Core.Importance

open Ep.Core.Numerics

/// More inputs than this would take longer to rank than to fit.
[<Literal>]
let MostInputs = 500

/// The mean of one process's function. Few neighbours give its variation as well as many.
let private latent (gp: Process) (inputs: Inputs) : float[] =
    let placed = Parts.placed gp.Model inputs

    match gp.Solution with
    | :? Neighbours.Solution as near ->
        (Kriging.predict gp.Engine (min near.Count Tuning.FewNeighbours) near.Field placed).Means
    | solution -> solution.Means(gp.Engine, placed)

/// `features` lists the columns that change together, such as those of a category. The estimate is Goda's (2021): a walk from
/// one random row to another, a feature at a time.
let private variances (features: int[][]) (posterior: Posterior) : float[] =
    let data, random, count = posterior.Lead.Data, Scalars.generator 0, features.Length

    let walks = Tuning.importanceWalks count (Data.count data)

    let owners, sums = Scalars.owners features, Array.zeroCreate<float> count

    // Each feature's rows are spread evenly over its values.
    let rowsOf (columns: int[]) =
        let sorted =
            Scalars.subsample 0 Tuning.NoiseRows (Data.count data)
            |> Array.sortBy (fun row -> [| for column in columns -> data.Inputs.Values[column, row] |])

        Array.init 2 (fun _ ->
            Array.init walks (fun k -> sorted[int ((float k + 0.5) / float walks * float sorted.Length)])
            |> Array.randomShuffleWith random)

    let ends = Array.map rowsOf features

    // Each prediction of a series is a pass over its rows.
    let isSeries = posterior.Lead.IsSeries

    for index, batch in
        Array.init walks id
        |> Array.splitInto (if isSeries then 1 else 16)
        |> Array.indexed do
        let turns =
            batch
            |> Array.map (fun _ -> Array.randomShuffleWith random [| 0 .. count - 1 |])

        let values =
            Inputs.init (batch.Length * (count + 1)) posterior.Width (fun row column ->
                let walk, feature = row / (count + 1), owners[column]
                let side = if turns[walk][feature] < row % (count + 1) then 1 else 0
                data.Inputs.Values[column, (ends[feature][side])[batch[walk]]])
            |> fun rows ->
                let typical (part: Posterior) =
                    let gp =
                        snd part.Members[Weighted.indexAt ((float index + 0.5) / 16.0) part.Members]

                    latent gp rows
                    |> Array.map (Beliefs.restore (Beliefs.create gp (Moments.zero 0)))

                match posterior.Amount with
                | _ when isSeries ->
                    Predict.whatIf
                        rows
                        (if posterior.HasLags then
                             Composite.map Revision.steady posterior
                         else
                             posterior)
                | Some(chance, size, _) -> Array.map2 (*) (typical chance) (typical size)
                | None -> typical posterior

        for path, turn in Array.zip (Array.chunkBySize (count + 1) values) turns do
            turn
            |> Array.iteri (fun feature step ->
                sums[feature] <- sums[feature] + (path[0] - path[count]) * (path[step] - path[step + 1]))

    sums

/// The functions of a class or an angle add their variances.
let shares (features: int[][]) (posterior: Posterior) : float[] =
    let positive =
        (if posterior.Outcome.IsLinked then
             posterior.Functions
         else
             [| posterior |])
        |> Array.map (variances features)
        |> Array.reduce (Array.map2 (+))
        |> Array.map (max 0.0)

    let total = Array.sum positive

    positive
    |> Array.map (fun own -> if total > 0.0 && total < infinity then own / total else 0.0)

/// For each pair of these features, the share of the function's variance that neither has without the other (Liu and Owen
/// 2006). It is measured before any log or link is undone, since that would make every pair interact.
let interactions (features: int[][]) (posterior: Posterior) : (int * int * float)[] =
    let data, random, count = posterior.Lead.Data, Scalars.generator 0, Tuning.BatchRows

    let draw () =
        Array.init count (fun _ -> random.Next(Data.count data))

    let usual, others = draw (), features |> Array.map (fun _ -> draw ())

    let changing (changed: int list) =
        let sources = Array.create posterior.Width usual

        for feature in changed do
            for column in features[feature] do
                sources[column] <- others[feature]

        Inputs.init count posterior.Width (fun row column -> data.Inputs.Values[column, sources.[column].[row]])
        |> latent posterior.Main.Lead

    let plain, singles =
        changing [], Array.init features.Length (List.singleton >> changing)

    let variance =
        MathNet.Numerics.Statistics.ArrayStatistics.Variance(Array.concat singles)

    [|
        for one in 0 .. features.Length - 1 do
            for other in one + 1 .. features.Length - 1 do
                let mixed =
                    changing [ one; other ]
                    |> Array.mapi (fun row both -> both - singles.[one].[row] - singles.[other].[row] + plain[row])

                one, other, min 1.0 (0.25 * Array.averageBy Scalars.square mixed / max 1e-300 variance)
    |]
