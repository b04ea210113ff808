using Ep.Data;
using Ep.Plots;

Table.Load(args[0]).Select("co2").Fit(new() { Model = Ep.Model.Gaussian() }).Save("model.json");
var fit = Ep.FittedModel.Load("model.json");
Report.Save(fit, "report.html");
Report.Save(Charts.Fit(fit), "chart.html");

// The file has 337.84 ppm for January 1980.
return Math.Abs(fit.Predict([1980.0])[0].Mean - 337.84) < 1 ? 0 : 1;
