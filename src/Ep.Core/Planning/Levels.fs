/// Gives a category that names series more values. Each value has an input, so the later inputs move along.
module internal Ep.Core.Levels

/// `names` are the new inputs, which come after the input `last` and are zero in every old row.
let add (last: int) (names: string[]) (posterior: Posterior) : Posterior =
    let moved (column: int) =
        if column > last then column + names.Length else column

    let spread (columns: int list) =
        columns
        |> List.collect (fun column ->
            if column = last then
                [ last .. last + names.Length ]
            else
                [ moved column ])

    let rec structure (series: Structure) : Structure =
        { series with
            Time = moved series.Time
            Effects =
                series.Effects
                |> Array.map (fun effect ->
                    { effect with
                        Columns = Array.map moved effect.Columns
                    })
            Shapes =
                series.Shapes
                |> Array.map (fun shape ->
                    { shape with
                        Form = structure shape.Form
                    })
        }

    let widen (gp: Process) =
        let old, roles = gp.Data, gp.Model.Roles

        gp.Model.NoiseField.IsNone
        |> Check.that
            "data"
            "A model whose noise varies with its inputs cannot take a new series. Fit all the rows again."

        let data =
            { old with
                Inputs =
                    Inputs.init (Data.count old) (old.Names.Length + names.Length) (fun row column ->
                        if column <= last then old.Inputs.Values[column, row]
                        elif column <= last + names.Length then 0.0
                        else old.Inputs.Values[column - names.Length, row])
                Names = Array.insertManyAt (last + 1) names old.Names
                Data.Details.Gaps = Array.map (Array.map moved) old.Details.Gaps
            }

        let model =
            { Revision.withStructure structure gp.Model with
                Roles =
                    { roles with
                        Time = Option.map moved roles.Time
                        By = spread roles.By
                        Groups = List.map moved roles.Groups
                        Categories =
                            roles.Categories
                            |> List.map (fun (name, columns) -> name, Array.ofList (spread (List.ofArray columns)))
                        Flagged = List.map moved roles.Flagged
                        Cycles = roles.Cycles |> List.map (fun (column, period) -> moved column, period)
                    }
            }

        let solution =
            gp.Solution.Resolve(gp.Engine, Parts.regression model data.Inputs (Conditioned.sites gp.Conditioned))

        { Process.create
              gp.Engine
              data
              { gp.Conditioned with
                  Model = model
                  Solution = solution
              } with
            Sources = gp.Sources
            Runs = gp.Runs
            Decided = gp.Decided
            Shared = Shared.onto (data.Names, model.Roles.Time.Value) gp.Shared
        }

    Composite.map widen posterior
