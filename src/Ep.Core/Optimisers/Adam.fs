namespace Ep.Core

/// The constants of Adam.
[<NoComparison>]
type AdamSettings =
    {
        /// The size of a step.
        Rate: float
        /// The decay of the mean gradient.
        Beta1: float
        /// The decay of the mean squared gradient.
        Beta2: float
        /// What keeps the divisor away from zero.
        Epsilon: float
    }

/// What Adam remembers between steps.
[<NoComparison>]
type AdamState =
    internal
        {
            Steps: int
            Mean: float[]
            Square: float[]
        }

/// Adam (Kingma and Ba 2015) as a pure function.
[<RequireQualifiedAccess>]
module Adam =
    /// A rate of 0.05, which suits parameters on a log scale, and the usual decays.
    let defaults: AdamSettings =
        {
            Rate = 0.05
            Beta1 = 0.9
            Beta2 = 0.999
            Epsilon = 1e-8
        }

    /// The state before the first step.
    let initial: AdamState =
        {
            Steps = 0
            Mean = [||]
            Square = [||]
        }

    let internal check (settings: AdamSettings) : unit =
        Check.positive "Rate" settings.Rate
        Check.positive "Epsilon" settings.Epsilon

        for beta in [ settings.Beta1; settings.Beta2 ] do
            Check.that
                "settings"
                $"Adam's decays must be at least 0 and below 1, but one is {beta}."
                (beta >= 0.0 && beta < 1.0)

    /// One step downhill, given the gradient of the loss at `parameters`.
    let step
        (settings: AdamSettings)
        (gradient: float[])
        (state: AdamState, parameters: float[])
        : AdamState * float[] =
        check settings
        Check.length "gradient" parameters.Length gradient.Length
        Array.iter (Check.finite "gradient") gradient

        if state.Steps > 0 then
            Check.length "parameters" state.Mean.Length parameters.Length

        let blend (beta: float) (old: float[]) (k: int) (value: float) =
            (1.0 - beta) * value + (if state.Steps = 0 then 0.0 else beta * old[k])

        let next =
            {
                Steps = state.Steps + 1
                Mean = gradient |> Array.mapi (blend settings.Beta1 state.Mean)
                Square =
                    gradient
                    |> Array.mapi (fun k value -> blend settings.Beta2 state.Square k (value * value))
            }

        let unbiased (beta: float) (value: float) = value / (1.0 - pown beta next.Steps)

        let move (k: int) (value: float) =
            value
            - settings.Rate * unbiased settings.Beta1 next.Mean[k]
              / (sqrt (unbiased settings.Beta2 next.Square[k]) + settings.Epsilon)

        next, Array.mapi move parameters
