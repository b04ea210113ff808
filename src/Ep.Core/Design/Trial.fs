namespace Ep.Core

/// What experiments are for.
type Goal =
    /// The lowest result.
    | Minimize = 0
    /// The highest result.
    | Maximize = 1
    /// Learning the whole function.
    | Explore = 2

/// One experiment.
[<NoComparison>]
type Trial =
    {
        /// A value for each dimension.
        Setting: float[]
        /// None while it is under way, and NaN if it failed.
        Result: float option
    }

/// A setting, and what the model expects of it. The numbers are NaN while trials are too few for a model.
[<NoComparison; NoEquality>]
type Suggestion =
    internal
        {
            At: float[]
            Expected: float
            Band: float * float
            Beats: float
        }

    /// A value for each dimension.
    member this.Setting: float[] = Array.copy this.At

    /// The mean of the true result.
    member this.Mean: float = this.Expected

    /// Its central 95% interval.
    member this.Interval: float * float = this.Band

    /// The probability that it beats the best so far. NaN when exploring.
    member this.Chance: float = this.Beats

/// What to try next, and what the trials so far show.
[<NoComparison; NoEquality>]
type Advice =
    internal
        {
            Next: Suggestion list
            Leader: (int * Suggestion) option
            Doubted: int list
            Seen: Trial list
        }

    /// The next settings. There are fewer than were asked for only if no others are left.
    member this.Suggestions: Suggestion list = this.Next

    /// The index of the trusted trial that the model rates best, with its rating. None when exploring, or without a model.
    member this.Best: (int * Suggestion) option = this.Leader

    /// The indices of the trials whose results the model distrusts. They are worth repeating.
    member this.Distrusted: int list = this.Doubted

    /// The trials that this rests on.
    member this.Trials: Trial list = this.Seen
