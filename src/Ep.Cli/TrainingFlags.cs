using Ep.Data;

namespace Ep.Cli;

/// <summary>The flags that fit, forecast and compare share: which columns, which kernel and how to train.</summary>
internal static class TrainingFlags
{
    /// <summary>Noise of up to a hundred times the usual size.</summary>
    private static readonly double[] NoiseEdges = [1e-4, 1e-3, 0.01, 0.1, 0.5, 1];

    public static Model Model(this Given given) =>
        (Ep.Model.Parse(given[Flags.Model] ?? "robust"), given[Flags.Mixing]) switch
        {
            (var named, null) => named,
            ({ Name: "elliptical" }, var form) => form == "linear" ? Ep.Model.EllipticalLines() : Ep.Model.Elliptical(),
            ({ Name: "robust" }, "linear") => Ep.Model.RobustPiecewise(
                Mixing.Lines(NoiseEdges, [30, 3, 0.3, 0.1, 0.1, 3])
            ),
            ({ Name: "robust" }, _) => Ep.Model.RobustPiecewise(Mixing.Pieces(NoiseEdges, [30, 3, 0.3, 0.1, 1.7])),
            (var other, _) => throw new ArgumentException(
                $"--mixing needs the robust or the elliptical model, and not {other}."
            ),
        };

    public static Tails? Tails(this Given given) =>
        given[Flags.Tails] is { } kind ? Enum.Parse<Tails>(kind, ignoreCase: true) : null;

    public static FitOptions FitOptions(this Given given)
    {
        var options = new FitOptions
        {
            Transform = given[Flags.Transform] is { } power ? Transform.Parse(power) : null,
            Noise = given[Flags.Noise] is { } size ? Enum.Parse<NoiseSize>(size, ignoreCase: true) : null,
            Tails = given.Tails(),
            Zeros = given[Flags.Zeros] is "apart" or "together" ? given[Flags.Zeros] == "apart" : null,
            Average = given[Flags.Average] is { } draws ? Averaging.Parse(draws) : null,
            Time = given[Flags.Time],
            By = given.Names(Flags.By),
            Shared = given.File(Flags.Shared) is { } shared
                ? Paths.Read(shared, () => FittedModel.Load(shared, given.Whole(Flags.Threads)))
                : null,
            Increasing = given.Names(Flags.Increasing),
            Decreasing = given.Names(Flags.Decreasing),
            Holidays = given[Flags.Holidays],
            FindRuns = given[Flags.Runs] != "off",
            Optimizer = given[Flags.Optimizer] == "adam" ? Optimizer.Adam : Optimizer.Lbfgs,
            Solver = Enum.Parse<Solver>(
                (given[Flags.Solver] ?? "auto").Replace("-", "", StringComparison.Ordinal),
                ignoreCase: true
            ),
            Neighbours = given.Whole(Flags.Neighbours),
            Inducing = given.Whole(Flags.Inducing),
            Seed = given.Whole(Flags.Seed) ?? 0,
            MaxThreads = given.Whole(Flags.Threads),
        };

        options = given[Flags.Kernel] is { } named ? options with { Kernel = Kernel.Parse(named) } : options;
        if (given.Has(Flags.Isotropic))
        {
            options =
                given[Flags.Kernel] is not null && options.Kernel.ToString() == Kernel.Auto().ToString()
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

    /// <summary>The table, stacked or summed if that is asked for, and the columns that are still to be left out of it.</summary>
    public static (Table Table, string[] Excluded) ReadTraining(this Given given, string path)
    {
        var name = given[Flags.Target]!;
        var table = given.ReadTable(
            path,
            name,
            [.. given.Names(Flags.Categorical), .. given.Has(Flags.Stack) ? [] : given.Names(Flags.By)]
        );
        var excluded = given.Names(Flags.Exclude, table);
        var own = Array.FindAll(excluded, column => table.TryLocate(column) is not null);
        (table, excluded) = given.Has(Flags.Stack)
            ? (table.Stack(name, own), [.. excluded.Except(own)])
            : (table, excluded);
        return given[Flags.Per] is { } period
            ? (
                PeriodSums.Of(
                    table,
                    Enum.Parse<Period>(period, ignoreCase: true),
                    given.Names(Flags.Target, table),
                    given[Flags.Time],
                    given.Names(Flags.By),
                    excluded
                ),
                []
            )
            : (table, excluded);
    }

    public static Datasets Select(this Given given)
    {
        var (table, excluded) = given.ReadTraining(given[Flags.Data]!);
        var data = given.Select(table, excluded);
        given.Terminal.Tell("note", data.Notices);
        return data;
    }

    public static Datasets Select(this Given given, Table table, string[] excluded, bool usesGaps = false)
    {
        var named = given.Names(Flags.Inputs, table);
        var keys = given
            .Names(Flags.By)
            .Where(key => named.Length > 0 && !named.Select(table.Locate).Contains(table.Locate(key)));
        return table.SelectTargets(
            ReadingFlags
                .Select(given, given.Names(Flags.Target, table), [.. named, .. keys])
                .Select(own =>
                    own with
                    {
                        Exclude = excluded,
                        Time = given[Flags.Time],
                        Zone = given[Flags.Zone],
                        Incomplete = own.Incomplete || usesGaps,
                    }
                )
        );
    }

    /// <summary>The data of a command that takes one target.</summary>
    public static Dataset SelectOne(this Given given) =>
        Select(given).All is [var only]
            ? only
            : throw new ArgumentException(
                $"ep {given.Command} takes one target at a time. Leave the others out with --exclude."
            );
}
