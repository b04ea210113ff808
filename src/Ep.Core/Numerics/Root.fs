/// Solves one equation.
module internal Ep.Core.Numerics.Root

/// The root of a rising function, by the Illinois method, within a bracket that grows from `start` in steps.
let ofRising (excess: float -> float) (start: float) (step: float) : float =
    let rec narrow (old: float, atOld: float) (latest: float, atLatest: float) (steps: int) =
        let next = latest - atLatest * ((latest - old) / (atLatest - atOld))

        if abs atLatest < 1e-10 || steps = 0 then
            latest
        elif not (next > min old latest && next < max old latest) then
            // The root is within rounding of one end.
            if abs (next - old) < abs (next - latest) then
                old
            else
                latest
        else
            match excess next with
            | found when found * atLatest < 0.0 -> narrow (latest, atLatest) (next, found) (steps - 1)
            | found -> narrow (old, 0.5 * atOld) (next, found) (steps - 1)

    let rec widen (near: float, atNear: float) (stride: float) =
        let far = near + (if atNear > 0.0 then -stride else stride)

        if not (System.Double.IsFinite far) then
            far
        else
            match excess far with
            | found when found * atNear <= 0.0 -> narrow (near, atNear) (far, found) 200
            | found -> widen (far, found) (4.0 * stride)

    if not (System.Double.IsFinite start) then
        start
    else
        widen (start, excess start) step
