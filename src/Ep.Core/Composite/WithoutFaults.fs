/// Trains without the rows that are known to say nothing: faults that come in runs, and times at which the target is always
/// zero. They are put back afterwards, so that they still have predictions and can be listed.
module internal Ep.Core.WithoutFaults

open Ep.Core.Numerics

let train (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    let closed = Parts.closedRows model data.Inputs

    let aside (runs: FaultyRun[]) = Array.append closed (Runs.rowsOf runs)

    let rest (runs: FaultyRun[]) =
        Scalars.others (Data.count data) (aside runs)

    let without (runs: FaultyRun[]) =
        if (aside runs).Length = 0 then
            data
        else
            Data.take (rest runs) data

    let after (earlier: Trained) =
        { settings with
            Earlier = Some earlier.Fitted.Lead.Model
        }

    // A fit of the other rows may explain some of the runs. Those are no faults, so training starts again with them.
    let settle (own: Settings) (runs: FaultyRun[]) =
        let trained = inner own model (without runs)

        match Runs.confirmed runs data trained.Fitted.Lead with
        | kept when kept.Length = runs.Length -> runs, lazy trained
        | kept -> kept, lazy (inner (if own.Earlier.IsSome then after trained else own) model (without kept))

    let kept, first = settle settings (Runs.find closed model data)

    let runs, trained =
        if closed.Length > 0 || not (Runs.areSought model) then
            kept, first
        else
            match Runs.revealed (without kept) first.Value.Fitted.Lead with
            | [||] -> kept, first
            | more ->
                let all =
                    Array.append kept (Array.map (Process.renumber (Array.get (rest kept))) more)

                List.maxBy
                    (fst >> Array.length)
                    [ kept, first; settle (after first.Value) (Array.sortBy _.Rows[0] all) ]

    if (aside runs).Length = 0 then
        trained.Value
    else
        { trained.Value with
            Fitted =
                trained.Value.Fitted
                |> Composite.map (fun gp ->
                    { Revision.restore (aside runs) data gp with
                        Runs = runs
                    })
        }
