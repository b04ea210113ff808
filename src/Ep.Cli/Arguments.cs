using System.CommandLine;
using CsvHelper;

namespace Ep.Cli;

/// <summary>Catches the slips that the parser would take for a file name or a value.</summary>
internal static class Arguments
{
    /// <summary>The arguments with each empty value, as in --comment="", set apart from its flag.</summary>
    /// <exception cref="ArgumentException">A flag is unknown, or has another in place of its value.</exception>
    public static List<string> Checked(Command root, string[] args)
    {
        if (
            root.Subcommands.FirstOrDefault(command => args is [var first, ..] && command.Name == first)
            is not { } command
        )
        {
            return [.. args];
        }

        var options = command.Options.Concat(root.Options).ToDictionary(option => option.Name);
        Option? Known(string word) => options.GetValueOrDefault(word.Split('=', ':')[0]);
        var result = new List<string>();
        for (var index = 0; index < args.Length; index++)
        {
            var word = args[index];
            if (word == "--")
            {
                return [.. result, .. args[index..]];
            }

            if (word is ['-', '-', _, ..] && Known(word) is null && !File.Exists(word))
            {
                var near = options
                    .Keys.Where(name => Distance(name, word.Split('=')[0]) <= 2)
                    .MinBy(name => Distance(name, word));
                throw new ArgumentException(
                    $"{word} is not a flag of ep {command.Name}. {(near is null ? $"For those, run: ep {command.Name} --help" : $"Did you mean {near}?")}"
                );
            }

            var takesValue = Known(word) is { Arity.MinimumNumberOfValues: > 0 } ? Known(word)!.Name : null;
            result.AddRange(word == $"{takesValue}=" && takesValue is not null ? [takesValue, ""] : [word]);
            if (word == takesValue && ++index < args.Length)
            {
                result.Add(
                    Known(args[index]) is null
                        ? args[index]
                        : throw new ArgumentException($"{word} needs a value, but {args[index]} follows it.")
                );
            }
        }

        return result;
    }

    /// <summary>A list is a row of CSV, so a name that has a comma goes in double quotes.</summary>
    public static string[] Names(string? list)
    {
        using var reader = CsvReader.FromText(
            list ?? "",
            new()
            {
                Separator = ',',
                HasHeader = false,
                TrimWhitespace = true,
            }
        );
        return reader.Read() ? [.. Enumerable.Range(0, reader.FieldCount).Select(column => reader.GetString(column))]
            : list is null ? []
            : throw new ArgumentException("A list of columns is empty.");
    }

    /// <summary>The letters that must be added, dropped or changed to make one word of another.</summary>
    private static int Distance(string first, string second)
    {
        int[] costs = [.. Enumerable.Range(0, second.Length + 1)];
        foreach (var letter in first)
        {
            var diagonal = costs[0]++;
            for (var column = 1; column < costs.Length; column++)
            {
                (diagonal, costs[column]) = (
                    costs[column],
                    Math.Min(
                        Math.Min(costs[column], costs[column - 1]) + 1,
                        diagonal + (letter == second[column - 1] ? 0 : 1)
                    )
                );
            }
        }

        return costs[^1];
    }
}
