/// Draws of the parameters from their posterior, for predictions to average over.
module internal Ep.Core.Sampling

open Ep.Core.Numerics

/// A chain on the parameters of one kernel, and the draws that it owes.
[<NoComparison; NoEquality>]
type private Walk =
    {
        Objective: Objective
        Random: System.Random
        Chain: Chain
        Owed: int
        Drawn: Model list
    }

/// The draws that a model asks for, after training on this many rows.
let count (model: Model) (rows: int) (outcome: Outcome) : int =
    match model.Choices.Averaging.Count with
    | _ when outcome.Trace.IsEmpty -> 0
    | Some asked -> asked
    | None ->
        if
            Tuning.needsAveraging
                rows
                outcome.Position.Length
                (Parameters.terms outcome.Optimum.Model |> Array.exists _.Purpose.IsOnTime)
        then
            Tuning.Draws
        else
            0

/// For each row, the factor on its noise variance with which Gaussian noise pulls on the function as the fit's does.
let private discounts (engine: Engine) (data: Data) (fitted: Conditioned) : float[] =
    let rows, cavities =
        Propagation.matching engine fitted.Model data, fitted.Cavities.Value

    let own (i: int) (tilted: Tilted) =
        let variance =
            (rows.Readings.Values[i] - cavities.Means[i]) / tilted.MeanSlope
            - cavities.Variances[i]

        max
            0.1
            ((if variance > 0.0 then
                  min 1e250 variance
              else
                  tilted.SiteVariance)
             / rows.Readings.Noise[i])

    let tilted = Propagation.tilt rows fitted.Model.Likelihood cavities
    let all = Array.mapi own tilted
    let limit = Tuning.OrdinaryDiscount * Scalars.median all

    // Weighed by their squared errors, the shared variance leaves the best noise variance where it was.
    let weight (i: int) =
        if all[i] <= limit then
            1e-9 + (rows.Readings.Values[i] - cavities.Means[i]) * tilted[i].MeanSlope
        else
            0.0

    let weights = Array.init all.Length weight
    let ordinary = Strips.dot weights all / Array.sum weights

    all
    |> Array.map (fun discount -> if discount <= limit then ordinary else discount)

let private evaluate (objective: Objective) : float[] -> Evaluation<unit> =
    Hamiltonian.walled objective.Layout.Limits (Objective.at objective)

/// The chains of one kernel, from the peak of its density. Several forget their start sooner than one.
let private walks
    (settings: Settings)
    (rows: Objective)
    (seeds: System.Random)
    (layout: Layout, trained: Model, owed: int)
    : Walk[] =
    let objective =
        { rows with
            Layout =
                { layout with
                    Sampled = true
                    Start.Likelihood = Parts.tame rows.Rows rows.Layout.Start.Likelihood
                }
        }

    let run = Race.start (Objective.at objective (Layout.position layout trained))

    let peak =
        Race.run
            { Settings.schedule settings with
                Adam = None
            }
            (ExactFit.problem 0.05 objective)
            [| run |]

    let chain = Hamiltonian.start 2.0 layout.Limits (evaluate objective) peak.Current

    Array.init owed id
    |> Array.splitInto (if owed > 6 then 2 else 1)
    |> Array.map (fun share ->
        {
            Objective =
                { objective with
                    Solver = Dense.inPlace (Data.count rows.Rows)
                    Guess = ref objective.Guess.Value
                    Engine = Engine.serial settings.Engine
                }
            Random = Scalars.generator (seeds.Next())
            Chain = chain
            Owed = share.Length
            Drawn = []
        })

let private advance (warmUp: int, between: int) (turn: int) (walk: Walk) : Walk =
    if walk.Drawn.Length = walk.Owed then
        walk
    else
        let chain, layout =
            Hamiltonian.advance walk.Random (turn <= warmUp) (evaluate walk.Objective) walk.Chain, walk.Objective.Layout

        if turn > warmUp && (turn - warmUp) % between = 0 then
            { walk with
                Chain = chain
                Drawn =
                    Layout.model layout (Lbfgs.project layout.Limits chain.Point.Position)
                    :: walk.Drawn
            }
        else
            { walk with Chain = chain }

/// `total` draws. Kernels that lost narrowly get their share of them.
let draw (settings: Settings) (total: int) (data: Data) (outcome: Outcome, rivals: Rival list) : Model[] =
    let fitted, seeds = outcome.Optimum, Scalars.generator settings.Seed

    let shares =
        Scalars.softmax [| yield 0.0; for rival in rivals -> -max 0.0 rival.Deficit |]

    let others =
        [|
            for k, rival in List.indexed rivals do
                match int (shares[k + 1] * float total) with
                | owed when owed >= 2 -> Layout.forData rival.Untrained data, rival.Trained, owed
                | _ -> ()
        |]

    let objective =
        Objective.ofLayout
            settings.Engine
            { outcome.Layout with
                Start.Likelihood = fitted.Model.Likelihood
            }

    let rows =
        if fitted.Model.Likelihood.IsConjugate || (Parts.discrete fitted.Model).IsSome then
            objective data
        elif Data.hasLimits data then
            let probability, _ = Outliers.measuresOf data fitted
            objective (Data.take (Scalars.where (Data.count data) (fun row -> probability row < 0.5)) data)
        else
            { objective data with
                Discounts = Some(discounts settings.Engine data fitted)
            }

    let all =
        Array.insertAt
            0
            (outcome.Layout, fitted.Model, total - (others |> Array.sumBy (fun (_, _, owed) -> owed)))
            others
        |> Array.collect (walks (Settings.stage 0.0 0.1 settings) rows seeds)

    let warmUp, between = Tuning.trajectories outcome.Position.Length
    let turns = warmUp + between * (all |> Array.maxBy _.Owed).Owed

    for turn in 1..turns do
        // A worker that is cancelled would hide that in an AggregateException.
        Engine.run (Engine.sizedFor (float (Data.count data) ** 3.0 * 10.0) settings.Engine) all.Length (fun k ->
            try
                all[k] <- advance (warmUp, between) turn all[k]
            with :? System.OperationCanceledException ->
                ())

        settings.Report
            {
                Done = 0.1 + 0.9 * float turn / float turns
                Value = fitted.LogEvidence
            }

    all
    |> Array.collect (_.Drawn >> Array.ofList)
    |> Array.map (fun model ->
        { model with
            Likelihood = fitted.Model.Likelihood
        })

/// Conditions on a draw, starting from what the optimum believes of each row.
let condition (engine: Engine) (data: Data) (optimum: Conditioned) (model: Model) : Conditioned =
    if model.Likelihood.IsConjugate then
        Conditioned.exact engine Dense.solver model data
    else
        Conditioned.sites optimum
        |> Parts.rescale optimum.Model model data
        |> Propagation.ofSites model.Likelihood
        |> Inference.converge engine Dense.solver model data
        |> fst
