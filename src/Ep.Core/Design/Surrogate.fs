namespace Ep.Core

open Ep.Core.Numerics

/// A model of costs, which are results with the sign that makes lower better. It has Gaussian noise, and only the rows that are
/// trusted.
[<NoComparison; NoEquality>]
type internal Surrogate =
    {
        Posterior: Posterior
        /// What was added to the costs to make the model's targets.
        Offset: float
        Trusted: int[]
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Surrogate =
    /// A parameter whose log is believed to lie about `spread` from that of `likeliest`.
    let private believed (likeliest: float, spread: float) : Parameter =
        Parameter.auto
        |> Parameter.withPrior (Prior.logNormal (likeliest * exp (spread * spread)) spread)

    let kernel (inputs: Inputs) : Kernel =
        Kernel.matern52
        |> Kernel.withLengthScales [| believed (Tuning.searchLength (Inputs.width inputs)) |]

    /// The model of some costs. Those far above the best matter little and often dwarf the rest, so a learnt power may
    /// compress them. Below the best, it goes on straight.
    let private prepare
        (likelihood: ILikelihood, compress: bool)
        (inputs: Inputs)
        (costs: float[])
        : Model * Data * float =
        let best, middle = Array.min costs, Scalars.median costs
        let spread = max 1e-100 (Standardisation.robustSpread middle costs)

        let shift, start =
            Tuning.SearchShift * max (middle - best) (0.1 * spread), 100.0 * spread

        let data =
            Data.create inputs (costs |> Array.map (fun cost -> min Check.Largest (cost - best + start)))

        let model =
            { Model.gaussian with
                Likelihood = likelihood
                Transform =
                    if compress then
                        Some
                            {
                                Power = Parameter.startAt 0.7
                                Shift = shift - start
                                Pivot = middle - best + shift
                                Floor = shift
                                Ceiling = Array.max costs - best + shift
                                IsFolded = false
                            }
                    else
                        None
            }
            |> Model.withKernel (kernel inputs |> Kernel.withVariance (believed (spread * spread, 2.0)))
            |> Model.withNoiseVariance (believed (fst Tuning.searchNoise * spread * spread, snd Tuning.searchNoise))

        Initial.expand data model, data, start - best

    let private train (settings: Settings) (model: Model) (data: Data) : Conditioned =
        let sample = Data.subsample settings.Seed Tuning.BatchRows data

        let plan = Plan.create settings model sample

        let fit =
            Prepare.first plan (Prepare.farOutliers plan.Rows model) model
            |> Optimise.explore plan
            |> Optimise.finish plan

        if Data.count sample = Data.count data then
            fst (Condition.exactly settings.Engine sample fit)
        else
            Inference.condition settings.Engine Dense.solver (Fit.model fit) data

    /// Each distrusted row among `rows`, with its cost less the one expected. A wildly low cost moves the transform's zero, so
    /// the rest are judged again without it.
    let rec private suspects
        (settings: Settings)
        (inputs: Inputs)
        (costs: float[])
        (rounds: int)
        (rows: int[])
        : (int * float)[] =
        let own = Scalars.take rows costs

        let model, data, offset =
            prepare (Model.robust.Likelihood, true) (Inputs.take rows inputs) own

        let posterior =
            Composite.single (Process.create settings.Engine data (train settings model data))

        let doubts, expected =
            Posterior.outlierProbabilities posterior, (Predict.leaveOneOut posterior).Means

        let found =
            Scalars.where rows.Length (fun k -> Outliers.isDistrusted doubts[k])
            |> Array.map (fun k -> rows[k], own[k] + offset - expected[k])

        let rest = Array.except (Array.map fst found) rows

        if 2 * rest.Length <= rows.Length then
            [||]
        else
            let lucky =
                found
                |> Array.filter (fun (row, _) -> costs[row] < Array.min (Scalars.take rest costs))

            if rounds > 1 && lucky.Length > 0 && rows.Length - lucky.Length >= 4 then
                Array.append
                    lucky
                    (suspects settings inputs costs (rounds - 1) (Array.except (Array.map fst lucky) rows))
            else
                found

    /// A surprise that a repeat bears out is real, and so are those like it nearby: a narrow optimum looks just so.
    let private borneOut (inputs: Inputs) (costs: float[]) (doubted: (int * float)[]) : int[] =
        let distance (row: int) (other: int) =
            Space.nearest [| Inputs.row other inputs |] (Inputs.row row inputs)

        let confirmed =
            doubted
            |> Array.filter (fun (row, error) ->
                Seq.exists
                    (fun other ->
                        other <> row
                        && abs (costs[other] - costs[row]) < 0.1 * abs error
                        && distance row other < 1e-3)
                    (seq { 0 .. costs.Length - 1 }))

        doubted
        |> Array.filter (fun (row, error) ->
            confirmed
            |> Array.exists (fun (other, own) -> error / own > 0.0 && error / own < 2.0 && distance row other < 0.2))
        |> Array.map fst

    let fit (settings: Settings) (robust: bool, compress: bool) (inputs: Inputs) (costs: float[]) : Surrogate =
        let all = Array.init costs.Length id

        let doubted =
            if robust then
                suspects (Settings.stage 0.0 0.8 settings) inputs costs 2 all
            else
                [||]

        let trusted =
            all
            |> Array.except (Array.map fst doubted |> Array.except (borneOut inputs costs doubted))

        let model, data, offset =
            prepare (GaussianNoise, compress) (Inputs.take trusted inputs) (Scalars.take trusted costs)

        {
            Posterior =
                train (Settings.stage 0.8 1.0 settings) model data
                |> Process.create settings.Engine data
                |> Composite.single
            Offset = offset
            Trusted = trusted
        }
