namespace Ep.Core

open Ep.Core.Numerics

/// How the readings of a log become the values that are followed.
[<NoComparison>]
type internal Signal =
    {
        /// A counter only rises, until it restarts. What is followed is its rise in a step.
        IsCounter: bool
        /// Counts scatter more where they are higher, and their square roots do not.
        IsCounted: bool
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Signal =
    let plain: Signal = { IsCounter = false; IsCounted = false }

    let private isRestart (previous: float) (reading: float) : bool =
        reading >= 0.0 && reading < 0.5 * previous

    /// What these readings in order show. A counter's restarts are rare beside its rises.
    let ofReadings (readings: float[]) : Signal =
        let pairs = Array.pairwise readings

        let share (holds: float -> float -> bool) =
            Scalars.share (fun (before, after) -> holds before after) pairs

        let isCounter =
            Array.min readings >= 0.0
            && share (fun before after -> after < before && not (isRestart before after)) = 0.0
            && share (<) > 0.25 + 3.0 * share isRestart

        {
            IsCounter = isCounter
            IsCounted = Scalars.share (fun reading -> reading >= 0.0 && reading = round reading) readings > 0.9
        }

    /// Whether a counter has started again, which hides how far it rose.
    let restarts (signal: Signal) (previous: float) (reading: float) : bool =
        signal.IsCounter && isRestart previous reading

    /// Whether a counter has fallen without starting again, as no true counter does.
    let falls (signal: Signal) (previous: float) (reading: float) : bool =
        signal.IsCounter && reading < previous && not (isRestart previous reading)

    /// The value of a reading that comes so many steps after the previous one.
    let value (signal: Signal) (previous: float, steps: float) (reading: float) : float =
        let size =
            if signal.IsCounter then
                (reading - previous) / max 1e-3 steps
            else
                reading

        if signal.IsCounted then
            float (sign size) * sqrt (abs size)
        else
            size

    /// The inverse of `value`. A count is not negative.
    let reading (signal: Signal) (previous: float, steps: float) (value: float) : float =
        let size = if signal.IsCounted then value * max 0.0 value else value

        if signal.IsCounter then
            previous + size * max 1e-3 steps
        else
            size + 0.0
