using System.CommandLine;
using Ep.Data;

namespace Ep.Cli;

/// <summary>The flags that fit, forecast and compare share: which columns, which kernel and how to train.</summary>
internal sealed class TrainingFlags
{
    private readonly Option<string> target = new("--target")
    {
        Description = "The column to predict, or several to fit together.",
        HelpName = "COL[,COL]",
        Required = true,
    };
    private readonly Option<string> inputs = new("--inputs")
    {
        Description = "The input columns. The default is all others, except identifiers, counters and free text.",
        HelpName = "A,B",
    };
    private readonly Option<string> exclude = Arguments.Exclude();
    private readonly Option<bool> stack = TableFlags.Stack();
    private readonly Option<string> categorical = new("--categorical")
    {
        Description = "Columns to read as categories, whatever they hold.",
        HelpName = "A,B",
    };
    private readonly Option<string> kernel = new("--kernel")
    {
        Description =
            "auto, series, or se, matern12, matern32, matern52, rq, periodic, linear, constant, trend, season, detail, smooth, steps or slopes, with sums, products and traits such as matern52:warped+season. The default is auto for the robust model, and matern52 for the others.",
    };
    private readonly Option<string> transform = new("--transform")
    {
        Description =
            "Fit a transform of a positive target. Results stay in its own units. The default is auto for the robust model.",
        HelpName = "auto|none|log|sqrt|POWER",
    };
    private readonly Option<string> noise = new Option<string>("--noise")
    {
        Description = "Whether the size of the noise depends on the inputs. The default is auto for the robust model.",
    }.AcceptOnlyFromAmong("auto", "constant", "varying");
    private readonly Option<string> average = new("--average")
    {
        Description =
            "Average over N likely sets of parameters. The default is auto for the robust model: when rows are few.",
        HelpName = "auto|off|N",
    };
    private readonly Option<string> time = new("--time")
    {
        Description = "The input that trends and seasons follow. The default is the first date.",
        HelpName = "COL",
    };
    private readonly Option<string> by = new("--by")
    {
        Description =
            "The columns that tell series apart. Each is fitted alone. By default, such categories are found.",
        HelpName = "A,B",
    };
    private readonly Option<string> holidays = new("--holidays")
    {
        Description = "Learn the effects of a country's public holidays, such as US or DE.",
        HelpName = "COUNTRY",
    };
    private readonly Option<string> runs = new Option<string>("--runs")
    {
        Description =
            "Whether the robust model looks along time for frozen values, shifted stretches and shifts of the level. The default is auto.",
    }.AcceptOnlyFromAmong("auto", "off");
    private readonly ReadingFlags readings = new();
    private readonly Option<bool> isotropic = new("--isotropic")
    {
        Description = "Use one length scale for all standardised inputs.",
    };
    private readonly Option<string> optimizer = new Option<string>("--optimizer")
    {
        Description = "The optimiser.",
        DefaultValueFactory = _ => "lbfgs",
    }.AcceptOnlyFromAmong("lbfgs", "adam");
    private readonly Option<string> solver = new Option<string>("--solver")
    {
        Description =
            "auto is state-space for a series. Otherwise it is dense up to 3,000 rows, and above that chooses on held-out rows.",
        DefaultValueFactory = _ => "auto",
    }.AcceptOnlyFromAmong("auto", "dense", "inducing", "neighbours", "state-space");
    private readonly Option<int?> neighbours = Arguments.Whole(
        "--neighbours",
        "Predict from this many nearest neighbours."
    );
    private readonly Option<int?> inducing = Arguments.Whole(
        "--inducing",
        "Use this many inducing points, or with 0 exact inference."
    );
    private readonly Option<int?> threads = Threads();

    public Option<int?> Seed { get; } = Arguments.Whole("--seed", "Seeds the choice of subsamples.");

    public TableFlags Table { get; } = new();

    public Option<bool> Json { get; } = new("--json") { Description = "Print one JSON object in place of the text." };

    public static Option<int?> Threads() =>
        Arguments.Whole("--threads", "The most threads to use. Results do not depend on it.");

