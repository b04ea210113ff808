namespace Ep.Benchmarks;

/// <summary>Robust fits of many corrupted Friedman rows, and predictions of many.</summary>
internal static class Scale
{
    public static void PrintLargeFits(Build? other)
    {
        using var scratch = new Scratch();
        Markdown.Header(
            "Rows in the CSV file",
            "Seconds",
            "Ratio",
            "Peak memory (GB)",
            "Inducing points",
            "Test MSE",
            "Planted outliers found",
            "Precision",
            "Time / the other build's"
        );
        double? first = null;
        foreach (var rows in (int[])[100_000, 1_000_000])
        {
            var split = Draw(rows);
            string[] job =
            [
                "fit",
                scratch.Table("rows.csv", split.X, split.Y),
                "--target",
                "y",
                "--out",
                scratch.PathOf("model.json"),
            ];
            var theirs = other is null ? null : Child.Run("dotnet", [other.Tool, .. job]);
            var run = Child.Ep(job);
            var fit = FittedModel.Load(scratch.PathOf("model.json"));
            var flagged = fit.Outliers().Select(row => row.Index).ToList();
            double found = flagged.Intersect(split.Planted).Count();
            Markdown.Row(
                $"{rows:N0}",
                $"{run.Seconds:F1}",
                $"{run.Seconds / (first ??= run.Seconds):F1}",
                $"{run.PeakBytes / 1e9:F2}",
                $"{fit.InducingCount}",
                $"{Mse(fit, split):G2}",
                $"{100 * found / split.Planted.Length:F1}%",
                $"{found / flagged.Count:F3}",
                $"{run.Seconds / theirs?.Seconds:F2}"
            );
        }
    }

    public static void PrintThreshold(int most)
    {
        Markdown.Header("Rows", "Exact (s)", "Sparse (s)", "Exact test MSE", "Sparse test MSE");
        for (var rows = 2000; rows <= most; rows += 1000)
        {
            var (split, errors) = (Draw(rows), new List<string>());
            string Time(int inducing) =>
                $"{Step.Seconds(() => errors.Add($"{Mse(EllipticalProcess.Fit(split.X, split.Y, new() { Inducing = inducing }), split):G3}")):F1}";
            Markdown.Row([$"{rows:N0}", Time(0), Time(552), .. errors]);
        }
    }

    public static void PrintPrediction()
    {
        var split = Protocol.FriedmanOf(1000, 1_000_000).Corrupted().Run(0);
        var fit = EllipticalProcess.Fit(split.X, split.Y);
        var predictions = fit.Predict(split.TestX);
        Markdown.Header("A million rows, from a robust model of 1,000", "Seconds", "Allocated / size of the inputs");
        foreach (
            var (name, job) in new (string, Action)[]
            {
                ("Means", () => fit.PredictMean(split.TestX)),
                ("Means and variances", () => fit.Predict(split.TestX)),
                ("Both 95% intervals, from those", () =>
                    _ = (predictions.FunctionIntervals(), predictions.ObservationIntervals())
                ),
            }
        )
        {
            var before = GC.GetTotalAllocatedBytes(precise: true);
            Markdown.Row(
                name,
                $"{Step.Seconds(job):F2}",
                $"{(GC.GetTotalAllocatedBytes(precise: true) - before) / 8e7:F2}"
            );
        }
    }

    private static Split Draw(int rows) => Protocol.FriedmanOf(rows, 2000).Corrupted().Run(0);

    /// <summary>Against the noise-free function, in raw units.</summary>
    private static double Mse(FittedModel fit, Split split) =>
        fit.PredictMean(split.TestX).Zip(split.TestY, (mean, truth) => (mean - truth) * (mean - truth)).Average();
}
