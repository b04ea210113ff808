using Ep.Data;

namespace Ep.Cli;

/// <summary>The flags that say what the columns hold, besides plain numbers.</summary>
internal static class ReadingFlags
{
    /// <summary>A selection for each target.</summary>
    public static Selection[] Select(Given given, string[] targets, string[] inputs)
    {
        var kinds = Array.ConvertAll(given.Names(Flags.Outcome), word =>
            Enum.GetValues<Outcome>()
                .Cast<Outcome?>()
                .FirstOrDefault(kind => $"{kind}".Equals(word, StringComparison.OrdinalIgnoreCase))
            ?? throw new ArgumentException($"--outcome takes measurement, count, share, binary or class, not '{word}'.")
        );
        if (kinds.Length > 1 && kinds.Length != targets.Length)
        {
            throw new ArgumentException(
                $"--outcome has {kinds.Length} entries, for {Display.Text.Count(targets.Length, "target")}."
            );
        }

        return
            targets.Length > 1
            && Array.Find([Flags.Positive, Flags.Error, Flags.Exposure], flag => given[flag] is not null) is { } single
            ? throw new ArgumentException(
                $"{single.Name} describes one target, and there are {targets.Length}. Fit that one alone."
            )
            :
            [
                .. targets.Select(
                    (target, index) =>
                        Select(given, target, inputs) with
                        {
                            Outcome = kinds.Length == 0 ? null : kinds[index % kinds.Length],
                        }
                ),
            ];
    }

    private static Dictionary<string, double> Cycles(Given given)
    {
        var all = (given.All(Flags.Cyclic)).SelectMany(list => Bound.Parse(list, "--cyclic", "bearing=360")).ToList();
        return
            all.CountBy(cycle => cycle.Name, StringComparer.OrdinalIgnoreCase).FirstOrDefault(use => use.Value > 1).Key
                is { } twice
            ? throw new ArgumentException($"--cyclic names '{twice}' twice.")
            : all.ToDictionary(
                cycle => cycle.Name,
                cycle =>
                    cycle is { IsRange: false, Values: [var text] } && Bound.Number(text) is double period and > 0
                        ? period
                        : throw new ArgumentException(
                            $"In --cyclic, the period of '{cycle.Name}' must be one positive number, as in {cycle.Name}=360."
                        )
            );
    }

    private static Selection Select(Given given, string target, string[] inputs) =>
        new()
        {
            Target = target,
            Inputs = inputs,
            Cyclic = Cycles(given),
            Positive = given[Flags.Positive],
            Error = given[Flags.Error],
            Exposure = given[Flags.Exposure],
            Group = given[Flags.Group],
            Globe = given.Names(Flags.Globe) switch
            {
                [] => null,
                [var latitude, var longitude] when !latitude.Equals(longitude, StringComparison.OrdinalIgnoreCase) => (
                    latitude,
                    longitude
                ),
                _ => throw new ArgumentException(
                    "--globe takes two different columns, the latitude first, as in --globe lat,lon."
                ),
            },
            Incomplete = given[Flags.Incomplete] == "use",
        };
}
