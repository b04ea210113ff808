/// The distribution of a weighted sum of the means of some rows, which is what a slope or an effect is. It follows from the function's
/// joint posterior. The rows come in pairs: the first of each before a change, and the second after it.
module internal Ep.Core.Contrast

open Ep.Core.Numerics

/// Places among some rows, with the weight of each.
type Terms = (int * float)[]

/// What a posterior knows of some rows together.
[<NoComparison; NoEquality>]
type Block =
    {
        Means: float[]
        /// The distribution of a sum's departure from its mean, as a mixture.
        Errors: Terms -> (float * Symmetric)[]
    }

/// The factors on the covariance within pairs and between them, if so many pairs stand for more.
let sampling (pairs: int) (among: int) : float * float =
    let m, n = float pairs, float among

    if pairs = among then
        1.0, 1.0
    else
        m / n, (1.0 - 1.0 / n) * m / (m - 1.0)

let private nodes: Lazy<(float * float)[]> = lazy (Hermite.ofSize 5)

/// Under a log or a link, the size of a change depends on the level of the function. So the distribution is a mixture over
/// the level, and is linear in what remains. The nodes take this share of the level's standard deviation, which leaves no bumps between them.
[<Literal>]
let private LevelShare = 0.8

let private ofProcess (engine: Engine) (within: float, between: float) (rows: Inputs) (trained: Process) : Block =
    let gp = Revision.steady trained
    let placed = Gaps.fill gp.Imputer (Parts.placed gp.Model rows)
    let shape = gp.Solution.Covariance(engine, placed, [||])
    let variances = Array.init rows.Count (fun row -> max 0.0 shape[row, row])

    let beliefs =
        Beliefs.ofPlaced
            placed
            gp
            {
                Means = gp.Solution.Means(engine, placed)
                Variances = variances
            }
        |> Monotone.hold engine rows gp

    let each = Array.init rows.Count (fun row -> Beliefs.symmetric false row beliefs)

    // A drifting scale or a fallback widens a belief, and leaves its correlations.
    let stretches =
        Array.map2
            (fun (own: Symmetric) variance -> if variance > 0.0 then sqrt (own.Scale / variance) else 1.0)
            each
            variances

    let isStraight = gp.Model.Transform.IsNone && (Parts.discrete gp.Model).IsNone

    let errors (all: Terms) =
        let places, weights =
            all |> Array.filter (fst >> beliefs.IsClosed >> not) |> Array.unzip

        let times (vector: float[]) =
            places
            |> Array.map (fun i ->
                let mutable sum = 0.0

                for k in 0 .. places.Length - 1 do
                    let j = places[k]

                    sum <-
                        sum
                        + (if i / 2 = j / 2 then within else between)
                          * shape.At(i, j)
                          * stretches[j]
                          * vector[k]

                stretches[i] * sum)

        // An average over many rows is Gaussian anyway.
        let links, levels =
            if isStraight || within < 1.0 then
                Array.zeroCreate places.Length, [| 0.0, 1.0 |]
            else
                let sizes = Array.map abs weights
                let shared = times sizes

                shared
                |> Array.map ((*) (LevelShare / sqrt (max 1e-300 (Strips.dot sizes shared)))),
                nodes.Value

        let given (level: float, weight: float) =
            let values, slopes =
                places
                |> Array.mapi (fun k row ->
                    let centre = each[row].Location + links[k] * level

                    let sd =
                        sqrt (max 0.0 (each[row].Scale - Scalars.square links[k]))
                        + 1e-8 * abs centre
                        + 1e-150

                    let low, high =
                        Beliefs.restore beliefs (centre - sd), Beliefs.restore beliefs (centre + sd)

                    0.5 * (low + high), weights[k] * (if isStraight then 1.0 else (high - low) / (2.0 * sd)))
                |> Array.unzip

            let variance =
                Strips.dot slopes (times slopes) - Scalars.square (Strips.dot slopes links)

            weight, Symmetric.latent (Strips.dot weights values) (max 0.0 variance) (beliefs.ScaleAt 0)

        let parts = Array.map given levels
        let centre = parts |> Weighted.average _.Location

        parts
        |> Weighted.map (fun part ->
            { part with
                Location = part.Location - centre
            })

    {
        Means = Array.init rows.Count (fun row -> Beliefs.mean row beliefs)
        Errors = errors
    }

/// The sum of independent errors, as the Gaussian with its variance.
let private added (errors: (float * Symmetric)[][]) : (float * Symmetric)[] =
    let square (part: Symmetric) =
        Scalars.square part.Location + defaultArg (Symmetric.variance part) part.Scale

    match errors with
    | [| only |] -> only
    | _ ->
        [|
            1.0, Symmetric.latent 0.0 (errors |> Array.sumBy (Weighted.average square)) Mixing.gaussian
        |]

let private sumOf (values: float[]) (terms: Terms) : float =
    terms |> Array.sumBy (fun (row, weight) -> weight * values[row])

