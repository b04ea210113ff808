/// Trains several series in one table: first what they share, and then each with that for its prior.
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

/// Takes a series of small whole numbers for counts, if the model may.
let counting (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    let areOthers = (Settings.common (Model.forCounts model) settings).IsSome

    if
        model.Choices.Counts
        && Compatibility.areSmallCounts (if areOthers then 1 else Tuning.LeastCounted) model.Roles.Time.Value data
    then
        inner settings (Model.forCounts model) data
    else
        inner settings model data

/// What these series share: what the settings give, or else what a sample of them shows.
let private share (inner: Trainer) (settings: Settings) (model: Model) (data: Data) (series: int[][]) : Shared =
    match settings.Shared with
    | Some given -> Shared.onto (Parts.placedNames model data.Names, model.Roles.Time.Value) given
    | None -> Pilot.learn (counting inner) settings model data series

let private apart (inner: Trainer) (settings: Settings) (model: Model) (data: Data) : Trained =
    let all = Keys.split model.Roles.By data.Inputs
    let shared = share inner settings model data all

    let attempt (rows: int[]) =
        try
            Ok(counting inner (Settings.forOneOfMany shared settings) model (Data.take rows data))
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
                { Settings.forOneOfMany Shared.nothing settings with
                    MostStarts = 1
                    Engine = settings.Engine
                    Report = settings.Report
                })
            model
            data

    {
        Fitted = Composite.sharing shared (fits |> Array.map (fun (rows, trained) -> rows, trained.Fitted)) whole.Fitted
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
    if model.Roles.By.IsEmpty then
        Check.that
            "shared"
            "Only series by name can borrow from a shared model. Name the columns that tell them apart."
            settings.Shared.IsNone

        inner settings model data
    else
        apart inner settings model data
