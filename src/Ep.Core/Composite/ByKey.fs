/// Trains each of several series in one table alone.
module internal Ep.Core.ByKey

open Ep.Core.Numerics

/// The series between two reports of progress.
[<Literal>]
let private ChunkSize = 32

/// All rows as one series. Its noise holds the differences between them, so it predicts one that it has not seen.
let private pooled (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    let plain =
        { model with
            NoiseField = None
            Choices =
                { model.Choices with
                    Runs = false
                    Noise = NoiseSize.constant
                    Averaging = Averaging.off
                }
        }

    try
        inner settings plain data
    with :? System.ArgumentException when model.Choices.Transform <> Transform.auto ->
        inner settings (Model.withTransform Transform.auto plain) data

let private apart (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    let all = Keys.split model.Roles.By data.Inputs

    let quiet =
        { settings with
            Report = ignore
            Solver = SolverKind.StateSpace
            Inducing = None
            Neighbours = None
            Engine = Engine.serial settings.Engine
        }

    let attempt (rows: int[]) =
        try
            Ok(inner quiet model (Data.take rows data))
        with :? System.ArgumentException as error ->
            Error(error.Message.Replace($" (Parameter '{error.ParamName}')", "", System.StringComparison.Ordinal))

    let results =
        Array.chunkBySize ChunkSize all
        |> Array.mapi (fun k chunk ->
            settings.Report
                {
                    Done = 0.9 * float (k * ChunkSize) / float all.Length
                    Value = 0.0
                }

            Engine.map settings.Engine chunk attempt)
        |> Array.concat
        |> Array.zip all

    let fits =
        results
        |> Array.choose (fun (rows, result) -> Result.toOption result |> Option.map (fun trained -> rows, trained))

    let notes =
        results
        |> Array.sortBy (snd >> Result.isOk)
        |> Array.collect (fun (rows, result) ->
            match result with
            | Ok trained -> [| for sentence, _ in trained.Notes -> sentence, rows[0] |]
            | Error reason ->
                [|
                    $"{reason} It could not be fitted, so it is predicted as a new series would be.", rows[0]
                |])

    match snd results[0] with
    | Error reason when fits.Length = 0 -> Check.fail "data" reason
    | _ -> ()

    let whole =
        pooled
            inner
            (Settings.stage
                0.9
                1.0
                { quiet with
                    MostStarts = 1
                    Engine = settings.Engine
                    Report = settings.Report
                })
            model
            data

    {
        Fitted = Composite.keyed (fits |> Array.map (fun (rows, trained) -> rows, trained.Fitted)) whole.Fitted
        Finished = fits |> Array.forall (snd >> _.Finished)
        Curve = whole.Curve
        Notes =
            [
                for sentence, those in Array.groupBy fst notes |> Array.truncate 20 ->
                    sentence, Array.sort (Array.map snd those)
            ]
    }

/// `inner` trains one series, and all the rows if the model names no key.
let train (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    (if model.Roles.By.IsEmpty then inner else apart inner) settings model data
