namespace Ep.Core

open Ep.Core.Numerics

/// Builds models and conditions them on data. Each preset has a constant mean and a Matérn 5/2 kernel with one length
/// scale per input, all learnt.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Model =
    /// The Gaussian process.
    let gaussian: Model =
        {
            Prior =
                {
                    Mean = Parameter.auto
                    Kernel = Kernel.matern52
                    Scale = Family.known Mixing.gaussian
                }
            Likelihood = GaussianNoise
            NoiseVariance = Parameter.auto
            NoiseField = None
            Transform = None
            ErrorLaw = None
            Drift = None
            Fallback = None
            Roles = Roles.Plain
            Choices = Choices.Made
        }

    /// Sets the distribution of the one ξ that scales the function and its noise together.
    let withProcess (family: Family) (model: Model) : Model =
        { model with
            Model.Prior.Scale = family
        }

    /// The Student-t process, with learnt degrees of freedom.
    let studentT: Model = gaussian |> withProcess (Family.studentT Parameter.auto)

    /// The paper's elliptical process: learnt heights on ten pieces from 0.01 to 2.01, with smoothness 1.
    let elliptical: Model =
        gaussian
        |> withProcess (Family.pieces Mixing.paperEdges [| Parameter.auto |] (Some 1.0))

    /// The paper's approximated Cauchy process.
    let cauchy: Model = gaussian |> withProcess (Family.known Mixing.approximateCauchy)

    /// A Gaussian process with independent elliptical noise of a learnt shape. It discounts outliers. Training chooses
    /// its kernel, its transform, the size and the tails of its noise and its averaging, unless they are set.
    let robust: Model =
        { gaussian with
            Prior.Kernel = Kernel.auto
            Likelihood = Compatibility.learnt
            Choices =
                { Choices.Made with
                    Transform = Transform.auto
                    Noise = NoiseSize.auto
                    Averaging = Averaging.auto
                    Tails = Tails.Auto
                    Zeros = None
                    Runs = true
                }
        }

    /// Gives each row noise N(0, ε/ω), with its own ω from this fixed distribution. The process must be Gaussian.
    let withIndependentNoise (mixing: Mixing) (model: Model) : Model =
        { model with
            Likelihood = { Precision = mixing; Learnt = false }
        }

    /// The same for a piecewise constant or linear density, whose heights are learnt from those that it has.
    let withLearntNoise (start: Mixing) (model: Model) : Model =
        start.Density.IsPieces
        |> Check.that "start" "Only the heights of a piecewise density can be learnt."

        { model with
            Likelihood = { Precision = start; Learnt = true }
        }

    let internal withLikelihood (likelihood: ILikelihood) (model: Model) : Model =
        { model with Likelihood = likelihood }

    let private contamination (model: Model) : float =
        if model.Likelihood.IsConjugate then
            0.0
        else
            Tuning.StrayShare

    /// For counts, with overdispersion. The function is their rate. A robust model also discounts wrong counts.
    let forCounts (model: Model) : Model =
        withLikelihood
            {
                Wrong = contamination model
                Typical = 0.0
                Ceiling = infinity
            }
            model

    /// Lets each series by name be counts, if it looks like them.
    let internal withCountsFound (model: Model) : Model =
        { model with
            Model.Choices.Counts = true
        }

    /// For labels of 0 and 1. The function is the probability of 1. A robust model also discounts wrong labels.
    let forLabels (model: Model) : Model =
        { withLikelihood { Labels.Wrong = contamination model } model with
            NoiseVariance =
                if model.NoiseVariance = Parameter.auto then
                    Parameter.fixedAt 1.0
                else
                    model.NoiseVariance
        }

    let private withOutcome (outcome: Outcome) (model: Model) : Model =
        { model with
            Model.Roles.Target = outcome
        }

    /// For proportions from 0 to 1, both included. Predictions and their intervals stay within those.
    let forShares (model: Model) : Model = withOutcome Outcome.Share model

    /// For classes, whose targets are the codes from 0 to `count` − 1. A robust model also discounts wrong labels.
    let forClasses (count: int) (model: Model) : Model =
        (count >= 2 && count <= Tuning.MostClasses)
        |> Check.that "count" $"There must be from 2 to {Tuning.MostClasses} classes, but there are {count}."

        forLabels model |> withOutcome (Outcome.Classes count)

    let private checkPeriod (period: float) : unit =
        Check.that "period" $"A period must be positive, but is {period}." (period > 0.0 && period <= Check.Largest)

    /// For a target with a period, such as 360 for a direction. A mean lies from 0 to the period, and its intervals around it.
    let forAngles (period: float) (model: Model) : Model =
        checkPeriod period
        withOutcome (Outcome.Angle period) model

    /// Names an input column that has a period, such as 360 for a bearing or 24 for an hour.
    let withCycle (column: int) (period: float) (model: Model) : Model =
        Check.atLeast "column" 0 column
        checkPeriod period

        { model with
            Model.Roles.Cycles = List.sort ((column, period) :: List.filter (fst >> (<>) column) model.Roles.Cycles)
        }

    let private withDirection (sign: float) (column: int) (model: Model) : Model =
        let claims = List.distinct ((column, sign) :: model.Roles.Monotone) |> List.sort
        Check.atLeast "column" 0 column

        not (List.contains (column, -sign) claims)
        |> Check.that "column" "An input cannot be both increasing and decreasing."

        (claims.Length <= Tuning.latticeKnots.Length)
        |> Check.that "column" $"At most {Tuning.latticeKnots.Length} inputs can be increasing or decreasing."

        { model with
            Model.Roles.Monotone = claims
        }

    /// Makes the mean never fall as this input column rises, whatever the other inputs are.
    let withIncreasing (column: int) (model: Model) : Model = withDirection 1.0 column model

    /// Makes the mean never rise as this input column rises.
    let withDecreasing (column: int) (model: Model) : Model = withDirection -1.0 column model

    /// Sets the kernel.
    let withKernel (kernel: Kernel) (model: Model) : Model =
        { model with
            Model.Prior.Kernel = kernel
        }

    /// Sets the constant mean. `Parameter.fixedAt 0.0` is the zero mean.
    let withMean (mean: Parameter) (model: Model) : Model =
        { model with
            Model.Prior.Mean = Parameter.signed "mean" mean
        }

    /// Sets the noise variance ε. Fixing it at zero interpolates.
    let withNoiseVariance (variance: Parameter) (model: Model) : Model =
        let exact = variance.Fixed && variance.Value = Some 0.0

        { model with
            NoiseVariance =
                if exact then
                    variance
                else
                    Parameter.positive "noise variance" variance
        }

    /// Sets the transform of the target. The mean and the variances are then those near the median target.
    let withTransform (transform: Transform) (model: Model) : Model =
        { model with
            Transform = None
            Choices =
                { model.Choices with
                    Transform = transform
                }
        }

    /// Sets whether the largest errors are real extremes or faults.
    let withTails (tails: Tails) (model: Model) : Model =
        Check.that "tails" $"{tails} is not a kind of tail." (System.Enum.IsDefined tails)

        { model with
            ErrorLaw = None
            Model.Choices.Tails = tails
        }

    /// Sets whether the target is fitted as a chance of being zero and a size. `robust` does so if it is often zero.
    let withZeros (apart: bool) (model: Model) : Model =
        { model with
            Model.Choices.Zeros = Some apart
        }

    /// Sets whether the size of the noise depends on the inputs, or drifts.
    let withNoiseSize (size: NoiseSize) (model: Model) : Model =
        { model with
            NoiseField = None
            Drift = None
            Choices = { model.Choices with Noise = size }
        }

    /// Sets whether predictions average over likely parameters.
    let withAveraging (averaging: Averaging) (model: Model) : Model =
        { model with
            Model.Choices.Averaging = averaging
        }

    /// Names the input column that is time, counted from 0, so that `Kernel.auto` takes the rows for a series.
    let withTime (column: int) (model: Model) : Model =
        Check.atLeast "column" 0 column

        { model with
            Model.Roles.Time = Some column
        }

    let internal withZone (zone: float) (clocks: (float * float)[]) (model: Model) : Model =
        { model with
            Model.Roles.Dates = Some zone
            Model.Roles.Clocks = clocks
        }

    /// The same for a column of days since 1970. Seasons, holidays and forecasts then follow the calendar.
    let withDates (column: int) (model: Model) : Model =
        withTime column model |> withZone 0.0 [||]

    /// Names an input column whose values tell series apart. Each series is fitted alone.
    let withSeries (column: int) (model: Model) : Model =
        Check.atLeast "column" 0 column

        { model with
            Model.Roles.By = List.distinct (model.Roles.By @ [ column ])
        }

    /// Gives the public holidays of a country, such as "US" or "DE", effects on a series of dates. A list may add dates of your
    /// own, as in "US,sale=2024-11-29,sale=2025-11-28".
    let withHolidays (country: string) (model: Model) : Model =
        { model with
            Model.Choices.Holidays = Some(HolidayCalendar.code country)
        }

    /// Sets whether training looks along the time input for frozen values and shifted stretches, as `robust` does.
    let withRuns (find: bool) (model: Model) : Model =
        { model with Model.Choices.Runs = find }

    /// Names an input column whose whole numbers are the codes of groups, such as sites. Each has an offset of its own, and a
    /// code that training did not see is a new group.
    let withGroup (column: int) (model: Model) : Model =
        Check.atLeast "column" 0 column

        { model with
            Model.Roles.Groups = List.distinct (model.Roles.Groups @ [ column ])
        }

    /// Says that these input columns, of 0 and 1, are the values of one category. Each value may then shift and scale the function.
    let withCategory (name: string) (columns: int[]) (model: Model) : Model =
        let all = model.Roles.Levels @ List.ofArray columns

        (columns.Length > 0 && List.min all >= 0 && List.distinct all = all)
        |> Check.that "columns" "A category needs columns of its own, counted from 0."

        { model with
            Model.Roles.Categories = model.Roles.Categories @ [ name, Array.copy columns ]
        }

    /// Names the input columns of latitude and longitude, in degrees. They share one length scale, in kilometres.
    let withGlobe (latitude: int) (longitude: int) (model: Model) : Model =
        Check.atLeast "latitude" 0 latitude
        Check.atLeast "longitude" 0 longitude

        { model with
            Model.Roles.Globe = Some(latitude, longitude)
        }

    /// The name and value of each parameter of a posterior's model, in the user's units.
    let parameters (posterior: Posterior) : (string * float)[] =
        Parameters.named posterior.Main.Lead.Data.Names posterior.Model
        |> Array.map (fun (name, _, value) -> name, value)

    /// The process's mixing distribution before any data is seen.
    let mixing (model: Model) : Mixing = Family.mixing model.Prior.Scale

    /// The joint prior of the function at these rows. A kernel parameter with no value counts as 1, and the mean as 0.
    let prior (inputs: Inputs) (model: Model) : Elliptical =
        Posterior.requireJoint inputs

        let placed = Parts.placed model inputs

        let scale =
            Parts.boundKernel model (Inputs.width placed)
            |> Terms.map (fun _ -> Groups.setApart)
            |> Kernel.matrix placed placed

        let location = Array.create inputs.Count (Parameters.mean model)
        Elliptical.ofParts (scale.Diagonal().Maximum()) location scale (mixing model)

    /// `count` paths of the function through these rows, from the prior.
    let sample (seed: int) (count: int) (inputs: Inputs) (model: Model) : float[][] =
        prior inputs model |> Elliptical.sample seed count

    let internal conditionBy (engine: Engine) (solver: ISolver) (rows: Data) (model: Model) : Posterior =
        Inputs.requireComplete "data" rows.Inputs

        not model.Outcome.IsLinked
        |> Check.that "model" "Classes and angles have several functions, so they must be trained."

        let data = Parts.placedData model rows

        Inference.condition engine solver (Initial.resolve data model) data
        |> Process.create engine data
        |> Composite.single

    /// Conditions on every row, with no training. A parameter with no value takes the one training would start from.
    let condition (data: Data) (model: Model) : Posterior =
        conditionBy Engine.standard (Exact.solver model.Prior.Kernel) data model

    /// Conditions through inducing points, at O(rows · inducing²), with no training.
    let conditionSparse (inducing: Inputs) (data: Data) (model: Model) : Posterior =
        Inputs.requireComplete "inducing" inducing
        conditionBy Engine.standard (Inducing.solver (Parts.placed model inducing)) data model
