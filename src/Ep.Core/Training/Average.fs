/// Draws of the parameters from their posterior, for predictions to average over.
module internal Ep.Core.Average

open Ep.Core.Numerics

/// The draws that a model asks for. By default it has some if the rows are too few to pin its parameters, and so few that
/// the chains take little time. A stationary kernel's forecast rests on the slowest changes, which one series never pins.
let count (plan: Plan) (fit: Fit) : int =
    let rows, model = Data.count plan.Rows, fit.Layout.Start

    match plan.Asked.Choices.Averaging.Count with
    | _ when fit.Trace.IsEmpty -> 0
    | Some asked -> asked
    | None when
        not (Terms.isSeries model.Prior.Kernel)
        && Plan.work model rows <= Tuning.SampledWork
        && Settings.solver plan.Settings <= SolverKind.Dense
        && (model.Roles.Time.IsSome || rows < 25 * fit.Layout.Parameters.Length)
        ->
        Tuning.draws (Terms.hasTable model.Prior.Kernel && rows < Tuning.LeastPruned)
    | None -> 0

/// Parameters that were fitted to the rows flatter them, by Akaike's final prediction error.
let flattery (decided: float) (rows: float) : float = 1.0 + Tuning.Optimism * decided / rows

/// Where no draws allow for that, every variance grows by that factor, which widens the intervals and leaves the means where they are.
/// One of many series also grows by what their backtest showed.
let widened (plan: Plan) (fit: Fit) : Fit =
    let model, rows = fit.Layout.Start, float (Data.count plan.Rows)

    let common = Settings.common model plan.Settings

    let isVariance (coordinate: Coordinate) =
        match coordinate.Role with
        | Role.Variance _
        | Role.LayerVariance _
        | Role.OwnVariance _
        | Role.Noise -> 1.0
        | Role.Part(_, part) when not part.IsLength -> 1.0
        | Role.Breadth term when Table.isSlopes (Parameters.terms model).[term] -> -0.5
        | _ -> 0.0

    if
        (plan.Asked.Prior.Kernel.Automatic || Terms.isSeries model.Prior.Kernel)
        && (Parts.discrete model).IsNone
        && count plan fit = 0
        && not (fit.Trace.IsEmpty && common.IsNone)
    then
        let growth =
            flattery (Layout.decided fit.Layout fit.Position) rows
            * (common |> Option.fold (fun _ -> _.Widening) 1.0)
            |> log

        { fit with
            Position =
                Array.map2
                    (fun own moved -> moved + isVariance own * growth / own.Units[0])
                    fit.Layout.Coordinates
                    fit.Position
        }
    else
        fit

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
    let limit = Tuning.OrdinaryVariance * Scalars.median all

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

/// The objective that the chains walk on, and its sites. A fat tail gives the parameters a lumpy density, so Gaussian noise
/// stands in for it where the rows are plain measurements.
let private density (plan: Plan) (fit: Fit) : Objective * Approximation =
    let engine, data = plan.Settings.Engine, plan.Rows

    let state =
        if fit.Likelihood.IsConjugate || not (Parts.isMeasured fit.Layout.Start data) then
            Fit.among (Array.init (Data.count data) id) fit
        else
            Propagation.ofSites
                GaussianNoise
                { Moments.zero (Data.count data) with
                    Variances = discounts engine data (fst (Condition.exactly engine data fit))
                }

    let layout =
        { fit.Layout with
            Sampled = true
            Start.Likelihood = state.Learnt
        }

    { Objective.ofLayout (Engine.serial engine) layout data with
        Effort =
            {
                Sweeps = Tuning.FreeSweeps
                Misfit = 0.02
                Learns = false
                OutlierLimit = infinity
            }
    },
    state

/// The loss for one chain, which has a solver and sites of its own.
let private walker (objective: Objective) (state: Approximation) : float[] -> Evaluation<unit> =
    let own, latest =
        { objective with
            Solver = Exact.inPlace objective.Layout.Start.Prior.Kernel (Data.count objective.Rows)
        },
        ref state

    Hamiltonian.walled objective.Layout.Limits (fun position ->
        let point =
            Objective.at own (Propagation.ofSites state.Learnt latest.Value.Sites) position

        latest.Value <- point.Extra

        {
            Position = position
            Loss = point.Loss
            Gradient = point.Gradient
            Extra = ()
        })

/// Positions from chains that start at the density's peak. Two forget their start sooner than one.
let private sample (plan: Plan) (total: int) (fit: Fit) : float[][] =
    let settings, (objective, state) = plan.Settings, density plan fit
    let seeds, limits = Scalars.generator settings.Seed, fit.Layout.Limits

    let peak =
        Race.run
            { Settings.schedule (Settings.stage 0.0 0.1 settings) with
                Adam = None
            }
            { Objective.problem objective with
                Tolerance = 0.05
            }
            [| Race.start (Objective.at objective state fit.Position) |]

    let evaluate = walker objective peak.Current.Extra
    let chain = Hamiltonian.start 2.0 limits evaluate (evaluate peak.Current.Position)

    let warmUp, between =
        Tuning.trajectories fit.Position.Length (Terms.hasTable fit.Layout.Start.Prior.Kernel)

    let caller = System.Environment.CurrentManagedThreadId

    let walk (draws: int, random: System.Random) =
        let loss, turns = walker objective peak.Current.Extra, warmUp + between * draws

        let advance (current: Chain) (turn: int) =
            if System.Environment.CurrentManagedThreadId = caller then
                settings.Report
                    {
                        Done = 0.1 + 0.9 * float turn / float turns
                        Value = -peak.Current.Loss
                    }

            Hamiltonian.advance random (turn <= warmUp) loss current

        let states = Array.scan advance chain [| 1..turns |]
        Array.init draws (fun k -> Lbfgs.project limits states[turns - k * between].Point.Position)

    let chains =
        Array.splitInto (if total > 6 then 2 else 1) [| 1..total |]
        |> Array.map (fun share -> share.Length, Scalars.generator (seeds.Next()))

    Engine.map (Engine.sizedFor (10.0 * float (Data.count plan.Rows) ** 3.0) settings.Engine) chains walk
    |> Array.concat

/// A few rows seldom settle the power of a target. If training chose it, the draws have powers of their own, so that a plain and a logged
/// target are mixed by how likely they are.
let private withFreePower (plan: Plan) (fit: Fit) : Fit =
    let given = fit.Layout.Given
    let power = given.Transform |> Option.fold (fun _ -> BoxCox.power) 1.0

    match
        given.Transform
        |> Option.orElse (Prepare.withPower plan (fun _ -> true) given).Transform
    with
    | Some transform when Prepare.leavesPowerOpen plan plan.Asked && Terms.hasTable given.Prior.Kernel ->
        fit
        |> Fit.changed (fun model ->
            { model with
                Transform =
                    Some
                        { transform with
                            Power = Parameter.startAt power
                        }
            })
    | _ -> fit

/// The posterior of `data` under each draw, starting from what the optimum believes of each row.
let draws (plan: Plan) (fit: Fit) (data: Data, optimum: Conditioned) : Conditioned[] =
    match count plan fit with
    | 0 -> [||]
    | total ->
        let free = withFreePower plan fit
        let settled = Fit.settledAs data optimum free

        sample plan total free
        |> Array.map (fun position ->
            fst (Condition.exactly plan.Settings.Engine data { settled with Position = position }))
