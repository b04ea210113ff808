/// Gives a series what others have in common, at its own size.
module internal Ep.Core.Lending

open Ep.Core.Numerics

/// What shared sizes are multiplied by: the typical target, if they are relative.
let level (isRelative: bool) (model: Model) (data: Data) : float =
    match model.Transform with
    | _ when not isRelative -> 1.0
    | Some transform -> transform.Pivot
    | None -> Scalars.median (Array.map abs data.Targets)

/// The sum of some shapes at each row.
let private sumOf (shapes: SharedShape[]) (structure: Structure) (inputs: Inputs) : float[] =
    let parts, clock, cell =
        (Structural.weights
            { Structure.bare structure with
                Shapes = shapes
            })[1..],
        Structure.clock structure,
        [| 0.0 |]

    Array.init inputs.Count (fun row ->
        parts
        |> Array.sumBy (fun part ->
            part.Write (fun column -> inputs.Values[column, row]) (clock inputs.Values[structure.Time, row]) cell 0
            cell[0]))

/// A series that is too short to learn a power of its target takes the usual one.
let withPower (common: Common) (plan: Plan) (model: Model) : Model =
    let power =
        Structure.expectedPower
            { (Parameters.structure model).Value with
                Offsets = common.Offsets
            }

    if
        common.IsRelative
        && power < 1.0
        && Data.count plan.Rows < Tuning.LeastAdapted
        && Array.min plan.Rows.Targets > 0.0
        && Prepare.leavesPowerOpen plan model
    then
        { model with
            Transform = Some(Initial.transform (Parameter.fixedAt power) plan.Rows model)
        }
    else
        model

/// The structure with the shared shapes and offsets, and with the sizes of what the shapes leave. `data` is in order of time.
let structure (common: Common) (model: Model) (data: Data) (alone: Structure) : Structure =
    let own =
        if alone.First = alone.Last then
            { alone with
                Step = common.Step
                Months = common.Months
            }
        else
            alone

    let unit, pattern =
        level common.IsRelative model data, sumOf common.Shapes own data.Inputs

    // A few rows may all lie in a peak or in a trough, which then is no part of the series' level.
    let size =
        if common.IsRelative then
            let power = model.Transform |> Option.fold (fun _ -> BoxCox.power) 1.0

            let seasonal =
                sumOf (common.Shapes |> Array.filter (_.IsDrift >> not)) own data.Inputs

            unit / max 0.2 (1.0 + power * Scalars.median seasonal)
        else
            unit

    let scaled =
        InitialStructure.scaled
            (Array.map2 (fun value shared -> value - size * shared) (Parts.values model data) pattern)
            own

    // The usual step counts as much as a few of the series' own, and fewer than four rows show none.
    let weight =
        if pattern.Length < 4 then
            1.0
        else
            Tuning.SharedDoubt / (Tuning.SharedDoubt + float pattern.Length)

    let scale =
        if size > 0.0 then
            scaled.Scale ** (1.0 - weight) * (size * common.Scale) ** weight
        else
            scaled.Scale

    { scaled with
        Scale = scale
        Reach = max scaled.Reach (scale * weight)
        Turns = common.Turns
        Offsets = common.Offsets
        Shapes =
            if size > 0.0 then
                common.Shapes
                |> Array.map (fun shape ->
                    { shape with
                        Weights = Array.map ((*) size) shape.Weights
                    })
            else
                [||]
    }
