namespace Ep.Core

/// What a posterior expects at one row.
[<NoComparison; NoEquality>]
type Prediction =
    internal
        {
            Centre: float
            Latent: Lazy<Distribution>
            Observed: Lazy<Distribution>
            Far: bool
            Chances: float[]
        }

    /// The mean of the function, or the centre of the prediction if it has no mean. For classes, the code of the likeliest.
    member this.Mean: float = this.Centre

    /// The distribution of the underlying function: the mean that many readings there would have, without outliers.
    member this.Function: Distribution = this.Latent.Value

    /// The distribution of a new reading: the function plus noise.
    member this.Observation: Distribution = this.Observed.Value

    /// Whether an input lies far outside the training rows, so that the prediction rests on the kernel alone.
    member this.IsExtrapolation: bool = this.Far

    /// The probability of each class. It is empty for any other target.
    member this.Probabilities: float[] = Array.copy this.Chances
