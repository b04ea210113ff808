using System.CommandLine;
using System.CommandLine.Invocation;

namespace Ep.Cli;

/// <summary>Help that starts with examples and the everyday flags, and sorts the rest by subject.</summary>
internal sealed class Help : SynchronousCommandLineAction
{
    private const int Width = 100;
    private const int Indent = 30;

    private static readonly Dictionary<string, string[]> Examples = new()
    {
        ["fit"] =
        [
            "data.csv --target strength",
            "data.csv --target strength --out model.json --report report.html",
            "log.xlsx --target level --inputs date,flow",
            "data.csv --target strength,hardness --cyclic bearing=360",
        ],
        ["predict"] =
        [
            "model.json new.csv --out predictions.csv",
            "model.json new.csv --above 40 --quantiles 0.1,0.9",
            "model.json --grid age=1..90:90,water=180",
            "model.json new.csv --explain",
            "model.json new.csv --slopes",
            "model.json new.csv --input-error water=2",
            "model.json --ahead 12",
            "model.json later.csv --update --quantiles 0.01 --shortfall 0.01",
            "model.json - --stream --json",
        ],
        ["forecast"] =
        [
            "sales.csv --target units --ahead 12",
            "sales.csv --target units --ahead 28 --by store --holidays US --report forecast.html",
            "sales.csv --target units --ahead 90 --total month",
        ],
        ["update"] = ["model.json this-month.csv --out model.json"],
        ["extremes"] =
        [
            "floods.csv --target flow --periods 10,100 --report levels.html",
            "tides.csv --target height --follow year --grid year=2030..2050:3",
            "weather.csv --target temperature --minima",
        ],
        ["validate"] =
        [
            "data.csv --target strength",
            "data.csv --target strength --group batch --out held-out.csv",
            "sales.csv --target units --ahead 12 --folds 8",
        ],
        ["clean"] =
        [
            "log.csv --target temperature --out clean.csv --report clean.html",
            "log.csv --target flow,level --by site",
        ],
        ["watch"] = ["log.csv --target temperature", "- --target temperature --state watch.json --json"],
        ["effect"] =
        [
            "model.json",
            "model.json --change dose=0:1 --by site",
            "model.json customers.csv --change price=+1,offer=no:yes",
        ],
        ["invert"] = ["model.json readings.csv --for dose"],
        ["outliers"] = ["model.json", "model.json --details"],
        ["report"] = ["model.json --out report.html"],
        ["compare"] = ["data.csv --target strength"],
        ["suggest"] =
        [
            "runs.csv --target yield --maximize --bounds heat=20..90,hours=1..48:log --count 4",
            "mix.csv --target gain --maximize --where \"a+b+c=100\" --require \"impurity<=1\"",
            "runs.csv --target gain,cost --goals max,min --report search.html",
        ],
    };

    /// <summary>The title of each <see cref="Subject"/>.</summary>
    private static readonly string[] Titles =
    [
        "Everyday flags",
        "Kinds of reading",
        "The model, if you would rather choose",
        "Computation",
        "Reading the table, if a guess is wrong",
    ];

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var verb = Array.Find(Tool.Verbs, verb => verb.Name == parseResult.CommandResult.Command.Name);
        var output = parseResult.InvocationConfiguration.Output;
        void Section(string title, IEnumerable<string> lines) =>
            output.Write($"\n{title}:\n{string.Concat(lines.Select(line => $"  {line}\n"))}");
        output.Write(
            $"{verb?.Help ?? "Predictions and forecasts with honest uncertainty, which faults do not fool."}\n"
        );
        if (verb is null)
        {
            Section("Usage", ["ep COMMAND [flags]", "ep COMMAND --help", "ep --version"]);
            Array.ForEach(Tool.Jobs, job => Section(job.Title, job.Verbs.Select(each => Entry(each.Name, each.Help))));
            Section("To start", [$"ep fit {Examples["fit"][1]}"]);
            return 0;
        }

        var needed = verb.Arguments.Concat(verb.Flags.Where(flag => flag.IsRequired)).Select(flag => flag.Usage);
        Section("Usage", [$"ep {verb.Name} {string.Join(' ', needed)} [flags]"]);
        Section("Examples", Examples[verb.Name].Select(example => $"ep {verb.Name} {example}"));
        Section("Arguments", verb.Arguments.Select(argument => Entry(argument.Name.Trim('[', ']'), argument.Help)));
        foreach (var subject in verb.Flags.GroupBy(flag => flag.Subject).OrderBy(subject => subject.Key))
        {
            Section(Titles[(int)subject.Key], subject.Select(flag => Entry(flag.Usage, flag.Help)));
        }

        return 0;
    }

    /// <summary>A name, and its description wrapped in a column of its own.</summary>
    private static string Entry(string name, string description)
    {
        List<string> lines = name.Length < Indent - 3 ? [name.PadRight(Indent - 3)] : [name, new(' ', Indent - 1)];
        foreach (var word in description.Split(' '))
        {
            lines.AddRange(lines[^1].Length + word.Length >= Width - 2 ? [new(' ', Indent - 1)] : []);
            lines[^1] += $" {word}";
        }

        return string.Join('\n', lines);
    }
}
