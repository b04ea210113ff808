namespace Ep.Display;

/// <summary>Which inputs matter, which do not, and which work together or stand in for each other.</summary>
internal static class Influence
{
    private const int MostInputs = 12;
    private const int MostNames = 6;

    /// <summary>The share below which an input has no visible effect, and from which a set or a pair is worth a line.</summary>
    private const double Idle = 0.005;
    private const double Notable = 0.02;

    public static string[][] Rows(FittedModel fit)
    {
        if (
            fit.Provenance.Schema.Columns.Length < 2
            || fit.Series.Count > 0
            || fit.Validation.Grade == Grade.NoUse && fit.Validation.Holdout != Holdout.Future
        )
        {
            return [];
        }

        var twins = Twins(fit);
        var active = fit.Importance.Where(entry => entry.Value >= Idle).ToList();
        var rest = active.Skip(MostInputs).ToList();
        string[] idle =
        [
            .. fit.Importance.Keys.Except([.. active.Select(entry => entry.Key), .. twins.SelectMany(set => set)]),
        ];
        return
        [
            .. Verdict.Listed(
                "Importance",
                active
                    .Take(MostInputs)
                    .Concat(
                        rest.Count > 0 ? [new(Text.Count(rest.Count, "other"), rest.Sum(entry => entry.Value))] : []
                    )
                    .Select(entry => $"{Text.Fixed(100 * entry.Value, 0).PadLeft(3)}%  {entry.Key}")
            ),
            .. Verdict.Listed("Add little or nothing", idle.Length > 0 ? [Named(idle)] : []),
            .. Verdict.Listed("Overlapping inputs", twins.Take(3).Select(Overlap)),
        ];
    }

    public static string Overlap(string[] names) =>
        $"{Named(names)} stand in for each other, so their shares can trade";

    /// <summary>The sets of inputs that nearly determine one another and together matter, the most important first.</summary>
    public static string[][] Twins(FittedModel fit)
    {
        double Share(string[] names) => names.Sum(name => fit.Importance.GetValueOrDefault(name));
        return
        [
            .. Core
                .Relations.twins(Strongest(fit, 60), fit.Posterior)
                .Select(set => Array.ConvertAll(set, place => fit.Provenance.Schema.Columns[place].Name))
                .Where(names => Share(names) >= Notable)
                .OrderByDescending(Share),
        ];
    }

    /// <summary>The strongest interactions among the most important inputs, as sentences.</summary>
    public static string[] Interactions(FittedModel fit)
    {
        var schema = fit.Provenance.Schema;
        var columns = Array.ConvertAll(
            fit.IsSeries || fit.IsLinked || fit.IsAmount ? [] : Strongest(fit, MostNames),
            place => schema.Columns[place]
        );
        return
        [
            .. (
                columns.Length < 2
                    ? []
                    : Core.Importance.interactions(
                        [.. columns.Select(column => schema.InputsOf(column).ToArray())],
                        fit.Posterior
                    )
            )
                .Where(pair => pair.Item3 >= Notable)
                .OrderByDescending(pair => pair.Item3)
                .Take(3)
                .Select(pair =>
                    $"The effect of {columns[pair.Item1].Name} depends on {columns[pair.Item2].Name}: their interaction is {Text.Fixed(100 * pair.Item3, 0)}% of the variation."
                ),
        ];
    }

    /// <summary>The places of the most important columns.</summary>
    private static int[] Strongest(FittedModel fit, int most) =>
        [
            .. fit
                .Provenance.Schema.Columns.Index()
                .OrderByDescending(column => fit.Importance.GetValueOrDefault(column.Item.Name))
                .Take(fit.Importance.Count > 0 ? most : 0)
                .Select(column => column.Index),
        ];

    private static string Named(string[] names) =>
        Text.List(
            names.Length > MostNames ? [.. names[..(MostNames - 1)], $"{names.Length - MostNames + 1} more"] : names
        );
}
