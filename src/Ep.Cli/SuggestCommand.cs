using Ep.Display;

namespace Ep.Cli;

/// <summary><c>ep suggest</c></summary>
internal static class SuggestCommand
{
    public const string Example = "a=0..1,n=1..9:int,c=0.01..10:log,m=steel|brass,t=25";

    private static readonly Flag[] Aims = [Flags.Minimize, Flags.Maximize, Flags.Explore];

    public static Verb Verb { get; } =
        new(
            "suggest",
            "Suggest the next experiments, as CSV.",
            [Flags.Data],
            [
                Flags.Target with
                {
                    Help =
                        "The column of results, or several with --goals. An empty cell is an experiment under way, and 'failed' is one that failed.",
                },
                .. Aims,
                Flags.Goals,
                Flags.Bounds,
                Flags.Where,
                Flags.Require,
                Flags.Count,
                Flags.Candidates,
                Flags.Report,
                Flags.Inputs with
                {
                    Help = "The inputs, besides those in --bounds. The default is all that could be.",
                },
                Flags.Exclude,
                new(
                    "--model robust|gaussian",
                    "gaussian takes every result as sound. The default is robust.",
                    Subject.Model
                ),
                Flags.Seed,
                Flags.Threads,
                .. Flags.OfTable,
            ],
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        Goal[] aims = (Array.FindAll(Aims, given.Has), given[Flags.Goals]) switch
        {
            ([var only], null) => [(Goal)Array.IndexOf(Aims, only)],
            ([], { } words) => Array.ConvertAll(Arguments.Names(words), word => word.ToUpperInvariant() switch
                {
                    "MIN" or "MINIMIZE" => Goal.Minimize,
                    "MAX" or "MAXIMIZE" => Goal.Maximize,
                    _ => throw new ArgumentException($"--goals takes max or min for each target, not '{word}'."),
                }),
            _ => throw new ArgumentException(
                "Give exactly one of --minimize, --maximize and --explore, or else --goals."
            ),
        };
        var (source, page) = (given[Flags.Data]!, given.File(Flags.Report));
        Paths.CheckOutputs([source, given[Flags.Candidates] ?? ""], page);
        var wanted = given.Whole(Flags.Count) ?? 1;
        if (wanted is < 1 or > 1000)
        {
            throw new ArgumentException($"--count must be from 1 to 1000, but is {wanted}.");
        }

        var limits = Bound.Parse(given[Flags.Bounds], "--bounds", Example);
        var table = given.ReadTable(source, given[Flags.Target]!);
        var list = given[Flags.Candidates] is { } path ? given.ReadTable(path, table.ColumnNames[0]) : null;
        List<string> notices = [.. table.Notices, .. list?.Notices ?? []];
        var (targets, conditions, requirements) = (
            given.Names(Flags.Target, table),
            given.All(Flags.Where),
            given.All(Flags.Require)
        );
        if (targets.Length != aims.Length)
        {
            throw new ArgumentException(
                $"There {(targets.Length == 1 ? "is" : "are")} {Text.Count(targets.Length, "target")} and {Text.Count(aims.Length, "goal")}. Give a goal for each, as in --goals max,min."
            );
        }

        var known = new Experiments(
            table,
            list,
            (targets, requirements),
            (given.Names(Flags.Inputs, table), given.Names(Flags.Exclude, table)),
            limits,
            notices
        );
        notices.AddRange(
            conditions.Length == 0 && list is null && known.CommonSum() is { } sum
                ? [$"Every row has {sum}. If the suggestions must too, add --where \"{sum}\"."]
                : []
        );
        terminal.Tell("note", notices);
        var advice = new Search(known.Factors)
        {
            Candidates = known.Candidates,
            Conditions = conditions,
            Results = known.Results,
            Requirements = requirements,
            Robust = given[Flags.Model] != "gaussian",
            Seed = given.Whole(Flags.Seed) ?? 0,
            MaxThreads = given.Whole(Flags.Threads),
        }.Suggest(aims, known.Trials, wanted, terminal.Cancellation);
        terminal.Tell("note", Remarks(known, advice, wanted));
        Write(terminal.Output, known, advice);
        if (page is not null)
        {
            Save(advice, known, page, [.. notices, .. Remarks(known, advice, wanted)], terminal);
        }
    }

