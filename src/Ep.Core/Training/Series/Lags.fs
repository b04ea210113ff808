/// The delay and the fading that suit an input of a series.
module internal Ep.Core.Lags

open Ep.Core.Numerics

/// The delay at which the input's surprises best foretell the errors one step ahead (Box and Jenkins 1970).
let private likeliestDelay (steps: float[], values: float[]) (errors: (float * float)[]) : int =
    let earlier, later = values[.. values.Length - 2], values[1..]
    let struct (start, slope) = MathNet.Numerics.Fit.Line(earlier, later)

    let surprises =
        readOnlyDict (Array.mapi (fun k value -> round steps[k + 1], value - start - slope * earlier[k]) later)

    [| 1 .. min (snd Tuning.judgedAhead) (errors.Length / 8) |]
    |> Array.maxBy (fun delay ->
        errors
        |> Array.sumBy (fun (step, error) ->
            match surprises.TryGetValue(round step - float delay) with
            | true, surprise -> surprise * error
            | _ -> 0.0)
        |> abs)

/// The lag with the least loss, unless the input has no one value at most steps. `errors` has the step and the error of some rows.
let private best
    (loss: Lag -> float)
    (errors: (float * float)[])
    (steps: float[], values: float[])
    (effect: Effect)
    : Lag option =
    let history = Lag.history steps values

    // Before its first row, the input is taken to have been typical.
    let withHalfLife (delay: int, halfLife: float) =
        let known, levels = history

        Lag.create
            (delay, 0.5 ** (1.0 / halfLife))
            effect.Centre
            (Array.insertAt 0 (known[0] - 1.0) known, Array.insertAt 0 effect.Centre levels)

    let rated (choice: int * float) = loss (withHalfLife choice), choice

    // A fading that is too slow to be seen many times over would only stand in for the trend.
    let nearby (factor: float) (reached: float, (delay: int, halfLife: float)) =
        [ halfLife / factor; halfLife * factor ]
        |> List.filter (fun other -> other <= max halfLife (float errors.Length / 20.0))
        |> List.map (fun other -> rated (delay, other))
        |> List.append [ reached, (delay, halfLife) ]
        |> List.minBy fst

    if (fst history).Length < max Tuning.LeastPruned (steps.Length / 2) then
        None
    else
        [ 1, 1.5; likeliestDelay history errors, 1.5 ]
        |> List.distinct
        |> List.map rated
        |> List.minBy fst
        |> List.foldBack nearby [ 1.15; 1.4; 2.0; 4.0; 4.0 ]
        |> snd
        |> withHalfLife
        |> Some

/// The fit in which a number's earlier values act too.
let late (inputs: Inputs) (ahead: Fit -> float) (errors: (float * float)[]) (place: int) (fit: Fit) : Fit =
    let series = Seasons.structure fit
    let clock, effect = Structure.clock series, series.Effects[place]

    // A slow effect can be as large as the target's whole spread, however small its steps are.
    let wide (role: Role) =
        match role with
        | Role.Part(_, Part.Late(0, part)) when part = Part.Effect effect.Columns[0] ->
            Some(Scalars.square fit.Layout.Sizes.Spread)
        | Role.Part(_, Part.Late(0, part)) when part = Part.Curve effect.Columns[0] ->
            Some(0.25 * Scalars.square fit.Layout.Sizes.Spread)
        | _ -> None

    let having (lag: Lag) =
        let trial =
            Seasons.changed (Structure.withEffect place (fun own -> { own with Lags = [| lag |] })) fit

        { trial with
            Position = Layout.change trial.Layout wide trial.Position
        }

    best
        (having >> ahead)
        (errors |> Array.map (fun (time, error) -> clock time, error))
        (Array.map clock (Inputs.column series.Time inputs), Inputs.column effect.Columns[0] inputs)
        effect
    |> Option.fold (fun _ -> having) fit

/// The fit in which a late effect has a second, slower part, as a building's walls are slower than its air.
let lasting (place: int) (fit: Fit) : Fit =
    let slower (effect: Effect) =
        let tail (lag: Lag) =
            Lag.create (lag.Delay, lag.Kept ** 0.2) effect.Centre (lag.Steps, lag.Values)

        { effect with
            Lags = Array.append effect.Lags (Array.map tail effect.Lags)
        }

    let values = readOnlyDict (Parameters.all (Fit.model fit))

    let alike (role: Role) =
        match role with
        | Role.Part(term, Part.Late(1, part)) when not (values.ContainsKey role) ->
            values[Role.Part(term, Part.Late(0, part))].Value
        | _ -> None

    let trial = Seasons.changed (Structure.withEffect place slower) fit

    if (Seasons.structure fit).Effects[place].Lags.Length = 1 then
        { trial with
            Position = Layout.change trial.Layout alike trial.Position
        }
    else
        fit
