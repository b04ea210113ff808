using System.CommandLine;
using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep suggest</c></summary>
internal static class SuggestCommand
{
    private const string Example = "a=0..1,n=1..9:int,c=0.01..10:log,m=steel|brass,t=25";

    public static Command Create(Terminal terminal)
    {
        var flags = new TableFlags();
        var target = new Option<string>("--target")
        {
            Description =
                "The column of results. An empty cell is an experiment under way, and 'failed' is one that failed.",
            HelpName = "COL",
            Required = true,
        };
        Option<bool>[] goals =
        [
            new("--minimize") { Description = "Seek the lowest result." },
            new("--maximize") { Description = "Seek the highest result." },
            new("--explore") { Description = "Learn the whole function." },
        ];
        var bounds = new Option<string>("--bounds")
        {
            Description = $"What each input may be, as in '{Example}'. The default is the data's range.",
            HelpName = "LIST",
        };
        var count = Arguments.Whole("--count", "The number of experiments to suggest. The default is 1.");
        var candidates = new Option<string>("--candidates")
        {
            Description = "A table of settings to choose from.",
            HelpName = "FILE",
        };
        var inputs = new Option<string>("--inputs")
        {
            Description = "The input columns, besides those in --bounds. The default is all that could be.",
            HelpName = "A,B",
        };
        var exclude = Arguments.Exclude();
        var model = new Option<string>("--model")
        {
            Description = "gaussian takes every result as sound. The default is robust.",
        }.AcceptOnlyFromAmong("robust", "gaussian");
        var (seed, threads) = (
            Arguments.Whole("--seed", "The same seed gives the same suggestions."),
            TrainingFlags.Threads()
        );
        var command = new Command("suggest", "Suggest the next experiments, as CSV.") { flags.Data };
        Array.ForEach(
            [target, .. goals, bounds, count, candidates, inputs, exclude, model, seed, threads, .. flags.Options],
            command.Options.Add
        );
        command.SetAction(given =>
        {
            var goal = Array.FindAll(goals, given.GetValue) is [var only]
                ? (Goal)Array.IndexOf(goals, only)
                : throw new ArgumentException("Give exactly one of --minimize, --maximize and --explore.");
            var wanted = given.GetValue(count) ?? 1;
            if (wanted is < 1 or > 1000)
            {
                throw new ArgumentException($"--count must be from 1 to 1000, but is {wanted}.");
            }

            var limits = Bound.Parse(given.GetValue(bounds), "--bounds", Example);
            var table = flags.Read(given.GetRequiredValue(flags.Data), given, terminal, given.GetRequiredValue(target));
            var list = given.GetValue(candidates) is { } path
                ? flags.Read(path, given, terminal, table.ColumnNames[0])
                : null;
            List<string> notices = [.. table.Notices, .. list?.Notices ?? []];
            var known = new Experiments(
                table,
                list,
                given.GetRequiredValue(target),
                (Arguments.Names(given.GetValue(inputs), table), Arguments.Names(given.GetValue(exclude), table)),
                limits,
                notices
            );
            terminal.Tell("note", notices);
            var advice = new Search(known.Factors)
            {
                Candidates = known.Candidates,
                Robust = given.GetValue(model) != "gaussian",
                Seed = given.GetValue(seed) ?? 0,
                MaxThreads = given.GetValue(threads),
            }.Suggest(goal, known.Trials, wanted, terminal.Cancellation);
            terminal.Tell("note", Remarks(known, advice, wanted));
            Write(terminal.Output, known, advice);
        });
        return command;
    }

    private static IEnumerable<string> Remarks(Experiments known, Advice advice, int wanted)
    {
        string Row(int trial) =>
            $"row {known.Rows[trial] + 1} ({string.Join(", ", known.Factors.Zip(known.Trials[trial].Setting, (factor, value) => $"{factor.Name}={factor.Show(value)}"))})";
        if (advice is { BestIndex: { } best, Best: { Interval: { } interval } rated })
        {
            yield return $"The best so far is {Row(best)}. The model expects {Text.Number(rated.Mean, interval.Upper - interval.Lower)} there, 95% in {interval}.";
        }

        foreach (var trial in advice.Distrusted)
        {
            var repeated = advice.Suggestions.Any(next => next.Setting.SequenceEqual(known.Trials[trial].Setting));
            yield return $"The result {Text.Number(known.Trials[trial].Result)} of {Row(trial)} is distrusted{(repeated ? ". It would be the best if it were true, so a repeat is suggested" : ", and worth repeating")}.";
        }

        if (advice.Suggestions is [{ Mean: null }, ..])
        {
            yield return "The results are too few, or too alike, for a model. These settings are spread evenly instead.";
        }

        if (advice.Suggestions.Count < wanted)
        {
            yield return $"Only {Text.Count(advice.Suggestions.Count, "untried setting")} could be found within the bounds.";
        }
    }

    private static void Write(Stream stream, Experiments known, Advice advice)
    {
        var factors = known.Factors;
        using var csv = new CsvOutput(stream);
        csv.Header([
            .. factors.Select(factor => factor.Name),
            .. Experiments.Results.Select(name =>
                Array.Exists(factors, factor => factor.Name == name) ? $"predicted_{name}" : name
            ),
            .. known.Labels.Select(column => column.Name),
        ]);
        foreach (var next in advice.Suggestions)
        {
            foreach (var (factor, value) in factors.Zip(next.Setting))
            {
                csv.Text(factor.Show(value));
            }

            Array.ForEach([next.Mean, next.Interval?.Lower, next.Interval?.Upper, next.Chance], value =>
                csv.Number(value ?? double.NaN)
            );
            known.LabelsOf(next.Setting).ToList().ForEach(csv.Text);
            csv.EndRow();
        }
    }
}
