namespace Ep.Core

/// A transform of the target. Predictions and likelihoods stay in the target's own units.
[<NoComparison>]
type Transform =
    internal
    | Chosen
    /// The power 1 is no transform.
    | OfPower of float

/// Builds transforms.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Transform =
    /// The power that suits the data, if the target is positive and any does.
    let auto: Transform = Chosen

    /// A power from 0, which stands for the log, to 1.
    let power (exponent: float) : Transform =
        Check.that
            "exponent"
            $"A transform's power must be from 0 to 1, but is {exponent}."
            (exponent >= 0.0 && exponent <= 1.0)

        OfPower exponent

    /// No transform.
    let none: Transform = power 1.0

    /// The logarithm, for errors in proportion to the target.
    let log: Transform = power 0.0

    /// The square root, for errors like those of counts.
    let sqrt: Transform = power 0.5

/// Whether the size of the noise depends on the inputs, or drifts along time.
[<NoComparison>]
type NoiseSize =
    internal
        {
            Varies: bool option
            Drifts: bool option
        }

/// The sizes that noise can have.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module NoiseSize =
    /// Varying in a table and drifting in a series, if the data shows that.
    let auto: NoiseSize = { Varies = None; Drifts = None }

    /// One size everywhere.
    let constant: NoiseSize =
        {
            Varies = Some false
            Drifts = Some false
        }

    /// A size that changes smoothly with the inputs.
    let varying: NoiseSize =
        {
            Varies = Some true
            Drifts = Some false
        }

    /// A size that follows the latest errors of a series, so that a stormy stretch widens its forecast.
    let drifting: NoiseSize =
        {
            Varies = Some false
            Drifts = Some true
        }

/// What the largest errors are.
type Tails =
    /// Whichever the data shows.
    | Auto = 0
    /// Real extremes, which count in the mean. Only what lies apart from them is a fault.
    | Real = 1
    /// Faults, which are discounted.
    | Faults = 2

/// Whether predictions average over likely parameters, or take the best ones as known.
[<NoComparison>]
type Averaging = internal { Count: int option }

/// The ways to average.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module Averaging =
    /// Averages if the rows are too few to pin the parameters.
    let auto: Averaging = { Count = None }

    /// Takes the best parameters as known.
    let off: Averaging = { Count = Some 0 }

    /// Averages over this many draws of the parameters.
    let draws (count: int) : Averaging =
        Check.that
            "count"
            $"The number of draws to average must be from 2 to 256, but is {count}."
            (count >= 2 && count <= 256)

        { Count = Some count }

/// What a model asks training to do, or to decide.
[<NoComparison>]
type internal Choices =
    {
        Transform: Transform
        Noise: NoiseSize
        Averaging: Averaging
        Tails: Tails
        /// Whether zero has a chance of its own, or None to decide.
        Zeros: bool option
        /// Whether a series by name is taken for counts, and the size of an amount for whole units, if it looks like them.
        Counts: bool
        /// The country whose public holidays have effects.
        Holidays: string option
        /// Whether to look along the time input for faults that come in runs.
        Runs: bool
    }

    /// Nothing is left to do or to decide.
    static member Made: Choices =
        {
            Transform = Transform.none
            Noise = NoiseSize.constant
            Averaging = Averaging.off
            Tails = Tails.Faults
            Zeros = Some false
            Counts = false
            Holidays = None
            Runs = false
        }
