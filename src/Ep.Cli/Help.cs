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
            "model.json --ahead 12",
            "model.json - --stream --json",
        ],
        ["forecast"] =
        [
            "sales.csv --target units --ahead 12",
            "sales.csv --target units --ahead 28 --by store --holidays US --report forecast.html",
            "sales.csv --target units --ahead 90 --total month",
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

    /// <summary>A flag that is in none of these is an everyday one.</summary>
    private static readonly (string Title, string[] Flags)[] Subjects =
    [
        (
            "Kinds of reading",
            ["outcome", "positive", "error", "exposure", "globe", "cyclic", "incomplete", "runs", "categorical"]
        ),
        (
            "The model, if you would rather choose",
            ["model", "mixing", "kernel", "transform", "noise", "average", "isotropic"]
        ),
        ("Computation", ["optimizer", "solver", "inducing", "neighbours", "seed", "threads"]),
        (
            "Reading the table, if a guess is wrong",
            ["delimiter", "decimal", "date-order", "encoding", "header-line", "comment", "sheet", "stack"]
        ),
    ];

    public override bool ClearsParseErrors => true;

    public override int Invoke(ParseResult parseResult)
    {
        var (command, output) = (parseResult.CommandResult.Command, parseResult.InvocationConfiguration.Output);
        void Section(string title, IEnumerable<string> lines) =>
            output.Write($"\n{title}:\n{string.Concat(lines.Select(line => $"  {line}\n"))}");
        output.Write($"{command.Description}\n");
        if (command is RootCommand)
        {
            Section("Usage", ["ep COMMAND [flags]", "ep COMMAND --help", "ep --version"]);
            Section("Commands", command.Subcommands.Select(own => Entry(own.Name, own.Description)));
            Section("To start", [$"ep fit {Examples["fit"][1]}"]);
            return 0;
        }

        var names = command.Arguments.Select(argument =>
            argument.Arity.MinimumNumberOfValues > 0 ? argument.Name : $"[{argument.Name}]"
        );
        Section(
            "Usage",
            [
                $"ep {string.Join(' ', [command.Name, .. names, .. command.Options.Where(option => option.Required).Select(Spelt)])} [flags]",
            ]
        );
        Section("Examples", Examples[command.Name].Select(example => $"ep {command.Name} {example}"));
        Section("Arguments", command.Arguments.Select(argument => Entry(argument.Name, argument.Description)));
        foreach (
            var subject in command
                .Options.GroupBy(option => Array.FindIndex(Subjects, own => own.Flags.Contains(option.Name[2..])))
                .OrderBy(subject => subject.Key)
        )
        {
            Section(
                subject.Key < 0 ? "Everyday flags" : Subjects[subject.Key].Title,
                subject.Select(option => Entry(Spelt(option), Described(option)))
            );
        }

        return 0;
    }

    private static string Described(Option option) =>
        option is Option<string> { HasDefaultValue: true }
            ? $"{option.Description} The default is {option.GetDefaultValue()}."
            : $"{option.Description}";

    private static string Spelt(Option option)
    {
        var choices = string.Join(
            '|',
            option.GetCompletions(System.CommandLine.Completions.CompletionContext.Empty).Select(choice => choice.Label)
        );
        return option is Option<bool>
            ? option.Name
            : $"{option.Name} {option.HelpName ?? (choices.Length > 0 ? choices : option is Option<int?> ? "N" : option.Name[2..].ToUpperInvariant())}";
    }

    /// <summary>A name, and its description wrapped in a column of its own.</summary>
    private static string Entry(string name, string? description)
    {
        List<string> lines = name.Length < Indent - 3 ? [name.PadRight(Indent - 3)] : [name, new(' ', Indent - 1)];
        foreach (var word in $"{description}".Split(' '))
        {
            lines.AddRange(lines[^1].Length + word.Length >= Width - 2 ? [new(' ', Indent - 1)] : []);
            lines[^1] += $" {word}";
        }

        return string.Join('\n', lines);
    }
}
