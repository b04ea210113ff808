/// The nearest-neighbour solver, at O(rows). With as many neighbours as rows it is exact.
module internal Ep.Core.Neighbours

open Ep.Core.Numerics

/// The most neighbours of a prediction: beyond this, each costs as much as a dense fit.
[<Literal>]
let Most = 4095

/// The neighbours of a training row, in the evidence and in its cavity. Every row needs them, so many rows get fewer.
let conditioning (count: int) (rows: int) : int =
    min count (Tuning.affordableNeighbours rows)

/// `lists` gives each place's neighbours, and `known` is the evidence if that is stored.
[<Sealed>]
type Solution
    (engine: Engine, regression: Regression, count: int, atlas: Atlas, lists: Engine -> int[][], known: Evidence option)
    =
    let field = Vecchia.field atlas regression.Process.Level regression.Sites
    let evidence = Memo<Evidence>()

    /// The neighbours of a prediction.
    member _.Count: int = count

    member _.Field: Field = field

    static member Of
        (engine: Engine, regression: Regression, count: int, atlas: Atlas, known: Evidence option)
        : Solution =
        let lists (own: Engine) =
            Vecchia.nearest own (conditioning count regression.Inputs.Count) atlas

        Solution(engine, regression, count, atlas, lists, known)

    interface ISolution with
        member _.Regression = regression

        member _.Evidence =
            known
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

        member _.Add(engine, inputs, sites) =
            let longer = Solver.append inputs sites regression

            Solution.Of(
                engine,
                longer,
                count,
                Places.create longer.Inputs
                |> Places.atlas engine atlas.Covariance longer.Inputs,
                None
            )

let check (count: int) : unit =
    Check.that
        "neighbours"
        $"The number of neighbours must be from 1 to {Most}, but is {count}."
        (count >= 1 && count <= Most)

/// The solver for sweeps that change only the sites of these places, so that each search is made once.
let forAtlas (count: int) (atlas: Atlas) : ISolver =
    let known = Memo<int[][]>()

    let lists (engine: Engine) =
        known.Value(fun () -> Vecchia.nearest engine (conditioning count atlas.Places.Rows.Length) atlas)

    { new ISolver with
        member this.ForSweeps _ = this

        member _.TrySolve(engine, regression) =
            Some(Solution(engine, regression, count, atlas, lists, None))
    }

/// The solver for rows whose evidence may be stored.
let stored (count: int) (known: Evidence option) : ISolver =
    check count

    { new ISolver with
        member this.ForSweeps _ = this

        member _.TrySolve(engine, regression) =
            let atlas =
                Places.create regression.Inputs
                |> Places.atlas engine regression.Process.Covariance regression.Inputs

            Some(Solution.Of(engine, regression, count, atlas, known))
    }

let solver (count: int) : ISolver = stored count None