/// `factors` are those of `sampling`.
let rec block (engine: Engine) (factors: float * float) (rows: Inputs) (posterior: Posterior) : Block =
    match posterior.Amount, Composite.route rows posterior with
    | Some(chance, size, _), _ ->
        let first, second = block engine factors rows chance, block engine factors rows size
        let sizes = Array.map (max 0.0) second.Means

        let scaled (by: float[]) =
            Array.map (fun (row, weight) -> row, weight * by[row])

        {
            Means = Array.map2 (*) first.Means sizes
            Errors = fun terms -> added [| first.Errors(scaled sizes terms); second.Errors(scaled first.Means terms) |]
        }
    | None, routes when posterior.Series.Length > 0 ->
        let blocks =
            routes
            |> Array.map (fun (places, series) -> block engine factors (Inputs.take places rows) series)

        let homes =
            Scalars.scatter (
                routes
                |> Array.mapi (fun k (places, _) -> places, Array.mapi (fun place _ -> k, place) places)
            )

        {
            Means = homes |> Array.map (fun (k, place) -> blocks[k].Means[place])
            Errors =
                Array.groupBy (fun (row, _) -> fst homes[row])
                >> Array.map (fun (k, terms) ->
                    blocks[k].Errors(terms |> Array.map (fun (row, weight) -> snd homes[row], weight)))
                >> added
        }
    | None, _ ->
        let members = Weighted.map (ofProcess engine factors rows) posterior.Members
        let means = Weighted.blend (Weighted.map _.Means members)

        let errors (terms: Terms) =
            [|
                for weight, own in members do
                    let offset = sumOf own.Means terms - sumOf means terms

                    for share, part in own.Errors terms do
                        weight * share,
                        { part with
                            Location = part.Location + offset
                        }
            |]

        { Means = means; Errors = errors }

/// The sign that every pair's change must have, by the directions that the model claims, or else zero.
let signOf (roles: Roles) (rows: Inputs) (pairs: int[]) : float =
    let signs =
        [
            for pair in pairs do
                for column in 0 .. Inputs.width rows - 1 do
                    let change = rows.Values[column, 2 * pair + 1] - rows.Values[column, 2 * pair]

                    if abs change > 0.0 then
                        List.tryFind (fst >> (=) column) roles.Monotone
                        |> Option.fold (fun _ (_, own) -> own * float (sign change)) 0.0
        ]

    defaultArg (List.tryExactlyOne (List.distinct signs)) 0.0

/// The distribution with this mean and these errors. If its sign is known, it has nothing on the other side of zero.
let distribution (sign: float) (mean: float) (errors: (float * Symmetric)[]) : Distribution =
    let whole =
        (errors
         |> Weighted.map (fun part ->
             Symmetric.asDistribution
                 { part with
                     Location = mean + part.Location
                 })
         |> Mixture.create)
            .Kind

    let held (value: float) =
        if sign * value < 0.0 then 0.0 else value

    {
        Kind =
            { new IUnivariate with
                member _.Mean = Some mean
                member _.Variance = whole.Variance
                member _.Least = held -infinity
                member _.IsWhole = false

                member _.LogDensity value =
                    if sign * value < 0.0 then
                        -infinity
                    else
                        whole.LogDensity value

                member _.TailProbability value =
                    if sign * value < 0.0 then
                        0.0
                    else
                        whole.TailProbability value

                member _.Quantile(tail, upper) = held (whole.Quantile(tail, upper))
                member _.Sampler random = whole.Sampler random >> held

                member _.Tails value =
                    if sign > 0.0 && value < 0.0 then struct (0.0, 1.0)
                    elif sign < 0.0 && value >= 0.0 then struct (1.0, 0.0)
                    else whole.Tails value
            }
    }

let private hasNeighbours (posterior: Posterior) : bool =
    (posterior.Functions
     |> Array.exists (fun own -> own.Main.Lead.Solution.Kind = SolverKind.Neighbours))

/// The average change from the first of each pair of rows to the second.
let average (engine: Engine) (rows: Inputs) (posterior: Posterior) : Distribution =
    let count = rows.Count / 2

    let terms (pairs: int) =
        Array.init (2 * pairs) (fun row -> row, float (2 * (row % 2) - 1) / float pairs)

    let chosen = Scalars.subsample 0 (Tuning.effectRows (hasNeighbours posterior)) count

    let sample =
        Inputs.take (chosen |> Array.collect (fun pair -> [| 2 * pair; 2 * pair + 1 |])) rows

    (block engine (sampling chosen.Length count) sample posterior).Errors(terms chosen.Length)
    |> distribution
        (signOf posterior.Model.Roles rows (Array.init count id))
        (sumOf (Predict.supposing engine rows posterior).Means (terms count))

/// The change within each pair of rows, over a divisor of its own. Pairs that are near in order share their work.
let each (engine: Engine) (divisors: float[]) (rows: Inputs) (posterior: Posterior) : Distribution[] =
    let size =
        if hasNeighbours posterior then 1
        elif posterior.Lead.IsSeries then 96
        else Tile.Side

    Engine.map engine (Array.chunkBySize size (Array.init divisors.Length id)) (fun pairs ->
        let own = Inputs.take [| 2 * pairs[0] .. 2 * Array.last pairs + 1 |] rows
        let found = block (Engine.serial engine) (1.0, 1.0) own posterior

        pairs
        |> Array.mapi (fun k pair ->
            let mean = (found.Means[2 * k + 1] - found.Means[2 * k]) / divisors[pair]

            found.Errors [| 2 * k, -1.0 / divisors[pair]; 2 * k + 1, 1.0 / divisors[pair] |]
            |> distribution (signOf posterior.Model.Roles own [| k |]) mean))
    |> Array.concat
