using Ep.Display;

namespace Ep.Plots;

/// <summary>Checks of counts and labels, each predicted from the other rows.</summary>
internal static class Frequencies
{
    /// <summary>How often each count was seen, beside how often the model expects it. Large counts share a bar.</summary>
    public static Figure OfCounts(FittedModel fit)
    {
        var (targets, leftOut, doubts) = (fit.Targets, fit.LeaveOneOut(), fit.OutlierProbabilities);
        int[] rows = [.. Enumerable.Range(0, fit.RowCount).Where(row => row % (1 + (fit.RowCount / 1000)) == 0)];
        var largest = rows.Max(row => doubts[row] <= 0.5 ? targets[row] : 0);
        var width = Math.Ceiling((largest + 1) / 25);
        double[] tops = [.. Enumerable.Range(1, (int)(largest / width) + 1).Select(bar => (bar * width) - 1)];
        var predicted = Array.ConvertAll(rows, row => leftOut[row].Observation);
        var x = Array.ConvertAll(tops, top => top - ((width - 1) / 2));
        return new Figure("Counts seen and expected")
            .Panel(fit.TargetName, "rows")
            .Add(
                "seen",
                new
                {
                    x,
                    y = Array.ConvertAll(tops, top =>
                        rows.Count(row => targets[row] <= top && targets[row] > top - width)
                    ),
                    marker = new { color = Palette.InnerBand },
                },
                "bar"
            )
            .Add(
                "expected",
                new
                {
                    x,
                    y = Array.ConvertAll(tops, top => predicted.Sum(own => own.Cdf(top) - own.Cdf(top - width))),
                    mode = "lines+markers",
                    line = Palette.Line(1),
                }
            );
    }

    /// <summary>The share of yes among rows of like predicted probability. Every class is a yes or a no of every row.</summary>
    public static Figure Reliability(FittedModel fit)
    {
        var isClass = fit.Outcome == Outcome.Class;
        var rows = fit.LeaveOneOut()
            .Zip(fit.Targets)
            .SelectMany(row =>
                isClass
                    ? fit.Classes.Select(
                        (_, code) => (First: row.First.Chance(code), Second: row.Second == code ? 1.0 : 0)
                    )
                    : [(First: row.First.Mean, row.Second)]
            )
            .OrderBy(row => row.First)
            .ToList();
        var bins = isClass
            ?
            [
                .. rows.GroupBy(row => (int)(7.999 * row.First))
                    .Select(bin => bin.ToArray())
                    .Where(bin => bin.Length >= 5),
            ]
            : rows.Chunk(Math.Max(15, (rows.Count + 9) / 10)).ToList();
        return new Figure("Reliability")
            .Panel($"predicted {fit.Quantity()}", $"share that was {(isClass ? "that class" : Findings.Label(fit, 1))}")
            .Diagonal("perfect calibration", 0, 1)
            .Add(
                "groups of rows",
                new
                {
                    x = bins.ConvertAll(bin => bin.Average(row => row.First)),
                    y = bins.ConvertAll(bin => bin.Average(row => row.Second)),
                    mode = "lines+markers",
                    line = Palette.Line(0),
                }
            );
    }

    /// <summary>The predicted probabilities of the rows that had each label.</summary>
    public static Figure Separation(FittedModel fit)
    {
        var rows = fit.LeaveOneOut().Means.Zip(fit.Targets).ToList();
        var figure = new Figure("Separation").Panel($"predicted {fit.Quantity()}", "rows");
        int[] tenths = [.. Enumerable.Range(0, 10)];
        foreach (var label in (int[])[0, 1])
        {
            var y = Array.ConvertAll(tenths, tenth =>
                rows.Count(row => row.Second == label && Math.Min(9, (int)(10 * row.First)) == tenth)
            );
            figure.Add(
                $"was {Findings.Label(fit, label)}",
                new
                {
                    x = Array.ConvertAll(tenths, tenth => (tenth + 0.5) / 10),
                    y,
                    marker = new { color = Palette.Colour(4 * (1 - label)) },
                },
                "bar"
            );
        }

        return figure;
    }
}