    public Command Command(string name, string description, params Option[] own)
    {
        var command = new Command(name, description) { Table.Data };
        Array.ForEach(
            [
                target,
                inputs,
                exclude,
                .. own,
                .. readings.Options,
                kernel,
                transform,
                noise,
                average,
                time,
                by,
                holidays,
                runs,
                isotropic,
                optimizer,
                solver,
                inducing,
                neighbours,
                Seed,
                threads,
                categorical,
                stack,
                .. Table.Options,
            ],
            command.Options.Add
        );
        return command;
    }

    public FitOptions Options(ParseResult given)
    {
        var options = new FitOptions
        {
            Transform = given.GetValue(transform) is { } power ? Transform.Parse(power) : null,
            Noise = given.GetValue(noise) is { } size ? Enum.Parse<NoiseSize>(size, ignoreCase: true) : null,
            Average = given.GetValue(average) is { } draws ? Averaging.Parse(draws) : null,
            Time = given.GetValue(time),
            By = Arguments.Names(given.GetValue(by)),
            Holidays = given.GetValue(holidays),
            FindRuns = given.GetValue(runs) != "off",
            Optimizer = given.GetValue(optimizer) == "adam" ? Optimizer.Adam : Optimizer.Lbfgs,
            Solver = Enum.Parse<Solver>(
                given.GetRequiredValue(solver).Replace("-", "", StringComparison.Ordinal),
                ignoreCase: true
            ),
            Neighbours = given.GetValue(neighbours),
            Inducing = given.GetValue(inducing),
            Seed = given.GetValue(Seed) ?? 0,
            MaxThreads = given.GetValue(threads),
        };

        options = given.GetValue(kernel) is { } named ? options with { Kernel = Kernel.Parse(named) } : options;
        if (given.GetValue(isotropic))
        {
            options =
                given.GetValue(kernel) is not null && options.Kernel.ToString() == Kernel.Auto().ToString()
                    ? throw new ArgumentException(
                        "--isotropic fixes the kernel's form, so it contradicts --kernel auto. Leave one out."
                    )
                    : options with
                    {
                        Kernel = options.Kernel.WithLengthScale(Parameter.Auto),
                    };
        }

        // This refuses a bad number before a large file is read.
        options.Validate();
        return options;
    }

    /// <summary>The table, stacked if that is asked for, and the columns that are still to be left out of it.</summary>
    public (Table Table, string[] Excluded) Read(string path, ParseResult given, Terminal terminal)
    {
        var name = given.GetRequiredValue(target);
        var table = Table.Read(
            path,
            given,
            terminal,
            name,
            [
                .. Arguments.Names(given.GetValue(categorical)),
                .. given.GetValue(stack) ? [] : Arguments.Names(given.GetValue(by)),
            ]
        );
        var excluded = Arguments.Names(given.GetValue(exclude), table);
        var own = Array.FindAll(excluded, column => table.TryLocate(column) is not null);
        return given.GetValue(stack) ? (table.Stack(name, own), [.. excluded.Except(own)]) : (table, excluded);
    }

    public Datasets Select(ParseResult given, Terminal terminal)
    {
        var (table, excluded) = Read(given.GetRequiredValue(Table.Data), given, terminal);
        var named = Arguments.Names(given.GetValue(inputs), table);
        var keys = Arguments
            .Names(given.GetValue(by))
            .Where(key => named.Length > 0 && !named.Select(table.Locate).Contains(table.Locate(key)));
        var data = table.SelectTargets(
            readings
                .Select(given, Arguments.Names(given.GetRequiredValue(target), table), [.. named, .. keys])
                .Select(own => own with { Exclude = excluded, Time = given.GetValue(time) })
        );
        terminal.Tell("note", data.Notices);
        return data;
    }

    /// <summary>The data of a command that takes one target.</summary>
    public Dataset SelectOne(ParseResult given, Terminal terminal) =>
        Select(given, terminal).All is [var only]
            ? only
            : throw new ArgumentException(
                $"ep {given.CommandResult.Command.Name} takes one target at a time. Leave the others out with --exclude."
            );
}
