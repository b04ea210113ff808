namespace Ep.Core

/// What is odd about a reading.
type Concern =
    /// Nothing.
    | None = 0
    /// It is far from what was expected. The first reading of a shift looks the same.
    | Spike = 1
    /// Readings have stayed to one side, as after a change of level or in a missing peak.
    | Shift = 2
    /// The readings scatter much more, or much less, than they did.
    | Spread = 3
    /// The value has stayed exactly the same for too long.
    | Frozen = 4
    /// The time since the last reading is too long.
    | Silence = 5
    /// It has no usable value or time, and is ignored.
    | Missing = 6
    /// Its time is that of the last reading, and it is ignored.
    | RepeatedTime = 7
    /// Its time is before that, and it is ignored.
    | EarlierTime = 8

/// What a monitor makes of one reading.
[<NoComparison>]
type Answer =
    internal
        {
            Centre: float
            Bounds: float * float
            Size: float
            IsNew: bool
            Why: Concern
        }

    /// The forecast of this reading from the earlier ones. It is NaN at the very start, and for an ignored reading.
    member this.Expected: float = this.Centre

    /// The central 95% interval of that forecast.
    member this.Interval: float * float = this.Bounds

    /// How odd the log is here. An incident lies above 1.
    member this.Score: float = this.Size

    /// Whether an incident begins here.
    member this.IsAlarm: bool = this.IsNew

    /// What is odd, on every reading of an incident.
    member this.Concern: Concern = this.Why
