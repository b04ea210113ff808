/// Rows with missing inputs. The function at such a row is the mixture over what they could have been.
module internal Ep.Core.Gaps

open Ep.Core.Numerics

let private rowsOf (inputs: Inputs) : float[][] =
    Array.init inputs.Count (fun row -> Inputs.row row inputs)

/// The inputs with their gaps at their likeliest values.
let fill (imputer: Lazy<Imputer>) (inputs: Inputs) : Inputs =
    if Inputs.hasGaps inputs then
        rowsOf inputs |> Array.map (Imputer.fill imputer.Value) |> Inputs.ofRows
    else
        inputs

/// The same for training rows, which remember their gaps. Each row of an unknown group has one to itself.
let fillData (imputer: Lazy<Imputer>) (data: Data) : Data =
    if Inputs.hasGaps data.Inputs then
        let rows = rowsOf data.Inputs

        let complete (index: int) (row: float[]) =
            Imputer.fill imputer.Value row
            |> Array.map2
                (fun given value ->
                    if value = Imputer.NewGroup && given <> value then
                        value - float (index + 1)
                    else
                        value)
                row

        { data with
            Inputs = Inputs.ofRows (Array.mapi complete rows)
            Details =
                { data.Details with
                    Gaps = Array.map Imputer.gapsOf rows
                }
        }
    else
        data

/// What `predict` gives at complete rows, and the mean and variance of the mixture at the others.
let over (imputer: Lazy<Imputer>) (predict: Inputs -> Moments) (inputs: Inputs) : Moments =
    if Inputs.hasGaps inputs then
        let result = Moments.zero inputs.Count

        for part in Array.init inputs.Count id |> Array.chunkBySize 2000 do
            let versions =
                part
                |> Array.map (fun row ->
                    let own = Inputs.row row inputs

                    if Array.exists System.Double.IsNaN own then
                        Imputer.draws imputer.Value own
                    else
                        [| own |])

            let found = predict (Inputs.ofRows (Array.concat versions))
            let starts = versions |> Array.scan (fun start own -> start + own.Length) 0

            for k, row in Array.indexed part do
                let means = found.Means[starts[k] .. starts[k + 1] - 1]
                result.Means[row] <- Array.average means

                result.Variances[row] <-
                    Array.average found.Variances[starts[k] .. starts[k + 1] - 1]
                    + (means |> Array.averageBy (fun mean -> Scalars.square (mean - result.Means[row])))

        result
    else
        predict inputs

/// Filled rows, each with the mean square by which a fitted function could differ at its true inputs.
let withVariances (engine: Engine) (imputer: Lazy<Imputer>) (fitted: ISolution) (data: Data) : Data =
    if data.Details.Gaps.Length = 0 then
        data
    else
        let means (inputs: Inputs) =
            { Moments.zero inputs.Count with
                Means = fitted.Means(engine, inputs)
            }

        let mixed = over imputer means (Data.withGaps data)

        let variances =
            (means data.Inputs).Means
            |> Array.mapi (fun row own -> mixed.Variances[row] + Scalars.square (mixed.Means[row] - own))

        { data with
            Data.Details.GapVariances = variances
        }
