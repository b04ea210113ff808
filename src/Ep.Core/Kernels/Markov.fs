namespace Ep.Core

open Ep.Core.Numerics

/// A process along time whose future depends only on a few numbers, of which its value is the first.
[<NoComparison>]
type internal Block =
    {
        /// A Matérn process has a number for its value and for each derivative. Zero stands for the integral of a
        /// Matérn 1/2 process, which has two, and is zero at time zero.
        Order: int
        Variance: float
        Length: float
        /// The place of the variance in a gradient. That of the length comes next.
        Slot: int
        /// The weight whose feature multiplies it, if any does.
        Weight: int option
    }

/// What one parameter adds to the variances of some weights, or to their rates.
[<NoComparison>]
type internal Share =
    {
        Slot: int
        First: int
        IsRate: bool
        Amounts: float[]
    }

/// A kernel in state-space form (Särkkä and Solin 2019): a sum of blocks, and of features times weights that walk at
/// random. Its functions see a row as a function of the column.
[<NoComparison; NoEquality>]
type internal Markov =
    {
        Column: int
        /// The time that blocks and weights go by, from a value of that column.
        Clock: float -> float
        /// When the weights begin to walk, or −∞ if they stay.
        Origin: float
        Blocks: Block[]
        Shares: Share[]
        /// The weights whose mean at the origin is one, and not zero.
        Ones: int[]
        /// Each weight's variance at the origin, and what it gains in a unit of time.
        Fixed: float[]
        Rates: float[]
        /// Writes a row's features, from an offset on.
        Features: (int -> float) -> float[] -> int -> unit
        /// What the first weight has gained by a time beyond that.
        Jumped: float -> float
        /// Two forms that have the same object here differ only in their parameters.
        Identity: obj
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Block =
    let size (block: Block) : int =
        if block.Order = 0 then 2 else block.Order

    let private rate (block: Block) : float =
        sqrt (float (max 1 (2 * block.Order - 1))) / block.Length

    /// The covariance of its numbers at the origin, by rows. A derivative is in units of the rate.
    let start (block: Block) : float[] =
        match block.Order with
        | 0 -> [| 0.0; 0.0; 0.0; 1.0 |]
        | 1 -> [| 1.0 |]
        | 2 -> [| 1.0; 0.0; 0.0; 1.0 |]
        | _ -> [| 1.0; 0.0; -1.0 / 3.0; 0.0; 1.0 / 3.0; 0.0; -1.0 / 3.0; 0.0; 1.0 |]
        |> Array.map ((*) block.Variance)

    let private transition (order: int) (t: float) : float[] =
        let half, decay = 0.5 * t * t, exp -t

        match order with
        | 2 -> [| 1.0 + t; t; -t; 1.0 - t |]
        | _ ->
            Array.concat
                [
                    [| 1.0 + t + half; t + 2.0 * half; half |]
                    [| -half; 1.0 + t - 2.0 * half; t - half |]
                    [| half - t; 2.0 * half - 3.0 * t; 1.0 - 2.0 * t + half |]
                ]
        |> Array.map ((*) decay)

    /// Over a gap, x becomes T x plus noise of the covariance Q. These are T and Q, by rows.
    let move (gap: float) (block: Block) : float[] * float[] =
        let t, length = rate block * gap, block.Length

        if block.Order = 1 then
            let decay = exp -(min 700.0 t)
            [| decay |], [| block.Variance - decay * block.Variance * decay |]
        elif block.Order = 0 then
            let lost = -Special.expMinusOne -t
            let across = block.Variance * length * lost * lost

            [| 1.0; length * lost; 0.0; 1.0 - lost |],
            [|
                block.Variance * length * length * (2.0 * (t - lost) - lost * lost)
                across
                across
                block.Variance * lost * (2.0 - lost)
            |]
        else
            let n, step, noise = block.Order, transition block.Order (min 700.0 t), start block
            let steady = Array.copy noise

            for entry in 0 .. n * n - 1 do
                for other in 0 .. n * n - 1 do
                    noise[entry] <-
                        noise[entry]
                        - step[entry / n * n + other / n]
                          * steady[other]
                          * step[entry % n * n + other % n]

            step, noise

    /// The covariance of its values at two times.
    let covariance (first: float) (second: float) (block: Block) : float =
        let t = min 700.0 (rate block * abs (first - second))

        let area (span: float) =
            let own = rate block * span
            own + Special.expMinusOne -own

        block.Variance
        * match block.Order with
          | 0 ->
              Scalars.square block.Length
              * (area first + area second - area (abs (first - second)))
          | 1 -> exp -t
          | 2 -> (1.0 + t) * exp -t
          | _ -> (1.0 + t + t * t / 3.0) * exp -t

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Markov =
    /// The sum of some shares for each of so many weights.
    let total (count: int) (isRate: bool) (shares: Share[]) : float[] =
        let sums = Array.zeroCreate count

        for share in shares do
            if share.IsRate = isRate then
                Strips.addScaled 1.0 share.Amounts (System.Span(sums, share.First, share.Amounts.Length))

        sums

    /// The form of a sum of Matérn terms on one input, of constants and of linear terms, if these are that.
    let ofLeaves (leaves: Leaf[]) : Markov option =
        let order (leaf: Leaf) =
            List.tryFindIndex ((=) leaf.Kind) [ Form.Matern12; Form.Matern32; Form.Matern52 ]

        let curves, straight = leaves |> Array.partition (order >> Option.isSome)

        let weights =
            [|
                for leaf in straight do
                    if leaf.Kind.IsConstant then
                        leaf.Amplitude, (fun _ -> 1.0)

                    for k, column in Array.indexed leaf.Axes do
                        leaf.Amplitude,
                        (fun (row: int -> float) -> (row column - leaf.Centre[k]) * leaf.InverseLengths[k])
            |]

        match curves |> Array.map _.Axes |> Array.distinct with
        | [| [| column |] |] when
            straight
            |> Array.forall (fun leaf -> leaf.Kind.IsConstant || leaf.Kind.IsLinear)
            ->
            Some
                {
                    Column = column
                    Clock = id
                    Origin = -infinity
                    Blocks =
                        curves
                        |> Array.map (fun leaf ->
                            {
                                Order = (order leaf).Value + 1
                                Variance = leaf.Amplitude
                                Length = 1.0 / leaf.InverseLengths[0]
                                Slot = leaf.Offset
                                Weight = None
                            })
                    Shares = [||]
                    Ones = [||]
                    Fixed = Array.map fst weights
                    Rates = Array.zeroCreate weights.Length
                    Features =
                        fun row target offset ->
                            weights |> Array.iteri (fun k (_, feature) -> target[offset + k] <- feature row)
                    Jumped = fun _ -> 0.0
                    Identity = obj ()
                }
        | _ -> None

    /// The rows that `features` writes for each input row: its time, the jumps by then, and the weights' features.
    let featureCount (form: Markov) : int = 2 + form.Fixed.Length

    let features (form: Markov) (row: int -> float) : float[] =
        let own = Array.zeroCreate (featureCount form)
        own[0] <- form.Clock(row form.Column)
        own[1] <- form.Jumped own[0]
        form.Features row own 2
        own

    /// The kernel between two rows, from what `features` gave for each.
    let inline covariance
        (form: Markov)
        ([<InlineIfLambda>] left: int -> float)
        ([<InlineIfLambda>] right: int -> float)
        : float =
        let walked = min (left 0) (right 0) - form.Origin
        let mutable sum = min (left 1) (right 1)

        for block in form.Blocks do
            let features =
                match block.Weight with
                | Some k -> left (2 + k) * right (2 + k)
                | None -> 1.0

            sum <- sum + features * Block.covariance (left 0) (right 0) block

        for k in 0 .. form.Fixed.Length - 1 do
            sum <- sum + left (2 + k) * right (2 + k) * (form.Fixed[k] + form.Rates[k] * walked)

        sum
