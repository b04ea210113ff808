namespace Ep.Core

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open Ep.Core.Numerics

/// A set of levers, trained with Gaussian noise.
[<NoComparison; NoEquality>]
type internal Candidate =
    {
        Pulled: Set<Lever>
        Layout: Layout
        /// Its handicap is the price of the levers.
        Run: Run<unit>
    }

    member this.Model: Model = Layout.model this.Layout this.Run.Current.Position

/// The search for the levers that earn their price. It has Gaussian noise and only the trusted rows, which is several
/// times faster than the fat tail, and leaves misfit nowhere to hide.
[<RequireQualifiedAccess>]
module internal Exploration =
    let layoutOf (model: Model) (data: Data) : Layout =
        let plain =
            { model with
                Likelihood = Parts.tame data model.Likelihood
                Prior.Scale = Family.known Mixing.gaussian
            }

        let layout = Layout.forData plain data
        Layout.withNoiseFloor (Screening.tiedFloor layout.Sizes layout.Start data) layout

    /// A period that the data does not span twice is no season. Nor is one so near another that they only beat.
    let private isSound (candidate: Candidate) : bool =
        let cycles =
            Parameters.terms candidate.Model
            |> Array.filter (fun term -> candidate.Pulled.Contains Lever.Season && term.Form.IsPeriodic)
            |> Array.map (fun term ->
                candidate.Layout.Sizes.Ranges[term.Columns.Value[0]]
                / term.Extras[0].Value.Value)

        Array.append [| 0.0 |] (Array.sort cycles)
        |> Array.pairwise
        |> Array.forall (fun (fewer, more) -> more - fewer >= 1.9)

    /// Trains a model from an earlier one, until it converges or could not pass `bar`.
    let train
        (settings: Settings)
        (rows: Objective)
        (bar: float)
        (pulled: Set<Lever>, model: Model)
        (earlier: Model, source: Layout, memory: Curvature)
        : Candidate =
        let count, layout = Data.count rows.Rows, layoutOf model rows.Rows

        let objective, price =
            { rows with Layout = layout }, pulled |> Seq.sumBy (Levers.price count layout)

        let positions = WarmStarts.all settings layout rows.Rows earlier

        let start (position: float[]) =
            { Race.start (Objective.at objective position) with
                Memory =
                    if position = positions[0] && positions.Length <= 3 then
                        Layout.carry source layout memory
                    else
                        []
                Handicap = price
            }

        let problem = ExactFit.problem (Tuning.explorationTolerance count) objective

        {
            Pulled = pulled
            Layout = layout
            Run =
                Race.below
                    bar
                    { Settings.schedule settings with
                        Adam = None
                    }
                    problem
                    (Array.map start positions)
        }

    let from (candidate: Candidate) : Model * Layout * Curvature =
        candidate.Model, candidate.Layout, candidate.Run.Memory

    /// Changes one lever at a time, until no change gains or each has had two turns. Gives the winner, and then its
    /// neighbours.
    let search (settings: Settings) (rows: Objective) (levers: Levers) (first: Candidate) : Candidate * Candidate list =
        let order = Array.ofList levers.Open

        let rec turn (index: int) (left: int) (best: Candidate) (rivals: Candidate list) =
            if left = 0 || index = 2 * order.Length then
                best, rivals
            else
                let lever, share =
                    order[index % order.Length], fun (k: int) -> 1.0 - exp (-float k / float order.Length)

                let trial =
                    Levers.toggle lever best.Pulled
                    |> Option.map (fun pulled ->
                        train
                            (Settings.stage (share index) (share (index + 1)) settings)
                            rows
                            (Race.loss best.Run)
                            (pulled, levers.Pull pulled)
                            (from best))
                    |> Option.filter isSound


                match trial with
                | Some better when Race.loss better.Run < Race.loss best.Run ->
                    turn (index + 1) (order.Length - 1) better [ best ]
                | _ -> turn (index + 1) (left - 1) best (Option.toList trial @ rivals)

        turn 0 order.Length first []
