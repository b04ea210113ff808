using System.CommandLine;
using CsvHelper;
using Ep.Data;

namespace Ep.Cli;

/// <summary>The flags that fit and compare share: which columns, which kernel and how to train.</summary>
internal sealed class TrainingFlags
{
    private readonly Option<string> target = new("--target")
    {
        Description = "The column to predict.",
        Required = true,
    };
    private readonly Option<string> inputs = new("--inputs")
    {
        Description = "The input columns. The default is all others, except identifiers and free text.",
        HelpName = "A,B",
    };
    private readonly Option<string> categorical = new("--categorical")
    {
        Description = "Columns to read as categories, whatever they hold.",
        HelpName = "A,B",
    };
    private readonly Option<string> kernel = new("--kernel")
    {
        Description =
            "se, matern12, matern32, matern52, rq, periodic, linear or constant, or sums and products such as se*periodic+linear.",
        DefaultValueFactory = _ => "matern52",
    };

    private readonly Option<bool> isotropic = new("--isotropic")
    {
        Description = "Use one length scale for all standardised inputs.",
    };
    private readonly Option<string> optimizer = new Option<string>("--optimizer")
    {
        Description = "The optimiser.",
        DefaultValueFactory = _ => "lbfgs",
    }.AcceptOnlyFromAmong("lbfgs", "adam");
    private readonly Option<int?> inducing = new("--inducing")
    {
        Description =
            "The number of inducing points; 0 forces exact inference. By default, inference is sparse above 3,000 rows.",
    };
    private readonly Option<int> seed = new("--seed") { Description = "Seeds the choice of subsamples." };
    private readonly Option<int?> threads = Threads();

    public TableFlags Table { get; } = new();

    public Option<bool> Json { get; } = new("--json") { Description = "Print one JSON object in place of the text." };

    public static Option<int?> Threads() =>
        new("--threads") { Description = "The most threads to use. Results do not depend on it." };

    public Command Command(string name, string description, params Option[] own)
    {
        var command = new Command(name, description) { Table.Data };
        Array.ForEach(
            [
                target,
                inputs,
                .. own,
                kernel,
                isotropic,
                optimizer,
                inducing,
                seed,
                threads,
                Json,
                categorical,
                .. Table.Options,
            ],
            command.Options.Add
        );
        return command;
    }

    public FitOptions Options(ParseResult given)
    {
        var parsed = Kernel.Parse(given.GetRequiredValue(kernel));
        var options = new FitOptions
        {
            Kernel = given.GetValue(isotropic) ? parsed.WithLengthScale(Parameter.Auto) : parsed,
            Optimizer = given.GetValue(optimizer) == "adam" ? Optimizer.Adam : Optimizer.Lbfgs,
            Inducing = given.GetValue(inducing),
            Seed = given.GetValue(seed),
            MaxThreads = given.GetValue(threads),
        };

        // This refuses a bad number before a large file is read.
        options.Validate();
        return options;
    }

    public Table Read(string path, ParseResult given, Terminal terminal) =>
        Table.Read(path, given, terminal, given.GetRequiredValue(target), Names(given.GetValue(categorical)));

    public Dataset Select(ParseResult given, Terminal terminal)
    {
        var table = Read(given.GetRequiredValue(Table.Data), given, terminal);
        var chosen = given.GetValue(inputs);
        var data = table.Select(
            given.GetRequiredValue(target),
            chosen is not null && table.TryFind(chosen) is not null ? [chosen] : Names(chosen)
        );
        terminal.Tell("note", data.Notices);
        return data;
    }

    /// <summary>A list is a row of CSV, so a name that has a comma goes in double quotes.</summary>
    private static string[] Names(string? list)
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
}
