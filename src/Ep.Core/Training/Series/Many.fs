/// Several series in one table, each fitted alone.
module internal Ep.Core.Many

open Ep.Core.Numerics

/// The series between two reports of progress.
[<Literal>]
let private Together = 32

/// All rows as one series. Its noise holds the differences between them, so it predicts one that it has not seen.
let private pooled (settings: Settings) (model: Model) (data: Data) : Trained =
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
        Pipeline.fit settings plain data
    with :? System.ArgumentException when model.Choices.Transform <> Transform.auto ->
        Pipeline.fit settings (Model.withTransform Transform.auto plain) data

let fit (settings: Settings) (model: Model) (data: Data) : Trained =
    let all = Keys.split model.Choices.By data.Inputs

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
            Ok(Pipeline.fit quiet model (Data.take rows data))
        with :? System.ArgumentException as error ->
            Error(error.Message.Replace($" (Parameter '{error.ParamName}')", "", System.StringComparison.Ordinal))

    let results =
        Array.chunkBySize Together all
        |> Array.mapi (fun k chunk ->
            settings.Report
                {
                    Done = 0.9 * float (k * Together) / float all.Length
                    Value = 0.0
                }

            Engine.map settings.Engine chunk attempt)
        |> Array.concat
        |> Array.zip all

    let fits =
        results
        |> Array.choose (fun (rows, result) -> Result.toOption result |> Option.map (fun own -> rows, own))

    let notes =
        results
        |> Array.sortBy (snd >> Result.isOk)
        |> Array.collect (fun (rows, result) ->
            match result with
            | Ok own -> [| for sentence, _ in own.Notes -> sentence, rows[0] |]
            | Error reason ->
                [|
                    $"{reason} It could not be fitted, so it is predicted as a new series would be.", rows[0]
                |])

    match snd results[0] with
    | Error reason when fits.Length = 0 -> Check.fail "data" reason
    | _ -> ()

    let whole =
        pooled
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
        Fitted =
            { whole.Fitted with
                Series = fits |> Array.map (fun (rows, own) -> rows, own.Fitted)
                Decided = fits |> Array.sumBy (snd >> _.Fitted.Decided)
                Runs =
                    [|
                        for rows, own in fits do
                            for run in own.Fitted.Runs ->
                                { run with
                                    Rows = Scalars.take run.Rows rows
                                }
                    |]
            }
        Finished = fits |> Array.forall (snd >> _.Finished)
        Curve = whole.Curve
        Notes =
            [
                for sentence, those in Array.groupBy fst notes |> Array.truncate 20 ->
                    sentence, Array.sort (Array.map snd those)
            ]
    }
