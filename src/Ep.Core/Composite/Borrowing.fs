/// Lets a target learn from the rows of others. Those join its own as further values of a category, so the kernel's loadings
/// are the covariance between the targets, as they are between fidelities.
module internal Ep.Core.Borrowing

open Ep.Core.Numerics

/// A target that was fitted alone.
[<NoComparison; NoEquality>]
type Alone =
    {
        Name: string
        Rows: Data
        Trained: Trained
    }

/// Only measurements share a likelihood, and only the default kernel of a table has loadings.
let private suits (target: Alone) : bool =
    let posterior, model = target.Trained.Fitted, target.Trained.Fitted.Model

    Terms.hasTable model.Prior.Kernel
    && posterior.Link.IsNone
    && posterior.Runs.Length = 0
    && (Parts.discrete model).IsNone

/// The function at some rows, before any transform is undone.
let private latent (inputs: Inputs) (posterior: Posterior) : float[] =
    posterior.Members
    |> Weighted.map (Beliefs.ofNewRows posterior.Engine inputs >> _.Moments.Means)
    |> Weighted.blend

/// The slope of `values` on `guide` and its standard error, after both have lost what `known` explains.
let private regressBeyond (known: float[]) (guide: float[]) (values: float[]) : float * float =
    let rest (all: float[]) =
        let slope = fst (Scaling.regress known all)
        Array.map2 (fun value part -> value - slope * part) all known

    Scaling.regress (rest guide) (rest values)

/// The rows of `lender` in the units of `target`, if its function explains some of what the other rows of `target` leave, with the
/// standard errors by which it does. At a row that both have, the lender's reading is left out, since the two may share noise.
let private offer (target: Alone) (lender: Alone) : (Data * float) option =
    let posterior, other = target.Trained.Fitted, lender.Trained.Fitted

    let model, doubts = posterior.Model, Posterior.outlierProbabilities posterior

    let sample =
        Scalars.subsample 0 Tuning.NoiseRows doubts.Length
        |> Array.filter (fun row -> not (Outliers.isDistrusted doubts[row]))

    let leftOut (fitted: Posterior) =
        Process.perRow fitted.Lead fitted.Lead.Conditioned.Cavities.Value.Means

    let inputs, count, theirs =
        Inputs.take sample target.Rows.Inputs, Data.count lender.Rows, leftOut other

    let firsts = Inputs.firsts (Inputs.append lender.Rows.Inputs inputs)

    let guide =
        latent inputs other
        |> Array.mapi (fun k mean ->
            if firsts[count + k] < count then
                theirs[firsts[count + k]]
            else
                mean)

    let values, expected =
        Scalars.take sample (Parts.values model target.Rows), Scalars.take sample (leftOut posterior)

    if sample.Length <= Tuning.LeastScaled then
        None
    else
        let slope, error = regressBeyond expected guide values

        let factor, level, centre =
            fst (Scaling.regress guide values), Array.average values, Array.average guide

        let targets =
            Parts.values other.Model lender.Rows
            |> Array.map (fun value ->
                Option.foldBack BoxCox.inverse model.Transform (level + factor * (value - centre)))

        let sound =
            Scalars.where count (fun row -> Details.limit lender.Rows.Details row = Limit.None)

        Some(
            Data.take
                sound
                { lender.Rows with
                    Targets = targets
                    Details = Details.none
                },
            abs slope / max 1e-300 error
        )
        |> Option.filter (fun (_, sds) ->
            sds > Tuning.borrowingEvidence (Data.count target.Rows) count
            && factor <> 0.0
            && abs factor < 1e50)

let private together (settings: Settings) (model: Model) (target: Alone) (lent: (string * Data)[]) : Trained =
    let all, width =
        Array.insertAt 0 (target.Name, target.Rows) lent, target.Rows.Names.Length

    let outputs = Array.map fst all

    let marked (index: int) (_: string, data: Data) =
        { data with
            Inputs =
                Inputs.init (Data.count data) (width + all.Length) (fun row column ->
                    if column < width then data.Inputs.Values[column, row]
                    elif column = width + index then 1.0
                    else 0.0)
            Names = Array.append target.Rows.Names (outputs |> Array.map (fun name -> $"{Parts.Output}={name}"))
        }

    let joint =
        { model with
            Transform = target.Trained.Fitted.Model.Transform
            Model.Choices.Transform = Transform.none
        }
        |> Model.withRuns false
        |> Model.withCategory Parts.Output [| width .. width + all.Length - 1 |]

    let trained =
        Training.ofProcess settings joint (Array.mapi marked all |> Array.reduce Data.append)

    let named (gp: Process) =
        { gp with
            Process.Conditioned.Model.Roles.Outputs = outputs
            Sources = Some(Array.init (Data.count target.Rows) gp.SourceOf)
        }

    { trained with
        Fitted = Composite.map named trained.Fitted
    }

/// The log density of rows that are held out in folds. No one row counts for much.
let private worth (rows: Data) (posterior: Posterior) : float[] =
    Splits.folds 0 5 (Splits.units posterior.Model.Roles rows)
    |> Array.truncate (1 + 2000 / Data.count rows)
    |> Array.collect (fun split ->
        let held = Data.take split.Held rows

        (Predict.withheld (split.Known, split.Held) posterior
         |> Scores.measure (held.Targets, held.Details.Limits))
            .LogDensities)

/// The fit of one target with those that can tell it most, if that predicts held-out rows better than its fit alone.
let improve (settings: Settings) (model: Model) (target: Alone) (others: Alone[]) : Trained =
    let offers =
        (if
             suits target
             && model.Prior.Kernel.Automatic
             && target.Rows.Details.Errors.Length = 0
         then
             Array.filter suits others
         else
             [||])
        |> Array.choose (fun other -> offer target other |> Option.map (fun (rows, sds) -> other.Name, rows, sds))
        |> Array.sortByDescending (fun (_, _, sds) -> sds)
        |> Array.truncate Tuning.MostLenders

    if offers.Length = 0 then
        target.Trained
    else
        let joint =
            together settings model target (offers |> Array.map (fun (name, rows, _) -> name, rows))

        let lead =
            (worth target.Rows joint.Fitted, worth target.Rows target.Trained.Fitted)
            ||> Array.map2 (fun one other -> Scalars.clamp -3.0 3.0 (one - other))
            |> Array.sum

        if lead > Tuning.BorrowingLead then
            joint
        else
            target.Trained
