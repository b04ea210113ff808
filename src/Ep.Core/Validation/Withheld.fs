/// A posterior without some of its rows, and with its parameters and its trust in the others as they are.
module internal Ep.Core.Withheld

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// The newest rows that a forecast is made from.
[<Literal>]
let private Remembered = 30_000

/// A series knows nothing of the shifts that its later rows showed.
let private unaware (data: Data) (model: Model) : Model =
    let cut (own: Structure) =
        let last = snd data.Inputs.Extent.Value[own.Time]

        { own with
            Last = last
            Jumps = own.Jumps |> Array.filter (fun jump -> jump.Onset <= last)
        }

    { model with
        Model.Prior.Kernel.Tree =
            model.Prior.Kernel.Tree
            |> Tree.mapi (fun _ term ->
                { term with
                    Term.Kinds.Series = Option.map cut term.Kinds.Series
                })
    }

/// The rows of other targets, but for those at the inputs of an unknown row: a new row comes with no target at all.
let private borrowed (known: int[]) (posterior: Posterior) : int[] =
    let own, firsts =
        posterior.Copies.Value, Inputs.firsts (Posterior.givenInputs posterior.Data posterior)

    let hidden =
        Scalars.others own.Length known
        |> Array.map (fun row -> firsts[own[row]])
        |> set

    Scalars.others firsts.Length own
    |> Array.filter (fun row -> not (hidden.Contains firsts[row]))

let private each (change: Posterior -> Posterior) (posterior: Posterior) : Posterior =
    { posterior with
        Linked = posterior.Linked |> Option.map (fun (link, all) -> link, Array.map change all)
    }

let private alone (known: int[]) (posterior: Posterior) : Posterior =
    let model, engine = posterior.Optimum.Model, posterior.Engine

    let sources =
        Predictive.perTrainingRow posterior (Array.init (Data.count posterior.Data) id)

    let isSeries = Terms.isSeries model.Prior.Kernel

    let rows =
        Array.distinct (Scalars.take known[(if isSeries then max 0 (known.Length - Remembered) else 0) ..] sources)
        |> Array.append (if posterior.Borrows then borrowed known posterior else [||])

    let data = Data.take rows posterior.Data

    let again (own: Conditioned) =
        let model = unaware data own.Model

        Window.solveAgain engine (model, data) rows own
        |> fun solution ->
            { own with
                Model = model
                Solution = solution
                Cavities = lazy (solution.Cavities engine)
            }

    let members =
        Scalars.mapOnce
            again
            (if isSeries then
                 [| posterior.Optimum |]
             else
                 posterior.Members)

    { posterior with
        Data = data
        Copies = None
        Optimum = members[0]
        Draws = members
        Runs = [||]
        Series = [||]
    }

/// The posterior that knows only these training rows. Those of a series come in order of time. It is fit only to predict.
let rec knowing (known: int[]) (posterior: Posterior) : Posterior =
    if posterior.Linked.IsSome then
        each (knowing known) posterior
    elif posterior.Series.Length = 0 then
        alone known posterior
    else
        let places = Array.create posterior.RowCount (struct (-1, 0))

        for series, (rows, _) in Array.indexed posterior.Series do
            rows |> Array.iteri (fun place row -> places[row] <- struct (series, place))

        let parts =
            Scalars.take known places |> Array.groupBy (fun (struct (series, _)) -> series)

        let series =
            Engine.map posterior.Engine (Array.filter (fst >> (<=) 0) parts) (fun (series, own) ->
                [||], alone (own |> Array.map (fun (struct (_, place)) -> place)) (snd posterior.Series[series]))

        // The fit of all rows together predicts any series that has none of its own left.
        { (if series.Length < max parts.Length posterior.Series.Length then
               alone known posterior
           else
               posterior) with
            Series = series
        }

/// The posterior whose cavities leave out all rows at one input together. These share one value of the function, so their
/// sites can be divided out of each other's cavities.
let rec together (posterior: Posterior) : Posterior =
    let firsts = Inputs.firsts posterior.Data.Inputs

    let wider (own: Conditioned) =
        let sites, cavities = Conditioned.sites own, own.Cavities.Value

        let precisions, pulls =
            Array.zeroCreate firsts.Length, Array.zeroCreate firsts.Length

        let result =
            {
                Means = Array.copy cavities.Means
                Variances = Array.copy cavities.Variances
            }

        for row, first in Array.indexed firsts do
            if row <> first then
                precisions[first] <- precisions[first] + 1.0 / sites.Variances[row]
                pulls[first] <- pulls[first] + (sites.Means[row] - cavities.Means[first]) / sites.Variances[row]

        for row, first in Array.indexed firsts do
            let left = 1.0 - precisions[first] * cavities.Variances[first]

            if precisions[first] > 0.0 && left > 0.0 then
                result.Variances[row] <- cavities.Variances[first] / left
                result.Means[row] <- cavities.Means[first] - result.Variances[row] * pulls[first]

        { own with Cavities = lazy result }

    let members = Scalars.mapOnce wider posterior.Members

    each
        together
        { posterior with
            Optimum = members[0]
            Draws = members
        }

/// The predictions of some rows as their readings were made, with their stated errors and exposures.
let predict (inputs: Inputs, details: Details) (rows: int[]) (posterior: Posterior) : Predictive =
    let own = Details.take rows details

    Predictive.at posterior.Engine (Inputs.take rows inputs) posterior
    |> (if own.Errors.Length > 0 then
            Predictive.withErrors own.Errors
        else
            id)
    |> (if own.Exposures.Length > 0 then
            Predictive.withExposures own.Exposures
        else
            id)
