using Ep.Data;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>The generated cases of the tests, each scored against the noise-free column <c>truth</c> of NAME-test.csv.</summary>
internal static class CaseEntries
{
    private static readonly Selection Plain = new() { Target = "y" };

    /// <summary>The cases whose columns need saying. The target of any other is y.</summary>
    private static readonly Dictionary<string, Selection> Selections = new()
    {
        ["counts"] = Plain with { Outcome = Outcome.Count },
        ["far-counts"] = Plain with { Outcome = Outcome.Count },
        ["proportion"] = Plain with { Outcome = Outcome.Share },
        ["known-errors"] = Plain with { Error = "sigma" },
        ["gaps"] = Plain with { Incomplete = true },
        ["globe"] = Plain with { Globe = ("lat", "lon") },
        ["stock-outs"] = Plain with { Exclude = ["in_stock"] },
        ["yes-no"] = Plain with { Positive = "yes" },
        ["cyclic-input"] = Plain with { Cyclic = new Dictionary<string, double> { ["bearing"] = 360 } },
        ["wind-direction"] = new()
        {
            Target = "direction",
            Cyclic = new Dictionary<string, double> { ["direction"] = 360 },
        },
        ["outage-code"] = new() { Target = "T" },
        ["three-classes"] = new() { Target = "soil" },
    };

    private static readonly Dictionary<string, FitOptions> Options = new()
    {
        ["big-holiday"] = new() { Holidays = "US" },
        ["weekend-holiday"] = new() { Holidays = "US" },
        ["lunar-new-year"] = new() { Holidays = "CN" },
        ["long-season"] = new() { Time = "year" },
        ["new-items"] = new() { By = ["item"] },
        ["shared-shocks"] = new() { By = ["region", "store"] },
    };

    public static IEnumerable<Entry> All(string folder) =>
        Directory
            .EnumerateFiles(folder, "*-test.csv")
            .Select(file => Path.GetFileName(file)[..^"-test.csv".Length])
            .Order()
            .Select(name => new Entry("cases", name, () => [Score(folder, name)]));

    private static (string, double) Score(string folder, string name)
    {
        var (train, test) = (Sheet.Load(folder, $"{name}.csv"), Sheet.Load(folder, $"{name}-test.csv"));
        var selection = Selections.GetValueOrDefault(name, Plain);
        if (name == "three-classes")
        {
            return ("log loss", Tested.Of(train, test, selection).Nll);
        }

        if (name == "two-targets")
        {
            var fits = train
                .ToTable()
                .SelectTargets([new() { Target = "strength" }, new Selection { Target = "hardness" }])
                .Fit(new() { MaxThreads = 1 });
            return ("rmse", Tested.Of(fits[0], test, "truth").Rmse);
        }

        var found = Tested.Of(train, test, selection, Options.GetValueOrDefault(name), "truth");
        return selection.Cyclic.TryGetValue(selection.Target, out var period)
            ? (
                "rmse",
                found
                    .Truth.Zip(found.Predictions, (y, row) => Math.IEEERemainder(y - row.Mean, period))
                    .RootMeanSquare()
            )
            : ("rmse", found.Rmse);
    }
}
