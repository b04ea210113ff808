open Ep.Core
open Ep.Plots

[<EntryPoint>]
let main (args: string[]) : int =
    let table = Ep.Data.Table.Load args[0]
    let data = Data.create (Inputs.ofColumn (table.Numbers "t")) (table.Numbers "co2")
    let posterior = (Training.fit Training.defaults Model.gaussian data).Posterior
    Report.Save(CoreCharts.Fit posterior, "chart.html")

    // The file has 337.84 ppm for January 1980.
    let mean =
        Posterior.means (Inputs.ofColumn [| 1980.0 |]) posterior |> Array.exactlyOne

    if abs (mean - 337.84) < 1.0 then 0 else 1
