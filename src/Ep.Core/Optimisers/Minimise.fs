/// Minimises a cheap function of a few numbers, with gradients by finite differences.
module internal Ep.Core.Minimise

/// The best position within the box, and its loss. It stops once a step promises to gain next to nothing.
let within (box: Box) (loss: float[] -> float) (start: float[]) : float[] * float =
    let evaluate (position: float[]) : Evaluation<unit> =
        let value = loss position

        {
            Position = position
            Loss = value
            Gradient =
                position
                |> Array.mapi (fun k here -> (loss (Array.updateAt k (here + 1e-6) position) - value) / 1e-6)
            Extra = ()
        }

    let rec descend (steps: int) (memory: Curvature, point: Evaluation<unit>) =
        match Lbfgs.step (8, (if steps < 3 then 0.0 else 0.002)) evaluate box memory point with
        | Some next when steps < 60 -> descend (steps + 1) next
        | _ -> point.Position, point.Loss

    descend 0 ([], evaluate (Lbfgs.project box start))
