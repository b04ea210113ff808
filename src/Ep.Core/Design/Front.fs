namespace Ep.Core

open Ep.Core.Numerics

/// The costs that would be a gain: below a reference, and beaten by no trial in every goal. With one goal, those below the best.
[<NoComparison; NoEquality>]
type internal Front =
    {
        /// For each goal, the rising values that boxes lie between. The first is −∞.
        Edges: float[][]
        /// Boxes that fill the region, as the places of their lower and upper edges in each goal.
        Boxes: struct (int * int)[][]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Front =
    /// Whether some costs are nowhere higher than others, and somewhere lower.
    let beats (one: float[]) (other: float[]) : bool =
        Array.forall2 (<=) one other && one <> other

    /// The places of the costs that none beats.
    let unbeaten (costs: float[][]) : int[] =
        Scalars.where costs.Length (fun k -> not (costs |> Array.exists (fun other -> beats other costs[k])))

    /// Slices along each goal in turn. The boxes grow as a power of the trials, so many are thinned.
    let create (reference: float[]) (costs: float[][]) : Front =
        let inside = costs |> Array.filter (fun own -> Array.forall2 (<) own reference)

        let all =
            Scalars.take (unbeaten inside) inside
            |> Array.distinct
            |> Array.sortBy Array.head

        let most = int (Tuning.MostBoxes ** (1.0 / float (max 1 (reference.Length - 1))))

        let points =
            if all.Length <= most then
                all
            else
                Array.init most (fun k -> all[k * (all.Length - 1) / (most - 1)])

        let rec boxes (goal: int) (own: float[][]) : (float * float) list list =
            let values = own |> Array.map (Array.item goal)

            if goal = reference.Length - 1 then
                [ [ -infinity, Array.fold min reference[goal] values ] ]
            else
                [
                    for lower, upper in
                        Array.pairwise [| -infinity; yield! Array.sort (Array.distinct values); reference[goal] |] do
                        for rest in boxes (goal + 1) (own |> Array.filter (fun point -> point[goal] <= lower)) ->
                            (lower, upper) :: rest
                ]

        let found = boxes 0 points |> List.map Array.ofList |> Array.ofList

        let edges =
            Array.transpose found
            |> Array.map (
                Array.collect (fun (lower, upper) -> [| lower; upper |])
                >> Array.distinct
                >> Array.sort
            )

        {
            Edges = edges
            Boxes =
                found
                |> Array.map (
                    Array.mapi (fun goal (lower, upper) ->
                        struct (System.Array.BinarySearch(edges[goal], lower),
                                System.Array.BinarySearch(edges[goal], upper)))
                )
        }

    /// The log of Σ over boxes Π over goals (F(upper) − F(lower)), from the log of each goal's rising F.
    let private overBoxes (logOf: int -> float -> float) (front: Front) : float =
        let logs =
            front.Edges
            |> Array.mapi (fun goal -> Array.map (fun edge -> if edge = -infinity then edge else logOf goal edge))

        let scaled =
            logs
            |> Array.map (fun own -> own |> Array.map (fun value -> exp (value - Array.last own)))

        let mutable sum = 0.0

        for box in front.Boxes do
            let mutable product = 1.0

            for goal in 0 .. box.Length - 1 do
                let struct (lower, upper) = box[goal]
                product <- product * (scaled.[goal].[upper] - scaled.[goal].[lower])

            sum <- sum + product

        Array.sumBy Array.last logs + log (max 1e-300 sum)

    /// The log of the expected gain in hypervolume, for independent Gaussian costs (Emmerich et al. 2011; Daulton et al. 2021).
    /// With one goal it is the expected improvement.
    let logGain (beliefs: (float * float)[]) (front: Front) : float =
        overBoxes (fun goal edge -> beliefs[goal] ||> Acquisition.logImprovement edge) front

    /// The probability of any gain.
    let chance (beliefs: (float * float)[]) (front: Front) : float =
        front
        |> overBoxes (fun goal edge ->
            let struct (own, _) =
                Scalars.logNormalCdf (
                    Scalars.clamp -1e6 1e6 ((edge - fst beliefs[goal]) / sqrt (max 1e-300 (snd beliefs[goal])))
                )

            own)
        |> exp
        |> min 1.0
