using System.CommandLine;
using Ep.Data;

namespace Ep.Cli;

/// <summary>The flags that say what the columns hold, besides plain numbers.</summary>
internal sealed class ReadingFlags
{
    private readonly Option<string> outcome = new Option<string>("--outcome")
    {
        Description = "What the target is. By default, two words are binary and numbers are measurements.",
    }.AcceptOnlyFromAmong("measurement", "count", "binary");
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

    public Option[] Options => [outcome, positive, error, exposure, group, globe, incomplete];

    public static Option<string> Incomplete(string description) =>
        new Option<string>("--incomplete") { Description = description }.AcceptOnlyFromAmong("skip", "use");

    public static bool? Uses(ParseResult given, Option<string> incomplete) =>
        given.GetValue(incomplete) is { } word ? word == "use" : null;

    public Selection Select(ParseResult given, string target, string[] inputs) =>
        new()
        {
            Target = target,
            Inputs = inputs,
            Outcome = given.GetValue(outcome) is { } kind ? Enum.Parse<Outcome>(kind, ignoreCase: true) : null,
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
