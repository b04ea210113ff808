namespace Ep.Core

open Ep.Core.Numerics

/// Where training has come to.
[<NoComparison; NoEquality>]
type internal Fit =
    {
        Layout: Layout
        Position: float[]
        /// The likelihood with the shape that it has learnt, and each training row's site, relative to its reading.
        Likelihood: ILikelihood
        Sites: Moments
        /// The least noise variance that tied targets allow.
        Floor: float
        /// The variance that holds up a noise that would collapse.
        Collapsed: float option
        Curvature: Curvature
        Settled: bool
        /// The loss before each step, newest first.
        Trace: float list
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Fit =
    let model (fit: Fit) : Model =
        { Layout.model fit.Layout fit.Position with
            Likelihood = fit.Likelihood
        }

    /// The state of propagation among some of the rows. An outlier that kept some trust for a few steps would teach the
    /// kernel to be rough.
    let among (rows: int[]) (fit: Fit) : Approximation =
        Propagation.hurried fit.Likelihood (Moments.take rows fit.Sites)

    /// Whether training takes a row for an outlier: its site is far wider than its noise and the function's `uncertainty`
    /// together. That is given as a multiple of the noise variance.
    let isOutlier (uncertainty: float) (fit: Fit) (row: int) : bool =
        fit.Sites.Variances[row] > Tuning.OutlierVariance * (1.0 + uncertainty)

    /// Writes the sites of some rows into those of all.
    let store (rows: int[]) (found: Moments) (all: Moments) : unit =
        for k in 0 .. rows.Length - 1 do
            all.Means[rows[k]] <- found.Means[k]
            all.Variances[rows[k]] <- found.Variances[k]

    let copySites (fit: Fit) : Moments =
        Moments.take (Array.init fit.Sites.Means.Length id) fit.Sites

    /// The fit that takes these rows as they are, with the ordinary noise.
    let trusting (rows: int[]) (fit: Fit) : Fit =
        let sites = copySites fit
        store rows (Moments.unit rows.Length) sites
        { fit with Sites = sites }

    /// The fit with the sites and the likelihood that conditioning has settled on.
    let settledAs (data: Data) (conditioned: Conditioned) (fit: Fit) : Fit =
        let likelihood = conditioned.Model.Likelihood

        { fit with
            Likelihood = likelihood
            Sites = Parts.relative likelihood (Parts.readings conditioned.Model data) (Conditioned.sites conditioned)
        }

    /// The sites of the training rows, as a solver takes them.
    let sites (data: Data) (fit: Fit) : Moments =
        Parts.absolute fit.Likelihood (Parts.readings (model fit) data) fit.Sites

    /// The fit with the sites that a guess at the function calls for.
    let believing (engine: Engine) (data: Data) (guess: Readings -> Moments) (fit: Fit) : Fit =
        if fit.Likelihood.IsConjugate then
            fit
        else
            let rows = Propagation.matching engine (model fit) data
            let state = Propagation.start rows fit.Likelihood (guess rows.Readings)

            { fit with
                Likelihood = state.Learnt
                Sites = Parts.relative state.Learnt rows.Readings state.Sites
            }

    /// The fit of a like model. What the two share stays where it is.
    let changed (change: Model -> Model) (fit: Fit) : Fit =
        let layout =
            Layout.create fit.Layout.Sizes (change fit.Layout.Given)
            |> Layout.withNoiseFloor (Option.fold max fit.Floor fit.Collapsed)

        let carry = Layout.carry fit.Layout layout

        { fit with
            Layout = layout
            Position = Lbfgs.project layout.Limits (carry fit.Position)
            Curvature = fit.Curvature |> List.map (fun (step, change) -> carry step, carry change)
        }

    /// The exact solution on some of the rows, and those rows.
    let solve (engine: Engine) (data: Data) (rows: int[]) (fit: Fit) : Data * ISolution =
        let part = Data.take rows data

        let own =
            sites
                part
                { fit with
                    Sites = Moments.take rows fit.Sites
                }

        part,
        Solver.solve engine (Exact.solver fit.Layout.Start.Prior.Kernel) (Parts.regression (model fit) part.Inputs own)
