/// Random paths through some rows: of the function, and of new readings, whose noise adds to it.
module internal Ep.Core.Paths

open System
open Ep.Core.Numerics

[<RequireQualifiedAccess; NoComparison; NoEquality>]
type Path = { Means: float[]; Readings: float[] }

/// Draws departures from the centre in opposite pairs, which steadies any average over them.
let private inPairs (random: Random) (joint: Elliptical) : unit -> float[] =
    let count, owed, radial =
        joint.Centre.Length, ref None, MixingDensity.sampler random joint.Radial.Density

    let draw () =
        let sd = 1.0 / sqrt (radial ())

        Elliptical.colour
            (fun row ->
                if row < count then
                    MathNet.Numerics.Distributions.Normal.Sample(random, 0.0, sd)
                else
                    0.0)
            joint

    fun () ->
        let next = owed.Value |> Option.defaultWith draw

        owed.Value <-
            if owed.Value.IsSome then
                None
            else
                Some(Array.map (~-) next)

        next

/// Readings whose tails are real. Each has an error of its own from the law, and a share of the errors before it. Where the
/// scale drifts, each error also sets the scale of the next, so the rows must be in order of time.
let private withRealTails
    (random: Random)
    (law: ErrorLaw)
    (gp: Process)
    (joint: Elliptical, beliefs: Beliefs)
    : unit -> float[] =
    let count, centre = joint.Centre.Length, ErrorLaw.expect law id
    let sds = Array.init count (fun row -> Beliefs.errorSd row beliefs)
    let readings = Array.init count (fun row -> Beliefs.reading law row beliefs)

    let correlations =
        joint.Shape.MapIndexed(
            (fun i j shared -> if i = j then 1.0 else shared / (sds[i] * sds[j])),
            MathNet.Numerics.LinearAlgebra.Zeros.Include
        )

    let whole = Elliptical.ofParts 1.0 joint.Centre correlations Mixing.gaussian

    let start =
        gp.Model.Drift
        |> Option.map (fun drift -> (Volatility.history drift gp.Data gp.Conditioned).Latest)

    // The beliefs have the expected scale already, so a path needs only its own scale's ratio to that.
    let expected =
        start
        |> Option.map (fun drift ->
            Array.scan (fun state _ -> Drift.expected state) drift sds
            |> Array.map Drift.factor)

    fun () ->
        let errors = Array.init count (fun _ -> ErrorLaw.draw law random - centre)

        let scaled (drift: Drift) (row: int) =
            let factor = Drift.factor drift
            errors[row] * sqrt (factor / expected.Value[row]), Drift.learn drift (sqrt factor * (errors[row] + centre))

        let white =
            start
            |> Option.fold (fun _ drift -> fst (Array.mapFold scaled drift (Array.init count id))) errors

        Elliptical.colour (fun row -> if row < count then white[row] else 0.0) whole
        |> Array.mapi (fun row error -> readings[row].Target(error + centre))

let private ofProcess (random: Random) (rows: Inputs) (gp: Process) : unit -> Path =
    let joint, beliefs = Joint.latent rows gp
    let next = inPairs random joint

    let read: float[] -> float[] =
        match gp.Model.ErrorLaw with
        | Some law ->
            let draw = withRealTails random law gp (joint, beliefs)
            fun _ -> draw ()
        | None -> Array.map2 (<|) (Array.init rows.Count (Beliefs.reader random beliefs))

    let closed = Scalars.where rows.Count beliefs.IsClosed

    fun () ->
        let values = Array.map2 (+) joint.Centre (next ())
        let means, readings = Array.map (Beliefs.restore beliefs) values, read values

        for row in closed do
            means[row] <- 0.0
            readings[row] <- 0.0

        {
            Path.Means = means
            Readings = readings
        }

let rec private ofSeries (random: Random) (rows: Inputs) (posterior: Posterior) : unit -> Path =
    match posterior.Amount with
    | Some(chance, size, _) ->
        let first, second = ofSeries random rows chance, ofSeries random rows size
        let times = Array.map2 (fun share value -> share * max 0.0 value)

        fun () ->
            let one, other = first (), second ()

            {
                Path.Means = times one.Means other.Means
                Readings =
                    times
                        one.Readings
                        (if size.Model.Roles.IsWhole then
                             other.Readings |> Array.map (round >> max 1.0)
                         else
                             other.Readings)
            }
    | None ->
        let members =
            posterior.Members |> Weighted.map (fun gp -> lazy (ofProcess random rows gp))

        fun () -> (snd members[Weighted.draw random members]).Value()

/// Draws one path after another. Series that were fitted apart are independent.
let sampler (seed: int) (rows: Inputs) (posterior: Posterior) : unit -> Path =
    Check.that "inputs" "inputs is empty." (rows.Count > 0)
    Inputs.requireComplete "inputs" rows
    let random = Scalars.generator seed

    let parts =
        Composite.route rows posterior
        |> Array.map (fun (places, series) ->
            Factor.requireRoom 4 places.Length ("data", "Ask for paths through fewer rows.")

            let ordered =
                series.Model.Roles.Time
                |> Option.fold (fun _ time -> Array.sortBy (fun row -> rows.Values[time, row]) places) places

            ordered, ofSeries random (Inputs.take ordered rows) series)

    let joined () : Path =
        let drawn = parts |> Array.map (fun (places, next) -> places, next ())

        let side (values: Path -> float[]) =
            Scalars.scatter (drawn |> Array.map (fun (places, path) -> places, values path))

        {
            Path.Means = side _.Means
            Readings = side _.Readings
        }

    match parts with
    | [| places, next |] when places = Array.init rows.Count id -> next
    | _ -> joined
