namespace Ep.Core

open Ep.Core.Numerics

/// Why the means of some rows are what they are.
[<NoComparison; NoEquality>]
type Explanation =
    internal
        {
            Average: float
            Shares: float[][]
        }

    /// The average prediction, over training rows that stand for all.
    member this.Base: float = this.Average

    /// For each row, what each input adds to that.
    member this.Effects: float[][] = Array.map Array.copy this.Shares

/// Shapley values of the mean: an input's effect is what knowing it adds, averaged over the orders in which the inputs could
/// become known. Those that are not yet known come from a training row.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Explanation =
    /// Up to so many inputs, every subset is tried.
    [<Literal>]
    let private Enumerated = 5

    /// Training rows that stand for all: each next one brings their means of every input and of the prediction nearest to
    /// the whole's (Welling's herding, 2009). That errs as 1/size, where a random sample does as its square root.
    let private background (size: int) (posterior: Posterior) : Inputs =
        let data = Data.subsample 0 2000 posterior.TrainingRows

        let rows =
            Inputs.init (Data.count data) posterior.Width (fun row column -> data.Inputs.Values[column, row])

        let standard (weight: float) (values: float[]) =
            let centre = Array.average values

            let spread =
                sqrt (values |> Array.averageBy (fun value -> Scalars.square (value - centre)))

            values
            |> Array.map (fun value -> weight * (value - centre) / max (1e-12 * abs centre + 1e-300) spread)

        if rows.Count <= size then
            rows
        else
            let points =
                Array.init posterior.Width (fun column -> standard 1.0 (Inputs.column column rows))
                |> Array.append
                    [|
                        standard (2.0 * sqrt (float posterior.Width)) (Predict.whatIf rows posterior)
                    |]
                |> Array.transpose

            // Each pick is among a few rows of its own, so that the sample keeps the spread of the whole.
            let lots =
                Array.init rows.Count id
                |> Array.randomShuffleWith (Scalars.generator 0)
                |> Array.splitInto size

            let pick (sum: float[]) (lot: int[]) =
                let best =
                    lot
                    |> Array.truncate 16
                    |> Array.minBy (fun row -> Strips.dot points[row] points[row] + 2.0 * Strips.dot sum points[row])

                best, Array.map2 (+) sum points[best]

            Inputs.take (fst (Array.mapFold pick (Array.zeroCreate points[0].Length) lots)) rows

    /// Sets of known features, each with its row of the background and its weights in the effects.
    let private design (count: int) (rows: int) : (int * bool[] * (int * float) list)[] =
        let share = 1.0 / float rows

        if count <= Enumerated then
            let factorial (n: int) = Array.fold (*) 1.0 [| 1.0 .. float n |]

            let weight (others: int) =
                share * factorial others * factorial (count - 1 - others) / factorial count

            [|
                for row in 0 .. rows - 1 do
                    for mask in 0 .. (1 <<< count) - 1 do
                        let known = Array.init count (fun k -> (mask >>> k) % 2 = 1)
                        let size = System.Numerics.BitOperations.PopCount(uint mask)

                        row,
                        known,
                        List.init count (fun k -> k, (if known[k] then weight (size - 1) else -(weight size)))
            |]
        else
            // An order and its reverse are together exact for pairs of inputs.
            let random = Scalars.generator 0

            [|
                for row in 0 .. rows - 1 do
                    let order = Array.randomShuffleWith random [| 0 .. count - 1 |]

                    for own in [ order; Array.rev order ] do
                        let turns = Scalars.scatter [| own, [| 0 .. count - 1 |] |]

                        for size in 0..count do
                            row,
                            Array.map ((>) size) turns,
                            [
                                if size > 0 then
                                    own[size - 1], 0.5 * share
                                if size < count then
                                    own[size], -0.5 * share
                            ]
            |]

    /// `most` limits the rows of the background.
    let internal within
        (most: int)
        (cancellation: System.Threading.CancellationToken)
        (inputs: Inputs)
        (trained: Posterior)
        : Explanation =
        let posterior = Composite.following inputs trained
        posterior.RequireOne "effects that add up"
        let features = Process.features posterior.Lead
        let others = background (min most (Tuning.backgroundRows features.Length)) posterior
        let sets, owners = design features.Length others.Count, Scalars.owners features

        let own, usual = Predict.whatIf inputs posterior, Predict.whatIf others posterior

        let centre = Array.average usual

        let mixed =
            Scalars.where sets.Length (fun k ->
                let _, known, _ = sets[k] in Array.contains true known && Array.contains false known)

        let explain (rows: int[]) =
            cancellation.ThrowIfCancellationRequested()

            let found =
                Predict.whatIf
                    (Inputs.init (rows.Length * mixed.Length) posterior.Width (fun place column ->
                        let other, known, _ = sets[mixed[place % mixed.Length]]

                        if known[owners[column]] then
                            inputs.Values[column, rows[place / mixed.Length]]
                        else
                            others.Values[column, other]))
                    posterior

            rows
            |> Array.mapi (fun k row ->
                let values =
                    sets
                    |> Array.map (fun (other, known, _) -> if known[0] then own[row] else usual[other])

                mixed
                |> Array.iteri (fun place set -> values[set] <- found[k * mixed.Length + place])

                let effects = Array.zeroCreate features.Length

                for (_, _, weights), value in Array.zip sets values do
                    for feature, weight in weights do
                        effects[feature] <- effects[feature] + weight * (value - centre)

                effects)

        {
            Average = centre
            Shares =
                if features.Length = 1 then
                    own |> Array.map (fun mean -> [| mean - centre |])
                else
                    Array.init inputs.Count id
                    |> Array.chunkBySize (1 + 1_000_000 / (mixed.Length * posterior.Width))
                    |> Array.collect explain
        }

    /// The effects at these rows. With the base, they add up to each row's mean. Above five inputs they are estimates.
    let create (inputs: Inputs) (posterior: Posterior) : Explanation =
        posterior.Require("inputs", inputs)
        within System.Int32.MaxValue System.Threading.CancellationToken.None inputs posterior
