namespace Ep.Core

open Ep.Core.Numerics

/// An independent Gaussian for each of some rows: the function's marginals, its cavities, or the sites, which are the
/// Gaussian observations that stand in for the rows' likelihoods.
[<NoComparison; NoEquality>]
type internal Moments = { Means: float[]; Variances: float[] }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Moments =
    let zero (count: int) : Moments =
        {
            Means = Array.zeroCreate count
            Variances = Array.zeroCreate count
        }

    /// Means of zero, and variances of one.
    let unit (count: int) : Moments =
        { zero count with
            Variances = Array.create count 1.0
        }

    let take (rows: int[]) (moments: Moments) : Moments =
        {
            Means = Scalars.take rows moments.Means
            Variances = Scalars.take rows moments.Variances
        }

    let append (first: Moments) (second: Moments) : Moments =
        {
            Means = Array.append first.Means second.Means
            Variances = Array.append first.Variances second.Variances
        }

    let scaleVariances (factor: float) (moments: Moments) : Moments =
        { moments with
            Variances = moments.Variances |> Array.map ((*) factor)
        }

    /// How far each of the second lies above the first, in standard deviations of their difference.
    let distances (first: Moments) (second: Moments) : float[] =
        second.Means
        |> Array.mapi (fun row mean -> (mean - first.Means[row]) / sqrt (first.Variances[row] + second.Variances[row]))
