using System.CommandLine;
using System.Globalization;

namespace Ep.Cli;

/// <summary>The heading that help lists a flag under.</summary>
internal enum Subject
{
    Everyday,
    Readings,
    Model,
    Computation,
    Table,
}

/// <summary>A flag of the tool.</summary>
/// <param name="Usage">Its name, and any value as help shows it: N is a whole number, and small words with bars are the only choices.</param>
/// <param name="Help">What it does.</param>
/// <param name="Subject">Where help lists it.</param>
internal sealed record Flag(string Usage, string Help, Subject Subject = Subject.Everyday)
{
    public string Name => Usage.Split(' ')[0];

    public bool IsRequired { get; init; }

    public bool IsRepeated { get; init; }

    /// <summary>Whether it also takes values that its usage does not list.</summary>
    public bool IsOpen { get; init; }

    public Option ToOption()
    {
        Option option = Usage.Split(' ').ElementAtOrDefault(1) switch
        {
            null => new Option<bool>(Name),
            "N" => new Option<int?>(Name) { Arity = ArgumentArity.ExactlyOne, CustomParser = Whole },
            _ when IsRepeated => new Option<string[]>(Name),
            var words when !IsOpen && !words.Any(char.IsUpper) => new Option<string>(Name).AcceptOnlyFromAmong(
                words.Split('|')
            ),
            _ => new Option<string>(Name),
        };
        option.Required = IsRequired;
        return option;
    }

    private int? Whole(System.CommandLine.Parsing.ArgumentResult given)
    {
        if (int.TryParse(given.Tokens[0].Value, CultureInfo.InvariantCulture, out var value))
        {
            return value;
        }

        given.AddError($"{Name} takes a whole number, not '{given.Tokens[0].Value}'.");
        return null;
    }
}

/// <summary>A command of the tool. An argument in square brackets may be left out.</summary>
internal sealed record Verb(string Name, string Help, Flag[] Arguments, Flag[] Flags, Action<Given> Run)
{
    public Command ToCommand(Terminal terminal)
    {
        var command = new Command(Name);
        foreach (var argument in Arguments)
        {
            var arity = argument.Name[0] == '[' ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne;
            command.Add(new Argument<string>(argument.Name.Trim('[', ']')) { Arity = arity });
        }

        Array.ForEach(Flags, flag => command.Add(flag.ToOption()));
        command.SetAction(parsed => Run(new(parsed, terminal)));
        return command;
    }
}

/// <summary>What a command line gave each flag.</summary>
internal sealed class Given(ParseResult parsed, Terminal terminal)
{
    public Terminal Terminal => terminal;

    public string Command => parsed.CommandResult.Command.Name;

    public string? this[Flag flag] => parsed.GetValue<string>(flag.Name);

    public bool Has(Flag flag) => parsed.GetValue<bool>(flag.Name);

    public int? Whole(Flag flag) => parsed.GetValue<int?>(flag.Name);

    public string[] All(Flag flag) => parsed.GetValue<string[]>(flag.Name) ?? [];

    public string[] Names(Flag flag) => Arguments.Names(this[flag]);

    /// <summary>A list of a table's columns. One name that has a comma needs no quotes.</summary>
    public string[] Names(Flag flag, Data.Table table) =>
        this[flag] is { } list && table.TryLocate(list) is not null ? [list] : Names(flag);

    /// <summary>The path of an output that cannot be standard output.</summary>
    public string? File(Flag flag) =>
        this[flag] == "-" ? throw new ArgumentException($"{flag.Name} needs a file name.") : this[flag];
}
