using Ep.Data;
using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>The scorecard's tables: ordinary ones, the same with planted outliers, and the public sets.</summary>
/// <param name="folder">The folder of the public sets, which has the ordinary tables in tables/.</param>
/// <param name="training">Whether a quarter of the training rows stands in for the test rows.</param>
internal sealed class TableEntries(string folder, bool training)
{
    /// <summary>A set with fewer rows than this is scored on three splits, since one is too noisy.</summary>
    private const int FewRows = 2000;

    private string Tables => Path.Combine(folder, "tables");

    public IEnumerable<Entry> Ordinary() =>
        Sheet
            .Index(Tables)
            .Select(table => new Entry("tables", table["name"], () =>
            {
                var (train, test) = Splits(Tables, table["name"]).First();
                var found = Tested.Of(train, test, Selection(table["kind"]));
                return table["kind"] is "label" or "class" ? [("log loss", found.Nll)] : Figures(found);
            }));

    public IEnumerable<Entry> WithOutliers() =>
        Sheet
            .Index(Tables)
            .Where(table => table["kind"] == "number")
            .Select(table => new Entry("outliers", table["name"], () =>
            {
                var (train, test) = Splits(Tables, table["name"]).First();
                return [("rmse", Tested.Of(Spoil(train), test, Selection("number")).Rmse)];
            }));

    public IEnumerable<Entry> Public() =>
        Directory
            .EnumerateFiles(folder, "*.splits")
            .Select(file => Path.GetFileNameWithoutExtension(file))
            .Order()
            .Select(name => new Entry("public", name, () =>
                Figures(
                    Tested.Join([
                        .. Splits(folder, name)
                            .TakeWhile((split, k) => k < (split.Train.Rows.Length < FewRows ? 3 : 1))
                            .Select(split => Tested.Of(split.Train, split.Test, new() { Target = "y" })),
                    ])
                )
            ));

    private static Selection Selection(string kind) =>
        new()
        {
            Target = "y",
            Incomplete = true,
            Outcome = kind == "count" ? Outcome.Count : null,
        };

    private static (string, double)[] Figures(Tested found) =>
        [("rmse", found.Rmse), (Figure.Nll, found.Nll), ("share in 95%", found.Holds(0.95))];

    /// <summary>Moves a tenth of the targets, which are the last column, by 3 to 9 standard deviations either way.</summary>
    private static Sheet Spoil(Sheet sound)
    {
        var (rows, targets, random) = (sound.Rows.ToArray(), sound.ToTable().Numbers("y"), new Random(1));
        var sd = targets.StandardDeviation();
        foreach (var row in sound.OneIn(10))
        {
            var moved = targets[row] + (((2 * random.Next(2)) - 1) * (3 + (6 * random.NextDouble())) * sd);
            rows[row] = $"{rows[row][..rows[row].LastIndexOf(',')]},{moved}";
        }

        return sound.With(rows);
    }

    private IEnumerable<(Sheet Train, Sheet Test)> Splits(string place, string name) =>
        Sheet.Splits(place, name).Select(split => training ? split.Train.Without(split.Train.OneIn(4)) : split);
}
