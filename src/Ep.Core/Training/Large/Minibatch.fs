namespace Ep.Core

open Ep.Core.Numerics

/// What holds still between refreshes of training by neighbours: who is near whom, and what each row says.
[<NoComparison; NoEquality>]
type internal Epoch =
    {
        Layout: Layout
        Data: Data
        Field: Field
        Learnt: ILikelihood
        /// The typical noise variance that the sites were made with.
        Noise: float
    }

/// The loss of Vecchia's approximation, from a sample of its terms. A row's own reading goes through the likelihood,
/// and its neighbours' through their sites.
[<RequireQualifiedAccess>]
module internal Minibatch =
    /// An estimate of the loss on every row, and of its gradient.
    let evaluate (engine: Engine) (neighbours: int) (epoch: Epoch) (rows: int[]) (position: float[]) : float * float[] =
        let model, batch = Layout.model epoch.Layout position, Data.take rows epoch.Data
        let gp, readings = ProcessPrior.compile (Inputs.width batch.Inputs) model.Prior, Parts.readings model batch
        let field = { epoch.Field with Atlas = { epoch.Field.Atlas with Covariance = gp.Covariance }; Level = gp.Level }

        let tilted, slopes =
            Vecchia.differentiate engine (neighbours, Parameters.noise model / max 1e-300 epoch.Noise) field rows (fun beliefs ->
                epoch.Learnt.Tilt(engine, readings, beliefs))

        // The noise field learns from each row's own noise alone, so that the neighbours' need not be found again.
        let own = Parts.gradient model batch slopes.InKernel { Means = Array.zeroCreate rows.Length; Variances = tilted |> Array.map _.NoiseSlope }
        let size, copies = slopes.InKernel.Length, float (Data.count epoch.Data) / float rows.Length

        let gradient =
            Array.init epoch.Layout.Parameters.Length (fun slot ->
                if slot = size then own[slot] + slopes.InVariances
                elif slot = size + 1 then slopes.InLevel
                else defaultArg (Array.tryItem slot own) 0.0)

        Layout.loss epoch.Layout position (copies * (Parts.logJacobian model batch + Array.sumBy _.LogZ tilted), Array.map ((*) copies) gradient)

    /// Steps of Adam whose size falls evenly in its log between two rates. Gives the position, and the losses, newest
    /// first. A period hardly moves: near rows say little of it.
    let descend (settings: Settings) (random: System.Random) (neighbours: int, steps: int) (first: float, last: float) (epoch: Epoch) (start: float[]) : float[] * float list =
        let step (state: AdamState, position: float[], losses: float list) (k: int) =
            let rows = Array.init (int (Tuning.knob "BATCH" 128.0)) (fun _ -> random.Next(Data.count epoch.Data))
            let loss, gradient = evaluate settings.Engine neighbours epoch rows position
            let adam = { Adam.defaults with Rate = first * (last / first) ** (float k / float steps); Beta2 = 0.98 }
            settings.Report { Done = float k / float steps; Value = -loss }

            if loss = infinity then
                state, position, losses
            else
                let next, moved = Adam.step adam gradient (state, position)
                let damped = moved |> Array.mapi (fun k value -> if epoch.Layout.Coordinates[k].Role.IsPeriod then position[k] + 1e-3 * (value - position[k]) else value)
                next, Lbfgs.project epoch.Layout.Limits damped, loss :: losses

        let _, position, losses = Seq.fold step (Adam.initial, start, []) (seq { 1..steps })
        position, losses
