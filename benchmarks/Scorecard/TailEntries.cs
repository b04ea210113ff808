using Ep.Data;

namespace Ep.Benchmarks;

/// <summary>The scorecard's tails: daily returns that are forecast one day at a time, and tables of amounts.</summary>
/// <param name="folder">The folder that has tails/ and tables/. The index of tails/ has the peers' figures.</param>
/// <param name="training">Whether only the training rows are used, with their last part as the test.</param>
internal sealed class TailEntries(string folder, bool training)
{
    private const string Pinball = "pinball";
    private static readonly double[] RiskLevels = [0.01, 0.05, 0.95, 0.99];
    private static readonly double[] AmountLevels = [0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99];

    private IEnumerable<Dictionary<string, string>> Index => Sheet.Index(Path.Combine(folder, "tails"));

    public IEnumerable<Entry> All() =>
        Index
            .DistinctBy(row => row["name"])
            .Select(row => new Entry("tails", row["name"], () =>
                row["log_density"].Length > 0 ? Returns(row["name"]) : Amounts(row["name"])
            ));

    /// <summary>Sets these figures beside those of each peer.</summary>
    public void PrintPeers(Figure[] found)
    {
        var figures = found
            .Where(figure => figure.Group == "tails")
            .ToDictionary(figure => (figure.Name, figure.Measure), figure => figure.Value);
        if (training || figures.Count == 0)
        {
            return;
        }

        Markdown.Header("Peer", "Set", "Log density less the peer's", "Pinball loss / the peer's");
        foreach (
            var peer in Index.Where(row => figures.ContainsKey((row["name"], Pinball))).GroupBy(row => row["peer"])
        )
        {
            var rows = peer.Select(row =>
                    (
                        Name: row["name"],
                        Lead: row["log_density"] is { Length: > 0 } density
                            ? -figures[(row["name"], Figure.Nll)] - double.Parse(density, null)
                            : double.NaN,
                        Ratio: figures[(row["name"], Pinball)] / double.Parse(row[Pinball], null)
                    )
                )
                .ToList();
            foreach (
                var (name, lead, ratio) in rows.Append(
                    ("Mean", rows.Average(row => row.Lead), rows.Average(row => row.Ratio))
                )
            )
            {
                Markdown.Row(peer.Key, name, double.IsNaN(lead) ? "" : $"{lead:+0.000;-0.000}", $"{ratio:F3}");
            }
        }
    }

    /// <summary>The first two fifths are fitted, and each later row is forecast from all before it.</summary>
    private (string, double)[] Returns(string name)
    {
        var all = Sheet.Load(folder, "tails", $"{name}.csv");
        var known = 2 * all.Rows.Length / 5;
        var (cut, end) = training ? (3 * known / 5, known) : (known, all.Rows.Length);
        var (fit, later) = (
            all.With(all.Rows[..cut]).ToTable().Select("y").Fit(new() { MaxThreads = 1 }),
            all.With(all.Rows[cut..end]).ToTable()
        );
        var found = new Tested([.. fit.PredictRolling(later).Select(row => row!)], later.Numbers("y"));
        return
        [
            (Figure.Nll, found.Nll),
            (Pinball, found.Pinball(RiskLevels).Average()),
            ("share below 1%", 1 - found.Above(0.01)),
        ];
    }

    private (string, double)[] Amounts(string name)
    {
        var (train, test) = Sheet.Splits(Path.Combine(folder, "tables"), name).First();
        (train, test) = training ? train.Without(train.OneIn(4)) : (train, test);
        var found = Tested.Of(train, test, new() { Target = "y", Incomplete = true });
        return
        [
            (Pinball, found.Pinball(AmountLevels).Average()),
            ("share of the total", found.Predictions.Sum(row => row.Mean) / found.Truth.Sum()),
            ("share above 99%", found.Above(0.99)),
        ];
    }
}
