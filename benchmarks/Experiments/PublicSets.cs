using System.Globalization;

namespace Ep.Benchmarks;

/// <summary>
/// Ep's default beside boosted trees, on a folder of data sets. NAME.csv has a header, the inputs and then the target.
/// Each line of NAME.splits lists one split's test rows, counted from 0.
/// </summary>
internal sealed class PublicSets(DirectoryInfo folder, FitOptions options, bool verbose)
{
    public void Print(string[] sets, int first, int splits)
    {
        string[] names =
            sets.Length > 0
                ? sets
                :
                [
                    .. folder
                        .EnumerateFiles("*.splits")
                        .Select(file => Path.GetFileNameWithoutExtension(file.Name))
                        .Order(),
                ];

        // Neither side should pay for compiling its code.
        var warm = Protocol.FriedmanOf(300, 100).Run(0);
        _ = (Measure(warm, 1), Trees.Predict(warm, 1));
        Markdown.Header(
            "Set",
            "Rows",
            "Splits",
            "RMSE",
            "Trees' RMSE",
            "NLL",
            "95% holds",
            "Seconds",
            "Trees' seconds"
        );
        var (own, theirs) = (0.0, 0.0);
        foreach (var name in names)
        {
            var chosen = Splits(name).Skip(first).Take(splits).ToList();
            var rows = chosen[0].Y.Length + chosen[0].TestY.Length;

            // Small fits leave a second core idle, so they run side by side.
            var threads = rows <= 3000 && chosen.Count > 1 ? 1 : Environment.ProcessorCount;
            var results = chosen
                .AsParallel()
                .AsOrdered()
                .WithDegreeOfParallelism(Environment.ProcessorCount / threads)
                .Select(split => Measure(split, threads))
                .ToList();
            var trees = chosen.ConvertAll(split =>
            {
                double[] means = [];
                var seconds = Step.Seconds(() => means = Trees.Predict(split, threads));
                return (Rmse: Rmse(split, means), Seconds: seconds);
            });
            (own, theirs) = (
                own + results.Average(result => result.Seconds),
                theirs + trees.Average(result => result.Seconds)
            );
            Markdown.Row(
                name,
                $"{rows:N0}",
                $"{chosen.Count}",
                $"{results.Average(result => result.Rmse):G4}",
                $"{trees.Average(result => result.Rmse):G4}",
                $"{results.Average(result => result.Nll):F3}",
                $"{100 * results.Average(result => result.Holds):F1}%",
                $"{results.Average(result => result.Seconds):F1}",
                $"{trees.Average(result => result.Seconds):F1}"
            );
        }

        Console.WriteLine(
            $"\nFitting and predicting one split of each takes {own / theirs:F1} times as long as the trees."
        );
    }

    private static double Rmse(Split split, IEnumerable<double> means) =>
        Math.Sqrt(split.TestY.Zip(means, (truth, mean) => (truth - mean) * (truth - mean)).Average());

    private (double Rmse, double Nll, double Holds, double Seconds) Measure(Split split, int threads)
    {
        (FittedModel? fit, Predictions? predictions) = (null, null);
        var seconds = Step.Seconds(() =>
            predictions = (
                fit = EllipticalProcess.Fit(split.X, split.Y, options with { MaxThreads = threads })
            ).Predict(split.TestX)
        );
        var observed = predictions!.Zip(split.TestY, (row, truth) => (row.Observation, Truth: truth)).ToList();
        var (rmse, nll) = (
            Rmse(split, predictions!.Means),
            -observed.Average(row => row.Observation.LogDensity(row.Truth))
        );
        if (verbose)
        {
            Console.Error.WriteLine(
                $"{rmse:G4} {nll:F3} {seconds:F1}s {fit!.Kernel} {fit.Transform} {fit.NoiseSize} {fit.DrawCount} draws, {fit.InducingCount} inducing points, {fit.NeighbourCount} neighbours"
            );
        }

        return (
            rmse,
            nll,
            observed.Average(row => row.Observation.TailProbability(row.Truth) >= 0.05 ? 1.0 : 0),
            seconds
        );
    }

    private static double[][] Numbers(Sheet sheet) =>
        Array.ConvertAll(sheet.Rows, row =>
            Array.ConvertAll(row.Split(','), cell => double.Parse(cell, CultureInfo.InvariantCulture))
        );

    private IEnumerable<Split> Splits(string name) =>
        Sheet
            .Splits(folder.FullName, name)
            .Select(split => (Train: Numbers(split.Train), Test: Numbers(split.Test)))
            .Select(split => new Split(
                [.. split.Train.Select(row => row[..^1])],
                [.. split.Train.Select(row => row[^1])],
                [.. split.Test.Select(row => row[..^1])],
                [.. split.Test.Select(row => row[^1])]
            ));
}
