#:project ../src/Ep.Plots/Ep.Plots.csproj
#:property PublishAot=false

// Fits a curve through outliers, and draws it beside a Gaussian process's fit: dotnet run samples/sample.cs
using Ep;
using Ep.Plots;

var random = new Random(3);
double[] hours = [.. Enumerable.Range(0, 90).Select(step => step * 24.0 / 90)];
var noise = new Distribution(0, 0.5, Mixing.Gaussian()).Sample(hours.Length, seed: 1);
double[] readings =
[
    .. hours.Zip(noise, (hour, error) => 15 - (4 * Math.Cos((hour - 3) * Math.Tau / 24)) + Math.Sin(hour) + error),
];
foreach (var row in (int[])[6, 19, 22, 37, 51, 58, 61, 79])
{
    readings[row] += (row is 19 or 22 or 79 or 6 ? 1 : -1) * (6 + (6 * random.NextDouble()));
}

var options = new FitOptions { InputNames = ["hour"], TargetName = "temperature (°C)" };
var robust = EllipticalProcess.Fit(hours, readings, options);
var gaussian = EllipticalProcess.Fit(hours, readings, options with { Model = Model.Gaussian() });

Console.WriteLine(robust.Outliers());
Console.WriteLine($"\nAt noon: {robust.Predict([12.0])[0]}");
Report.Save(Charts.Fits(gaussian, robust), "sample.html");
Console.WriteLine("The chart is in sample.html.");
