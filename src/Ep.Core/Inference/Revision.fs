/// A process with more rows or fewer. Nothing is trained: the parameters stay, and so does the trust in each row that stays.
module internal Ep.Core.Revision

open Ep.Core.Numerics

let private withRows (extra: Data) (sources: int[] option) (conditioned: Conditioned) (gp: Process) : Process =
    { gp with
        Data = Data.append gp.Data extra
        Conditioned = conditioned
        Sources =
            Option.orElse gp.Sources sources
            |> Option.map (fun _ ->
                defaultArg sources (Array.init (Data.count extra) id)
                |> Array.map ((+) (Data.count gp.Data))
                |> Array.append (Process.sources gp))
    }

let withStructure (change: Structure -> Structure) (model: Model) : Model =
    { model with
        Model.Prior.Kernel.Tree =
            model.Prior.Kernel.Tree
            |> Tree.mapi (fun _ term ->
                { term with
                    Term.Kinds.Series = Option.map change term.Kinds.Series
                })
    }

/// The process with another structure, under which `solve` keeps what the training rows said.
let private restructured
    (solve: StateSpace.Solution -> Regression -> StateSpace.Solution)
    (change: Structure -> Structure)
    (gp: Process)
    : Process =
    let model, rows = withStructure change gp.Model, gp.Solution.Regression

    { gp with
        Conditioned =
            { gp.Conditioned with
                Model = model
                Solution =
                    solve (StateSpace.ofSolution gp.Engine gp.Solution) (Parts.regression model rows.Inputs rows.Sites)
            }
    }

/// Changes what new rows take the history of each late input to be.
let private withLags (change: Structure -> int -> Lag -> Lag) (gp: Process) : Process =
    if gp.HasLags then
        gp
        |> restructured (fun solution prior -> solution.Asking(gp.Engine, prior)) (fun structure ->
            Structure.mapLags (change structure) structure)
    else
        gp

/// Changes what a series expects after its last row.
let expecting (change: Structure -> Structure) (gp: Process) : Process =
    restructured (fun solution prior -> solution.Continuing(gp.Engine, prior)) change gp

/// A drift can turn only after the rows that have been seen, and these are about to be.
let private seeing (rows: Inputs) (gp: Process) : Process =
    match Parameters.structure gp.Model with
    | Some series when series.Turns > 0.0 ->
        gp
        |> expecting (fun _ ->
            { series with
                Seen = max series.Seen (snd rows.Extent.Value[series.Time])
            })
    | _ -> gp

/// The process for which these rows are the history of its late inputs, so that each row feels those before it.
let following (rows: Inputs) (gp: Process) : Process =
    gp
    |> withLags (fun structure column ->
        let placed = Parts.placed gp.Model rows

        Lag.given
            (Inputs.column structure.Time placed |> Array.map (Structure.clock structure))
            (Inputs.column column placed))

/// The process for which each row's inputs have always had their values, so that none of a late effect counts as one of time.
let steady (gp: Process) : Process =
    withLags (fun _ _ lag -> Lag.create (lag.Delay, lag.Kept) 0.0 ([| 0.0 |], [| 0.0 |])) gp

/// The power 1 only keeps a positive series from being forecast below zero. That ends once it has been there.
let private unfloored (rows: Data) (gp: Process) : Process =
    match gp.Model.Transform with
    | Some floor when
        BoxCox.power floor = 1.0
        && floor.Shift = 0.0
        && not floor.IsFolded
        && Array.min rows.Targets < 0.0
        ->
        { gp with
            Process.Conditioned.Model.Transform = None
        }
    | _ -> gp

