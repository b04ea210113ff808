namespace Ep.Core

open Ep.Core.Numerics

/// Training by neighbours between two runs of steps. Who is near whom, and what each row says, hold still during one.
[<NoComparison; NoEquality>]
type internal Epoch =
    {
        Layout: Layout
        Position: float[]
        Likelihood: ILikelihood
        Data: Data
        /// The sites and neighbours, for the noise variance and the kernel at `Position`.
        Field: Field
        /// An estimate of the loss at each step, averaged over ten, newest first.
        Losses: float list
    }

    member this.Model: Model =
        { Layout.model this.Layout this.Position with
            Likelihood = this.Likelihood
        }

/// The loss of Vecchia's approximation, from a sample of its terms. A row's own reading goes through the likelihood,
/// and its neighbours' through their sites.
[<RequireQualifiedAccess>]
module internal Minibatch =
    /// The factor on the sites' variances under another model. Where they are not in proportion to ε, they hold still.
    let private growth (epoch: Epoch) (model: Model) : float =
        if Parts.isProportional model epoch.Data then
            Parameters.noise model / max 1e-300 (Parameters.noise epoch.Model)
        else
            1.0

    /// An estimate of the loss on every row, and of its gradient.
    let evaluate (engine: Engine) (neighbours: int) (epoch: Epoch) (rows: int[]) (position: float[]) : float * float[] =
        let model, batch = Layout.model epoch.Layout position, Data.take rows epoch.Data

        let gp, readings =
            ProcessPrior.compile (Inputs.width batch.Inputs) model.Prior, Parts.readings model batch

        let field =
            { epoch.Field with
                Atlas =
                    { epoch.Field.Atlas with
                        Covariance = gp.Covariance
                    }
                Level = gp.Level
            }

        let tilted, slopes =
            Vecchia.differentiate engine (neighbours, growth epoch model) field rows (fun beliefs ->
                epoch.Likelihood.Tilt(engine, readings, beliefs))

        // The noise field learns from each row's own noise alone, so that the neighbours' need not be found again.
        let own =
            Parts.gradient
                model
                batch
                slopes.InKernel
                {
                    Means = Array.zeroCreate rows.Length
                    Variances = tilted |> Array.map _.NoiseSlope
                }

        let size, copies =
            slopes.InKernel.Length, float (Data.count epoch.Data) / float rows.Length

        let gradient =
            Array.init epoch.Layout.Parameters.Length (fun slot ->
                if slot = size && Parts.isProportional model batch then
                    own[slot] + slopes.InVariances
                elif slot = size + 1 then
                    slopes.InLevel
                else
                    defaultArg (Array.tryItem slot own) 0.0)

        Layout.loss
            epoch.Layout
            position
            (copies * (Parts.logJacobian model batch + Array.sumBy _.LogZ tilted), Array.map ((*) copies) gradient)

    let atlasOf (engine: Engine) (places: Places) (data: Data) (model: Model) : Atlas =
        Places.atlas engine (Gram.compile places.Width model.Prior.Kernel) data.Inputs places

    /// The epoch at another position, with the neighbours that it had.
    let moveTo (layout: Layout) (position: float[]) (epoch: Epoch) : Epoch =
        let moved =
            { epoch with
                Layout = layout
                Position = position
            }

        let sites = Moments.scaleVariances (growth epoch moved.Model) epoch.Field.Sites

        { moved with
            Field = Vecchia.field epoch.Field.Atlas (Parameters.mean moved.Model) sites
        }

    /// The share of its step that a parameter takes. Near rows say little of a period or the mean, and Adam makes full steps
    /// of the noise in so slight a gradient. An axis has a shear for each other input, and their noise adds up.
    let private stride (width: int) (role: Role) : float =
        match role with
        | Role.Period _ -> Tuning.PeriodStride
        | Role.Mean -> Tuning.MeanStride
        | Role.Shear _ -> Tuning.shearStride width
        | _ -> 1.0

    /// Steps of Adam whose size falls evenly in its log between two rates, and then a new search for neighbours.
    let descend
        (settings: Settings)
        (random: System.Random)
        (neighbours: int)
        (first: float, last: float)
        (epoch: Epoch)
        : Epoch =
        let steps, layout = min Tuning.EpochSteps (settings.MostSteps / 4), epoch.Layout

        let strides =
            layout.Coordinates
            |> Array.map (_.Role >> stride (Inputs.width epoch.Data.Inputs))

        let step (state: AdamState, position: float[], losses: float list) (k: int) =
            let rows = Array.init Tuning.BatchRows (fun _ -> random.Next(Data.count epoch.Data))
            let loss, gradient = evaluate settings.Engine neighbours epoch rows position

            let adam =
                { Adam.defaults with
                    Rate = first * (last / first) ** (float k / float steps)
                    Beta2 = 0.98
                }

            settings.Report
                {
                    Done = float k / float steps
                    Value = -loss
                }

            if loss = infinity then
                state, position, losses
            else
                let next, moved = Adam.step adam gradient (state, position)

                let damped (k: int) (value: float) =
                    value - (1.0 - strides[k]) * (value - position[k])

                next, Lbfgs.project layout.Limits (Array.mapi damped moved), loss :: losses

        let _, position, losses =
            Seq.fold step (Adam.initial, epoch.Position, []) (seq { 1..steps })

        let moved = moveTo layout position epoch

        { moved with
            Field =
                { moved.Field with
                    Atlas = atlasOf settings.Engine epoch.Field.Atlas.Places epoch.Data moved.Model
                }
            Losses =
                (losses
                 |> List.chunkBySize 10
                 |> List.collect (fun ten -> List.replicate ten.Length (List.average ten)))
                @ epoch.Losses
        }
