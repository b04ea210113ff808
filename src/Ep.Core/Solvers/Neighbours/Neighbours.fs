/// The nearest-neighbour solver, at O(rows). With as many neighbours as rows it is exact.
module internal Ep.Core.Neighbours

open Ep.Core.Numerics

/// The most neighbours of a prediction: beyond this, each costs as much as a dense fit.
[<Literal>]
let Most = 4095

/// The neighbours of a training row, in the evidence and in its cavity. Every row needs them, so many rows get fewer.
let private conditioning (count: int) (rows: int) : int =
    min count (Tuning.affordableNeighbours rows)

/// What a model file keeps of a solution, besides its number of neighbours.
[<NoComparison; NoEquality>]
type Stored =
    {
        Evidence: Evidence
        /// The neighbours from which each training row is predicted when it is left out.
        LeftOut: int
    }

let private leftOut (count: int) (regression: Regression) (known: Stored option) : int =
    known
    |> Option.fold (fun _ -> _.LeftOut) (conditioning count regression.Inputs.Count)

/// `lists` gives each place's neighbours, and `known` is what a file had.
[<Sealed>]
type Solution
    (
        engine: Engine,
        regression: Regression,
        count: int,
        index: PlaceIndex,
        lists: Engine -> int[][],
        known: Stored option
    ) =
    let field = Vecchia.field index regression.Process.Level regression.Sites
    let evidence = Memo<Evidence>()

    /// The neighbours of a prediction.
    member _.Count: int = count

    member _.Field: Field = field
    member _.LeftOut: int = leftOut count regression known

    static member Of
        (engine: Engine, regression: Regression, count: int, index: PlaceIndex, known: Stored option)
        : Solution =
        let lists (own: Engine) =
            Vecchia.nearest own (leftOut count regression known) index

        Solution(engine, regression, count, index, lists, known)

    interface ISolution with
        member _.Kind = SolverKind.Neighbours
        member _.Size = count
        member _.Regression = regression

        member _.Evidence =
            known
            |> Option.map _.Evidence
            |> Option.defaultWith (fun () ->
                evidence.Value(fun () ->
                    Vecchia.evidence engine (conditioning count (4 * regression.Inputs.Count)) field))

        member _.Jitter = 0.0

        member _.Cavities engine =
            Vecchia.cavities engine (lists engine) field

        member _.Variational _ = None

        member _.Means(engine, inputs) =
            (Kriging.predict engine count field inputs).Means

        member _.Predict(engine, inputs) =
            Kriging.predict engine count field inputs

        member _.Covariance(engine, inputs, variances) =
            Kriging.covariance engine count field inputs variances

        member this.Add(engine, inputs, sites) =
            (this :> ISolution).Resolve(engine, Solver.append inputs sites regression)

        member _.Resolve(engine, other) =
            let index =
                Places.create other.Inputs |> Places.index engine index.Covariance other.Inputs

            Solution.Of(engine, other, count, index, None)

let check (count: int) : unit =
    Check.that
        "neighbours"
        $"The number of neighbours must be from 1 to {Most}, but is {count}."
        (count >= 1 && count <= Most)

/// The solver for sweeps that change only the sites of these places, so that each search is made once.
let forIndex (count: int) (index: PlaceIndex) : ISolver =
    let known = Memo<int[][]>()

    let lists (engine: Engine) =
        known.Value(fun () -> Vecchia.nearest engine (conditioning count index.Places.Rows.Length) index)

    { new ISolver with
        member this.ForSweeps _ = this

        member _.TrySolve(engine, regression) =
            Some(Solution(engine, regression, count, index, lists, None))
    }

/// What `stored` takes, if the solution is of this solver.
let toStore (solution: ISolution) : Stored option =
    match solution with
    | :? Solution as near ->
        Some
            {
                Evidence = solution.Evidence
                LeftOut = near.LeftOut
            }
    | _ -> None

/// The solver for rows whose evidence may be stored.
let stored (count: int) (known: Stored option) : ISolver =
    check count
    known |> Option.iter (_.LeftOut >> check)

    { new ISolver with
        member this.ForSweeps _ = this

        member _.TrySolve(engine, regression) =
            let index =
                Places.create regression.Inputs
                |> Places.index engine regression.Process.Covariance regression.Inputs

            Some(Solution.Of(engine, regression, count, index, known))
    }

let solver (count: int) : ISolver = stored count None