    private static IEnumerable<string> Remarks(Experiments known, Advice advice, int wanted)
    {
        string Row(int trial) =>
            $"row {known.Rows[trial] + 1} ({string.Join(", ", known.Factors.Zip(known.Trials[trial].Setting, (factor, value) => $"{factor.Name}={factor.Show(value)}"))})";
        string Expected(Suggestion rated) =>
            Text.List([
                .. known
                    .Results.Zip(rated.Means, rated.Intervals)
                    .Select(own => $"{own.First} {Text.Number(own.Second, own.Third.Upper - own.Third.Lower)}"),
            ]);
        if (advice is { Goals.Length: > 1, Leaders: [_, ..] })
        {
            yield return $"On the trade-off, from the best {known.Results[0]} on: {Text.List([.. advice.Leaders.Select(own => $"row {known.Rows[own.Trial] + 1} ({Expected(own.Rating)})")])}.";
        }
        else if (advice.Leaders is [var (trial, rated)])
        {
            yield return known.Results.Length > 1
                ? $"The best so far within the limits is {Row(trial)}. The model expects {Expected(rated)} there."
                : $"The best so far is {Row(trial)}. The model expects {Text.Number(rated.Mean, rated.Intervals[0].Upper - rated.Intervals[0].Lower)} there, 95% in {rated.Interval}.";
        }

        if (advice is { Leaders: [], Suggestions: [{ Chance: not null }, ..] })
        {
            yield return "No row so far clearly meets every limit and condition, so these settings seek one that does.";
        }

        foreach (var (doubted, result) in advice.Doubts)
        {
            var own = known.Trials[doubted];
            var repeated = advice.Suggestions.Any(next => next.Setting.SequenceEqual(own.Setting));
            yield return $"The {(known.Results.Length > 1 ? known.Results[result] : "result")} {Text.Number(result == 0 ? own.Result : own.Others[result - 1])} of {Row(doubted)} is distrusted{(repeated ? ". It would be the best if it were true, so a repeat is suggested" : ", and worth repeating")}.";
        }

        if (advice.Suggestions is [{ Mean: null }, ..])
        {
            yield return "The results are too few, or too alike, for a model. These settings are spread evenly instead.";
        }

        if (advice.Suggestions.Count < wanted)
        {
            yield return $"Only {Text.Count(advice.Suggestions.Count, "untried setting")} could be found within the bounds{(advice.Search.Conditions.Count > 0 ? " and conditions" : "")}.";
        }
    }

    /// <summary>A method of its own, so that the chart libraries are loaded only when they are needed.</summary>
    private static void Save(Advice advice, Experiments known, string path, string[] notes, Terminal terminal) =>
        Plots
            .SearchPage.Of(advice, Array.ConvertAll(known.Rows, row => row + 1), notes)
            .Save(path, terminal.Cancellation);

    private static void Write(Stream stream, Experiments known, Advice advice)
    {
        var (factors, isLimited) = (known.Factors, advice.Search.Requirements.Count > 0);
        string[] results =
        [
            .. known.Results.SelectMany(
                (result, place) =>
                    Experiments.Ratings.Select(rating =>
                        place == 0 && advice.Goals.Length == 1 ? rating : $"{result}_{rating}"
                    )
            ),
            "p_better",
            .. isLimited ? (string[])["p_feasible"] : [],
        ];
        using var csv = new CsvOutput(stream);
        csv.Header([
            .. factors.Select(factor => factor.Name),
            .. results.Select(name =>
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

            double?[] values =
            [
                .. next.Mean is null
                    ? new double?[3 * known.Results.Length]
                    : next
                        .Means.Zip(next.Intervals)
                        .SelectMany(own => new double?[] { own.First, own.Second.Lower, own.Second.Upper }),
                next.Chance,
                .. isLimited ? (double?[])[next.Feasibility] : [],
            ];
            Array.ForEach(values, value => csv.Number(value ?? double.NaN));
            known.LabelsOf(next.Setting).ToList().ForEach(csv.Text);
            csv.EndRow();
        }
    }
}
