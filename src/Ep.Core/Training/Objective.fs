namespace Ep.Core

open Ep.Core.Numerics

/// The training loss of a shared-scale model on some data, for optimisers of your own.
[<NoComparison; NoEquality>]
type Objective =
    internal
        {
            Layout: Layout
            Rows: Data
            Space: Workspace
            Machine: Engine
        }

/// The loss is −log marginal likelihood − log priors + smoothness penalty. A position holds the free parameters on a
/// standardised log scale, where zero is their starting value.
[<RequireQualifiedAccess>]
module Objective =
    let internal ofLayout (engine: Engine) (layout: Layout) (data: Data) : Objective =
        {
            Layout = layout
            Rows = data
            Space = Dense.workspace (Data.count data)
            Machine = engine
        }

    /// The objective of a model whose noise is shared.
    let create (model: Model) (data: Data) : Objective =
        Check.that "model" "Independent noise has no exact likelihood. Train it with Training.fit." model.Noise.IsShared
        ofLayout Engine.standard (Layout.create (Scales.measure model data) (Defaults.expand data model)) data

    /// The starting position.
    let start (objective: Objective) : float[] = Layout.origin objective.Layout

    /// The model at a position.
    let model (position: float[]) (objective: Objective) : Model =
        Check.length "position" objective.Layout.Coordinates.Length position.Length
        Array.iter (Check.finite "position") position
        Layout.model objective.Layout position

    /// The loss and its gradient. The loss is infinite where the numbers overflow.
    let evaluate (position: float[]) (objective: Objective) : float * float[] =
        let current = model position objective

        match lock objective.Space (fun () -> Exact.score objective.Machine objective.Space current objective.Rows) with
        | None -> infinity, Array.zeroCreate position.Length
        | Some(logLikelihood, gradient) ->
            let penalty, slopes = Family.penalty current.Process
            let first = gradient.Length - slopes.Length

            let penalised =
                gradient
                |> Array.mapi (fun k slope -> if k < first then slope else slope - slopes[k - first])

            Layout.loss objective.Layout position (logLikelihood - penalty, penalised)

    let internal probe (objective: Objective) (position: float[]) : Probe<unit> =
        let loss, gradient = evaluate position objective

        {
            Position = position
            Loss = loss
            Gradient = gradient
            Extra = ()
        }