/// Adds the caller's rows. `best` fills in their gaps, so that every member of a mixture gets the same rows.
let add (isAtOnce: bool) (rows: Data) (best: Process) : Process -> Process =
    Inputs.requireWidth "data" best.Width rows.Inputs

    (Compatibility.likelihood rows best.Model = best.Model.Likelihood)
    |> Check.that "data" "Limits can be added only to a model that was trained with some, or with independent noise."

    let typical = Details.typicalError best.Data.Details

    let data =
        Parts.placedData best.Model rows
        |> (if typical > 0.0 && rows.Details.Errors.Length = 0 then
                Data.withErrors (Array.create (Data.count rows) typical)
            else
                id)
        |> Gaps.fillData best.Imputer
        |> Gaps.withVariances best.Engine best.Imputer best.Solution

    fun gp ->
        let ready = gp |> unfloored data |> seeing data.Inputs |> following rows.Inputs
        withRows data None (Inference.add gp.Engine isAtOnce data ready.Conditioned) gp

/// Joins two sparse processes that have the same parameters and inducing points.
let merge (first: Process) (second: Process) : Process =
    (first.Model = second.Model)
    |> Check.that "second" "Posteriors can be merged only if their parameters, noise and inducing points are the same."

    let correction =
        Conditioned.correction first.Conditioned
        + Conditioned.correction second.Conditioned

    let merged =
        Inducing.merge first.Engine first.Solution second.Solution
        |> Conditioned.create first.Engine first.Model correction

    { withRows second.Data second.Sources merged first with
        Runs = Array.append first.Runs (Array.map (Process.renumber ((+) first.RowCount)) second.Runs)
    }

/// Puts back the rows of `data` that training set aside. Their sites are so wide that they have no effect.
let restore (aside: int[]) (data: Data) (gp: Process) : Process =
    let engine, extra = gp.Engine, Data.take aside data

    let sites =
        {
            Means = gp.Solution.Means(engine, extra.Inputs)
            Variances = Array.create aside.Length (Propagation.matching engine gp.Model extra).Widest
        }

    { gp with
        Data = Data.append gp.Data extra
        Conditioned =
            { gp.Conditioned with
                Solution = gp.Solution.Add(engine, extra.Inputs, sites)
                Cavities =
                    lazy (Moments.append gp.Conditioned.Cavities.Value (gp.Solution.Predict(engine, extra.Inputs)))
            }
        Sources =
            Some(
                Scalars.scatter
                    [|
                        Scalars.others (Data.count data) aside, Process.sources gp
                        aside, Array.init aside.Length ((+) (Data.count gp.Data))
                    |]
            )
    }

let private solveOn (rows: int[]) (model: Model, data: Data) (gp: Process) : ISolution =
    gp.Solution.Resolve(
        gp.Engine,
        Parts.regression model data.Inputs (Moments.take rows (Conditioned.sites gp.Conditioned))
    )

/// Forgets all but these training rows, which are in order. Rows that are borrowed from other targets stay.
let keep (kept: int[]) (gp: Process) : Process =
    let engine, model, sources =
        gp.Engine, gp.Model, Scalars.take kept (Process.sources gp)

    let rows =
        Array.append sources (Scalars.others (Data.count gp.Data) (Process.sources gp))
        |> Array.distinct

    let data, places =
        Data.take rows gp.Data, readOnlyDict (Array.mapi (fun place row -> row, place) rows)

    let solution = solveOn rows (model, data) gp

    let correction =
        if model.Likelihood.IsConjugate then
            0.0
        else
            let cavities = solution.Cavities engine

            Propagation.tilt (Propagation.matching engine model data) model.Likelihood cavities
            |> Propagation.correction cavities solution.Regression.Sites

    { Process.create engine data (Conditioned.create engine model (correction + Parts.logJacobian model data) solution) with
        Sources = gp.Sources |> Option.map (fun _ -> Array.map places.get_Item sources)
        Decided = gp.Decided
        Shared = gp.Shared
        Runs =
            [|
                for run in gp.Runs do
                    match
                        run.Rows
                        |> Array.map (fun row -> System.Array.BinarySearch(kept, row))
                        |> Array.filter ((<=) 0)
                    with
                    | [||] -> ()
                    | left -> { run with Rows = left }
            |]
    }

