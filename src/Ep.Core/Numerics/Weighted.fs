/// The members of a mixture, each with its weight. The weights sum to one.
module internal Ep.Core.Numerics.Weighted

let evenly (members: 'T[]) : (float * 'T)[] =
    members |> Array.map (fun item -> 1.0 / float members.Length, item)

let map (change: 'T -> 'U) (members: (float * 'T)[]) : (float * 'U)[] =
    members |> Array.map (fun (weight, item) -> weight, change item)

let inline average ([<InlineIfLambda>] measure: 'T -> float) (members: (float * 'T)[]) : float =
    members |> Array.sumBy (fun (weight, item) -> weight * measure item)

/// The average of the members' arrays, place by place.
let blend (members: (float * float[])[]) : float[] =
    match members with
    | [| _, only |] -> only
    | _ -> Array.init (snd members[0]).Length (fun place -> average (Array.item place) members)

/// The index of the member at which the weights so far pass this share.
let indexAt (share: float) (members: (float * 'T)[]) : int =
    Array.scan (fun sum (weight, _) -> sum + weight) 0.0 members[.. members.Length - 2]
    |> Array.findIndexBack (fun sum -> sum <= share)

/// The index of a random member. Equal weights take one whole number from the generator, on which seeded samples rely.
let draw (random: System.Random) (members: (float * 'T)[]) : int =
    if members |> Array.forall (fun (weight, _) -> weight = fst members[0]) then
        random.Next members.Length
    else
        indexAt (random.NextDouble()) members
