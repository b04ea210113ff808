namespace Ep.Core

open Ep.Core.Numerics

/// Asks a posterior about its inputs: slopes, effects, inverses and tolerances. Columns are counted from 0, and every answer is in the user's units.
[<RequireQualifiedAccess>]
module Ask =
    let private requireNumber (column: int) (posterior: Posterior) : unit =
        (uint column < uint posterior.Width)
        |> Check.that "column" $"There is no column {column}: the inputs have columns 0 to {posterior.Width - 1}."

        posterior.Model.Roles.IsNumber column
        |> Check.that "column" $"The input {posterior.Lead.Data.Names[column]} is a name, and not a number."

    let internal slopesWith
        (engine: Engine)
        (column: int)
        (inputs: Inputs)
        (posterior: Posterior)
        : Distribution option[] =
        posterior.Require("inputs", inputs)
        posterior.RequireOne "slopes"
        requireNumber column posterior
        Secant.slopes engine column inputs posterior

    /// The slope of the mean along a column, at each row. Where the function is rough, it is the average slope over a short span.
    let slopes (column: int) (inputs: Inputs) (posterior: Posterior) : Distribution[] =
        slopesWith posterior.Engine column inputs posterior
        |> Array.mapi (fun row ->
            Option.defaultWith (fun () ->
                Check.fail "inputs" $"Row {row} has no value in column {column}, so it has no slope."))

    let internal effectWith (engine: Engine) (before: Inputs) (after: Inputs) (posterior: Posterior) : Distribution =
        posterior.Require("before", before)
        posterior.Require("after", after)
        posterior.RequireOne "effects"
        Check.that "before" "There are no rows to average over." (before.Count > 0)
        Check.length "after" before.Count after.Count

        let pairs =
            Inputs.init (2 * before.Count) posterior.Width (fun row column ->
                (if row % 2 = 0 then before else after).Values[column, row / 2])

        Contrast.average engine pairs posterior

    /// The average change in the mean, from each row of `before` to the same row of `after`.
    let effect (before: Inputs) (after: Inputs) (posterior: Posterior) : Distribution =
        effectWith posterior.Engine before after posterior

    let internal invertWith
        (engine: Engine)
        (level: float)
        (column: int)
        (data: Data)
        (posterior: Posterior)
        : Inverse[] =
        Check.probability "level" level
        posterior.Require("data", data.Inputs)
        posterior.RequireOne "inverse"
        Check.that "posterior" "A label is only yes or no, so it has no inverse." (not posterior.Outcome.IsLabel)
        Check.that "data" "A reading that is only a limit has no inverse." (not (Data.hasLimits data))
        requireNumber column posterior
        Inversion.solve engine level column data posterior

    /// What each row's target says about its value in a column, with an interval of this probability. The values that `data` has there are ignored.
    let invert (level: float) (column: int) (data: Data) (posterior: Posterior) : Inverse[] =
        invertWith posterior.Engine level column data posterior

    let internal uncertainWith
        (engine: Engine)
        (sds: (int * float[])[])
        (inputs: Inputs)
        (posterior: Posterior)
        : Predictive =
        posterior.Require("inputs", inputs)
        Check.that "sds" "An input has two standard deviations." ((Array.distinctBy fst sds).Length = sds.Length)

        for column, values in sds do
            requireNumber column posterior
            Check.length "sds" inputs.Count values.Length
            Array.iter (Check.nonNegative $"The standard deviation of {posterior.Lead.Data.Names[column]}") values

        Tolerance.predict engine sds inputs posterior

    /// Predictions of rows whose inputs are uncertain. Each such column comes with its standard deviation at each row. The errors are Gaussian and independent.
    let predictUncertain (sds: (int * float[]) list) (inputs: Inputs) (posterior: Posterior) : Prediction[] =
        uncertainWith posterior.Engine (Array.ofList sds) inputs posterior
        |> Predictive.toArray
