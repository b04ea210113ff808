namespace Ep.Core

open Ep.Core.Numerics

/// The loss and its gradient at one position, and whatever else was computed with them.
[<NoComparison; NoEquality>]
type internal Evaluation<'Extra> =
    {
        Position: float[]
        Loss: float
        Gradient: float[]
        Extra: 'Extra
    }

[<NoComparison>]
type internal Box = { Lower: float[]; Upper: float[] }

/// Recent steps and the changes of gradient that they caused, newest first.
type internal Curvature = (float[] * float[]) list

/// Projected L-BFGS (Nocedal 1980) as a pure step. MathNet's minimisers run to the end or throw; training has to race
/// several starts, carry curvature from a subsample to all rows, and update sites between steps.
[<RequireQualifiedAccess>]
module internal Lbfgs =
    [<Literal>]
    let private Remembered = 30

    /// The most that one step moves a coordinate, so a parameter changes by at most a factor of e².
    [<Literal>]
    let private LongestStep = 2.0

    let project (box: Box) (position: float[]) : float[] =
        position |> Array.mapi (fun k -> Scalars.clamp box.Lower[k] box.Upper[k])

    let private largest (values: float[]) : float =
        values |> Array.fold (fun top value -> max top (abs value)) 0.0

    let private addScaled (factor: float) (step: float[]) (start: float[]) : float[] =
        Array.map2 (fun value change -> value + factor * change) start step

    /// The quasi-Newton direction among the coordinates that no bound holds.
    let private direction (box: Box) (memory: Curvature) (point: Evaluation<'Extra>) : float[] =
        let free =
            point.Gradient
            |> Array.mapi (fun k slope ->
                let position = point.Position[k]

                not (
                    position <= box.Lower[k] && slope > 0.0
                    || position >= box.Upper[k] && slope < 0.0
                ))

        let mask (values: float[]) =
            values |> Array.mapi (fun k value -> if free[k] then value else 0.0)

        let pairs =
            memory
            |> List.map (fun (step, change) -> mask step, mask change)
            |> List.filter (fun (step, change) ->
                Strips.dot step change > 1e-8 * sqrt (Strips.dot step step * Strips.dot change change))

        let scale =
            match pairs with
            | (step, change) :: _ -> Strips.dot step change / Strips.dot change change
            | [] -> 1.0 / max 1.0 (largest (mask point.Gradient))

        let rec apply (rest: Curvature) (vector: float[]) : float[] =
            match rest with
            | [] -> vector |> Array.map ((*) scale)
            | (step, change) :: older ->
                let curvature = Strips.dot step change
                let along = Strips.dot step vector / curvature
                let inner = apply older (addScaled -along change vector)
                addScaled (along - Strips.dot change inner / curvature) step inner

        apply pairs (mask point.Gradient) |> Array.map (~-)

    /// Backtracks until the loss falls enough, and lengthens a step that ends on a slope as steep as it began.
    let private search
        (retries: int, least: float)
        (evaluate: float[] -> Evaluation<'Extra>)
        (box: Box)
        (start: Evaluation<'Extra>)
        (heading: float[])
        : Evaluation<'Extra> option =
        let longest = LongestStep / largest heading
        let slope = Strips.dot start.Gradient heading

        let at (length: float) =
            evaluate (project box (addScaled length heading start.Position))

        let rec lengthen (length: float) (best: Evaluation<'Extra>) =
            if length < longest && Strips.dot best.Gradient heading < 0.9 * slope then
                let further = min longest (4.0 * length)
                let trial = at further

                if trial.Loss < best.Loss then
                    lengthen further trial
                else
                    best
            else
                best

        let rec shorten (length: float) (tries: int) =
            let trial = at length

            let promised =
                Strips.dot start.Gradient (addScaled -1.0 start.Position trial.Position)

            if trial.Loss < start.Loss + 1e-4 * min 0.0 promised then
                Some(if tries = 0 then lengthen length trial else trial)
            elif tries >= retries || -slope * length < 1e-7 then
                None
            else
                let vertex = -slope * length / (2.0 * (trial.Loss - start.Loss - slope * length))
                shorten (length * (if vertex > 0.1 then min 0.5 vertex else 0.1)) (tries + 1)

        if slope < -least then shorten (min 1.0 longest) 0 else None

    /// One step, or None if the loss does not fall when it is shortened up to `retries` times, or if it
    /// promises to gain less than `least`.
    let step
        (retries: int, least: float)
        (evaluate: float[] -> Evaluation<'Extra>)
        (box: Box)
        (memory: Curvature)
        (point: Evaluation<'Extra>)
        : (Curvature * Evaluation<'Extra>) option =
        search (retries, least) evaluate box point (direction box memory point)
        |> Option.map (fun next ->
            let pair =
                addScaled -1.0 point.Position next.Position, addScaled -1.0 point.Gradient next.Gradient

            List.truncate Remembered (pair :: memory), next)
