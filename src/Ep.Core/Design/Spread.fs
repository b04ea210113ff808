/// Space-filling designs, for when trials are too few to model.
module internal Ep.Core.Spread

/// Takes the setting that is farthest from all before it, `count` times or until only copies are left.
let private farthest (space: Space) (taken: float[][]) (count: int) (pool: float[][]) : float[][] =
    let places = Array.map (Space.coordinates space) pool

    (Array.map (Space.nearest taken) places, count)
    |> Array.unfold (fun (gaps, left) ->
        if left = 0 || pool.Length = 0 || Array.max gaps = 0.0 then
            None
        else
            let best = System.Array.IndexOf(gaps, Array.max gaps)

            Some(
                pool[best],
                (Array.map2 (fun gap place -> min gap (Space.nearest [| places[best] |] place)) gaps places, left - 1)
            ))

/// The Latin hypercube whose closest pair is farthest apart, among a few. `tried` are the settings to keep away from.
let design (random: System.Random) (space: Space) (tried: float[][]) (count: int) : float[][] =
    let taken = Array.map (Space.coordinates space) tried

    let closest (settings: float[][]) =
        let places = Array.map (Space.coordinates space) settings

        places
        |> Array.mapi (fun k place -> min (Space.nearest taken place) (Space.nearest places[.. k - 1] place))
        |> Array.fold min (if settings.Length = count then infinity else 0.0)

    let hypercube =
        if space.Candidates.IsSome then
            None
        else
            Array.init (max 1 (min (20 * count) (2_000_000 / (count * count)))) (fun _ ->
                Space.hypercube random count space)
            |> Array.maxBy closest
            |> Array.map (Space.rounded space)
            |> Some
            |> Option.filter (closest >> (<) 0.0)

    hypercube
    |> Option.defaultWith (fun () ->
        farthest space taken count (Space.sample random (5000 + 5 * count) space |> Array.map (Space.rounded space)))
