using Ep.Data;
using Ep.Plots;

var fit = Table.Load(args[0]).Select("co2").Fit();
Report.Save(Charts.Fit(fit), "chart.html");

// The file has 337.84 ppm for January 1980.
return Math.Abs(fit.Predict([1980.0])[0].Mean - 337.84) < 1 ? 0 : 1;
