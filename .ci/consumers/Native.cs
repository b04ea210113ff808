using System.Text.Json;
using System.Text.Json.Serialization;
using Ep;
using Ep.Data;

// Each part of the façade and of Ep.Data once, since code that cannot be compiled ahead of time fails only when it runs.
static void Expect(bool holds, string what) =>
    Console.WriteLine(holds ? what : throw new InvalidOperationException(what));

var root = args[0];
Run[] runs =
[
    .. Enumerable.Range(0, 60).Select(k => new Run(k / 10.0, k % 2 == 0 ? "a" : "b", Math.Sin(k / 10.0) + (k % 2))),
];
using var file = new MemoryStream();
Table.FromRecords(runs).Select("Y").Fit().Add(runs[..3]).Latest(50).Save(file);
file.Position = 0;
var fit = FittedModel.Load(file);
var one = fit.Predict(new { X = 2.0, Kind = "b" });
Expect(Math.Abs(one.Mean - Math.Sin(2) - 1) < 0.02, $"{fit}");
Expect(
    Math.Abs(fit.Predict(new Dictionary<string, object> { ["X"] = 2.0, ["Kind"] = "b" }).Mean - one.Mean) < 1e-9,
    "dictionary"
);
Expect(
    Math.Abs(fit.Predict(new Dictionary<string, string> { ["X"] = "2", ["Kind"] = "b" }).Mean - one.Mean) < 1e-9,
    "texts"
);
Expect(JsonSerializer.Serialize(one, Answers.Default.Prediction).Contains("\"Upper\""), "JSON");

var log = Table.Load($"{root}/samples/sensor.csv").Select("temperature").Fit(new() { Holidays = "US" });
Expect(log.Forecast(3).Count == 3 && log.Outliers().Count > 0, $"{log.Forecast(3)}");
Expect(Table.Load($"{root}/tests/cases/three-classes.csv").Select("soil").Fit().Classes.Count == 3, "classes");
Expect(
    Table.Load($"{root}/tests/cases/two-targets.csv").SelectTargets("strength", "hardness").Fit().Count == 2,
    "targets"
);
Expect(
    new Search(Factor.Range("a", 0, 1), Factor.Range("b", 0, 1)) { Conditions = ["a+b=1"] }
        .Minimize(x => x[0], 8)
        .Best
        is not null,
    "search"
);
foreach (var path in args[1..])
{
    Expect(Table.Load(path).RowCount > 0, path);
}

try
{
    fit.Predict([
        [double.NaN, 0, 1],
    ]);
    return 1;
}
catch (ArgumentException error)
{
    Expect(error.Message.Contains("NaN at row 0"), error.Message);
    return 0;
}

internal sealed record Run(double X, string Kind, double Y);

[JsonSerializable(typeof(Prediction))]
internal sealed partial class Answers : JsonSerializerContext;