/// The newest rows that a backtest forecasts from.
[<Literal>]
let private Remembered = 30_000

/// A series knows nothing of the shifts that its later rows showed.
let private unaware (data: Data) (model: Model) : Model =
    let cut (structure: Structure) =
        let last = snd data.Inputs.Extent.Value[structure.Time]

        { structure with
            Last = last
            Seen = last
            Jumps = structure.Jumps |> Array.filter (fun jump -> jump.Onset <= last)
        }

    withStructure cut model

/// The rows of other targets, but for those at the inputs of an unknown row: a new row comes with no target at all.
let private borrowed (known: int[]) (gp: Process) : int[] =
    let firsts = Inputs.firsts (Process.givenInputs gp.Data gp)

    let hidden =
        Scalars.others gp.RowCount known
        |> Array.map (gp.SourceOf >> Array.get firsts)
        |> set

    Scalars.others firsts.Length (Process.sources gp)
    |> Array.filter (fun row -> not (hidden.Contains firsts[row]))

/// The process as if it had seen only these training rows, to predict the others. Those of a series come in order of time.
/// Its evidence is not brought up to date.
let knowing (known: int[]) (gp: Process) : Process =
    let rows =
        known[(if gp.IsSeries then max 0 (known.Length - Remembered) else 0) ..]
        |> Array.map gp.SourceOf
        |> Array.distinct
        |> Array.append (if gp.Borrows then borrowed known gp else [||])

    let data = Data.take rows gp.Data
    let model = unaware data gp.Model
    let solution = solveOn rows (model, data) gp

    { gp with
        Data = data
        Sources = None
        Runs = [||]
        Conditioned =
            { gp.Conditioned with
                Model = model
                Solution = solution
                Cavities = lazy (solution.Cavities gp.Engine)
            }
    }

/// The process whose cavities leave out all the replicates at an input together. Those share one value of the function, so
/// their sites can be divided out of each other's cavities.
let withoutReplicates (gp: Process) : Process =
    let firsts = Inputs.firsts gp.Data.Inputs

    let sites, cavities =
        Conditioned.sites gp.Conditioned, gp.Conditioned.Cavities.Value

    let precisions, pulls =
        Array.zeroCreate firsts.Length, Array.zeroCreate firsts.Length

    let wider = Moments.take (Array.init firsts.Length id) cavities

    for row, first in Array.indexed firsts do
        if row <> first then
            precisions[first] <- precisions[first] + 1.0 / sites.Variances[row]
            pulls[first] <- pulls[first] + (sites.Means[row] - cavities.Means[first]) / sites.Variances[row]

    for row, first in Array.indexed firsts do
        let left = 1.0 - precisions[first] * cavities.Variances[first]

        if precisions[first] > 0.0 && left > 0.0 then
            wider.Variances[row] <- cavities.Variances[first] / left
            wider.Means[row] <- cavities.Means[first] - wider.Variances[row] * pulls[first]

    { gp with
        Process.Conditioned.Cavities = lazy wider
    }

/// The process of a series with its rows summed up in the filter's state, so that one more costs the same however many came before.
/// It predicts only from its newest time on. Any other process stays as it is, and so does one whose ξ depends on every row.
let newest (whole: Process) : Process =
    let gp = withLags (fun _ _ -> Lag.newest) whole

    match gp.Solution with
    | :? StateSpace.Solution as solution when ProcessPrior.isGaussian gp.Model.Prior ->
        let rest = solution.Newest gp.Engine :> ISolution

        let latest (drift: Drift) =
            (Volatility.history drift gp.Data gp.Conditioned).Latest

        { gp with
            Data = Data.take [| Array.last solution.Order |] gp.Data
            Sources = None
            Runs = [||]
            Conditioned =
                { gp.Conditioned with
                    Conditioned.Model.Drift = Option.map latest gp.Model.Drift
                    Solution = rest
                    Cavities = lazy (rest.Cavities gp.Engine)
                }
        }
    | _ -> whole
