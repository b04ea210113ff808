namespace Ep.Core

open MathNet.Numerics.Distributions
open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// A Markov chain whose positions have the density exp(−loss).
[<NoComparison; NoEquality>]
type internal Chain =
    {
        Point: Evaluation<unit>
        /// The principal axes of the density at its peak, each one standard deviation long.
        Axes: float[][]
        /// The length of a leapfrog step, in those.
        Stride: float
    }

/// Hamiltonian Monte Carlo (Neal 2011). MathNet's sampler takes no mass matrix, and asks for the loss and its gradient
/// apart, which doubles the cost.
[<RequireQualifiedAccess>]
module internal Hamiltonian =
    /// The loss carried on beyond a box as a steep bowl, so that no trajectory is lost at a bound.
    let walled (box: Box) (evaluate: float[] -> Evaluation<unit>) (position: float[]) : Evaluation<unit> =
        let inside = evaluate (Lbfgs.project box position)
        let beyond = Array.map2 (-) position inside.Position

        { inside with
            Position = position
            Loss = inside.Loss + 5.0 * Strips.dot beyond beyond
            Gradient = Array.map2 (fun slope gap -> if gap = 0.0 then slope else 10.0 * gap) inside.Gradient beyond
        }

    /// A chain at a peak, whose curvature is found by differences. No axis is longer than `widest`.
    let start (widest: float) (box: Box) (evaluate: float[] -> Evaluation<unit>) (peak: Evaluation<unit>) : Chain =
        let change (k: int) (value: float) =
            let step = if value + 0.01 > box.Upper[k] then -0.01 else 0.01

            Array.map2
                (fun moved own -> (moved - own) / step)
                (evaluate (Array.updateAt k (value + step) peak.Position)).Gradient
                peak.Gradient

        let changes = Array.mapi change peak.Position

        let finite (value: float) =
            if System.Double.IsFinite value then value else 0.0

        let eigen =
            CreateMatrix
                .Dense(changes.Length, changes.Length, fun i j -> finite (0.5 * (changes[i][j] + changes[j][i])))
                .Evd
                Symmetricity.Symmetric

        {
            Point = peak
            Axes =
                Array.init changes.Length (fun k ->
                    (eigen.EigenVectors.Column k * min widest (abs eigen.EigenValues[k].Real ** -0.5)).AsArray())
            Stride = 0.7 * float changes.Length ** -0.25
        }

    /// One trajectory, about a quarter of the way round a Gaussian. While `tuning`, the stride moves towards one at which
    /// three trajectories in four are kept.
    let advance (random: System.Random) (tuning: bool) (evaluate: float[] -> Evaluation<unit>) (chain: Chain) : Chain =
        let momentum = chain.Axes |> Array.map (fun _ -> Normal.Sample(random, 0.0, 1.0))
        let stride = chain.Stride * (0.7 + 0.6 * random.NextDouble())

        let energy (point: Evaluation<unit>) =
            point.Loss + 0.5 * Strips.dot momentum momentum

        let before = energy chain.Point

        let kick (point: Evaluation<unit>) =
            chain.Axes
            |> Array.iteri (fun k axis -> momentum[k] <- momentum[k] - 0.5 * stride * Strips.dot axis point.Gradient)

        let leap (point: Evaluation<unit>) (_: int) =
            if energy point < before + 100.0 then
                kick point
                let position = Array.copy point.Position

                chain.Axes
                |> Array.iteri (fun k axis -> Strips.addScaled (stride * momentum[k]) axis (System.Span position))

                let next = evaluate position
                kick next
                next
            else
                point

        let last =
            Seq.fold leap chain.Point (seq { 1 .. int (min 16.0 (ceil (1.8 / chain.Stride))) })

        let chance =
            if energy last < infinity then
                exp (min 0.0 (before - energy last))
            else
                0.0

        { chain with
            Point = if random.NextDouble() < chance then last else chain.Point
            Stride =
                if tuning then
                    min 1.2 (chain.Stride * exp (0.6 * (chance - 0.75)))
                else
                    chain.Stride
        }
