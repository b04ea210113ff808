using MathNet.Numerics;

namespace Ep.Plots;

/// <summary>Charts of mixing distributions, and of the densities that they give.</summary>
internal static class Shapes
{
    public static Figure Mixings((string Name, Mixing Mixing)[] mixings)
    {
        var discrete = Array.TrueForAll(mixings, entry => entry.Mixing.Masses is not null);
        var logarithmic = new
        {
            type = "log",
            exponentformat = "power",
            dtick = 1,
        };
        var reach = 1.05 * mixings.Max(entry => entry.Mixing.Reach);
        var figure = discrete
            ? new Figure("Mixing distribution").Panel(
                "standard deviation, as a multiple of the scale (1/√ξ)",
                "probability",
                new { type = "log" },
                logarithmic
            )
            : new Figure("Mixing distribution").Panel(
                "precision multiplier ξ",
                "density",
                new { range = new[] { 0, reach } },
                new { rangemode = "tozero" }
            );
        foreach (var (index, (name, mixing)) in mixings.Index())
        {
            if (mixing.Masses is { } masses)
            {
                var shown = masses
                    .Select(mass => (X: discrete ? 1 / Math.Sqrt(mass.Value) : mass.Value, Y: mass.Probability))
                    .Where(atom => atom.Y > 1e-7)
                    .ToList();
                figure.Add(
                    discrete ? name : $"{name} (probability)",
                    new
                    {
                        x = shown.ConvertAll(atom => atom.X),
                        y = shown.ConvertAll(atom => atom.Y),
                        mode = "markers",
                        marker = new
                        {
                            size = 10,
                            symbol = index,
                            color = Palette.Colour(index),
                        },
                    }
                );
            }
            else
            {
                var x = Generate.LinearSpaced(800, reach / 400, reach);
                figure.Line(name, x, Array.ConvertAll(x, mixing.Density), Palette.Line(index));
            }
        }

        return figure;
    }

    /// <summary>Each density, and the same on a log scale far into the tails.</summary>
    public static Figure Tails(string quantity, (string Name, Distribution Distribution)[] distributions)
    {
        var quartiles = Array.ConvertAll(distributions, entry => entry.Distribution.Interval(0.5));
        var middle = Extent.Around([.. quartiles.SelectMany(Extent.Ends)], 0);
        var peak = Math.Log10(
            distributions.Max(entry => Math.Exp(entry.Distribution.LogDensity(entry.Distribution.Quantile(0.5))))
        );
        var figure = new Figure("Density and tails", 2);
        foreach (var far in (bool[])[false, true])
        {
            var (from, to) = Extent.Around(middle.Ends(), far ? 8 : 2);
            var x = Generate.LinearSpaced(401, from, to);
            figure.Panel(
                quantity,
                far ? "density (log scale)" : "density",
                yAxis: far
                    ? new
                    {
                        type = "log",
                        exponentformat = "power",
                        dtick = 1,
                        range = new[] { peak - 7, peak + 0.3 },
                    }
                    : null
            );
            foreach (var (index, (name, distribution)) in distributions.Index())
            {
                figure.Line(
                    name,
                    x,
                    Array.ConvertAll(x, value => Math.Exp(distribution.LogDensity(value))),
                    Palette.Line(index)
                );
            }
        }

        return figure;
    }

    /// <summary>A model's noise beside the Gaussian that has the same quartiles.</summary>
    public static Figure Tails(FittedModel fit) =>
        Display.Summary.TypicalNoise(fit) is > 0 and var sd
            ? Tails(
                $"noise in {fit.TargetName}",
                [("fitted noise", fit.Noise), ("Gaussian with the same quartiles", new(0, sd, Mixing.Gaussian()))]
            )
            : throw new ArgumentException("This model has no noise, so it has no tails to draw.", nameof(fit));
}
