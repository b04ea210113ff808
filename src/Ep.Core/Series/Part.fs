namespace Ep.Core

/// A parameter of the kernel of a series. All but the lengths are variances, in squared units of the target.
[<RequireQualifiedAccess>]
type internal Part =
    /// Of one step of a random walk.
    | Level
    /// Of the rise in one step: a part that goes on for ever, and a part that fades.
    | Drift
    | Slope
    /// Of departures that fade.
    | Memory of isLong: bool
    /// The time over which a part fades.
    | Length of Part
    /// Of a season's pattern, or of its change in one cycle.
    | Season of name: string * isSharp: bool * isChanging: bool
    /// Of an input's straight effect, and of its bends.
    | Effect of column: int
    | Curve of column: int
    /// Of that effect's change in one step.
    | EffectChange of column: int
    /// Of changes in it that pass, and of how it differs by the time of day.
    | EffectSwing of column: int
    | EffectByHour of column: int
    /// Of the effect or the bends of an input's earlier values.
    | Late of lag: int * Part
    /// Of how far a series departs from the usual strength of a shape that it borrows.
    | Shape of index: int
    /// Of one of the calendar's effects.
    | Days of name: string
    /// Of what all holidays share, or of what each has of its own.
    | Holidays of isOwn: bool
