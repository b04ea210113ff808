using System.CommandLine;
using Ep.Data;

namespace Ep.Cli;

/// <summary>The flags that say what the columns hold, besides plain numbers.</summary>
internal sealed class ReadingFlags
{
    private readonly Option<string> outcome = new("--outcome")
    {
        Description =
            "What the target is, or a list with one for each. By default, two words are binary, more are classes, and numbers are measurements.",
        HelpName = "measurement|count|share|binary|class",
    };
    private readonly Option<string[]> cyclic = new("--cyclic")
    {
        Description = "An input or a target that goes round, with its period. It may be repeated.",
        HelpName = "NAME=360",
    };
    private readonly Option<string> positive = new("--positive")
    {
        Description = "The label whose probability is predicted.",
        HelpName = "LABEL",
    };
    private readonly Option<string> error = new("--error")
    {
        Description = "The column of each row's standard error.",
        HelpName = "COL",
    };
    private readonly Option<string> exposure = new("--exposure")
    {
        Description = "The column of the time, area or population that each count was made over.",
        HelpName = "COL",
    };
    private readonly Option<string> group = new("--group")
    {
        Description =
            "The column of batches, patients or sites, to judge the fit on new ones. It is no input unless --inputs names it.",
        HelpName = "COL",
    };
    private readonly Option<string> globe = new("--globe")
    {
        Description = "The columns of latitude and longitude, for distances on the sphere.",
        HelpName = "LAT,LON",
    };
    private readonly Option<string> incomplete = Incomplete(
        "Whether to use rows with empty inputs. The default is skip."
    );

    public Option[] Options => [outcome, positive, error, exposure, group, globe, cyclic, incomplete];

    public static Option<string> Incomplete(string description) =>
        new Option<string>("--incomplete") { Description = description }.AcceptOnlyFromAmong("skip", "use");

    public static bool? Uses(ParseResult given, Option<string> incomplete) =>
        given.GetValue(incomplete) is { } word ? word == "use" : null;

    /// <summary>A selection for each target.</summary>
    public Selection[] Select(ParseResult given, string[] targets, string[] inputs)
    {
        var kinds = Array.ConvertAll(Arguments.Names(given.GetValue(outcome)), word =>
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
            && Array.Find([positive, error, exposure], flag => given.GetValue(flag) is not null) is { } single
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

    private Dictionary<string, double> Cycles(ParseResult given)
    {
        var all = (given.GetValue(cyclic) ?? [])
            .SelectMany(list => Bound.Parse(list, "--cyclic", "bearing=360"))
            .ToList();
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

    private Selection Select(ParseResult given, string target, string[] inputs) =>
        new()
        {
            Target = target,
            Inputs = inputs,
            Cyclic = Cycles(given),
            Positive = given.GetValue(positive),
            Error = given.GetValue(error),
            Exposure = given.GetValue(exposure),
            Group = given.GetValue(group),
            Globe = Arguments.Names(given.GetValue(globe)) switch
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
            Incomplete = Uses(given, incomplete) is true,
        };
}
