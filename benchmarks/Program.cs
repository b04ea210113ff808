using System.CommandLine;
using Ep;
using Ep.Benchmarks;

var runs = new Option<int>("--runs") { Description = "Runs per data set.", DefaultValueFactory = _ => 100 };
var seeds = new Option<int>("--runs") { Description = "Runs of each problem.", DefaultValueFactory = _ => 20 };
var seed = new Option<int>("--seed") { Description = "The first run's seed." };
var kernel = new Option<string>("--kernel")
{
    Description = "The kernel, or default for each model's own.",
    DefaultValueFactory = _ => "se",
};
var python = new Option<string>("--python")
{
    Description =
        "A Python that has the peers: CatBoost and pandas, statsforecast, BoTorch, or scikit-learn, SciPy and PyTorch.",
    DefaultValueFactory = _ => "/usr/bin/python3",
};
var rows = new Option<int>("--rows") { Description = "The number of rows.", DefaultValueFactory = _ => 2000 };
var against = new Option<string>("--against") { Description = "A built clone at another commit, to compare with." };
var tool = new Option<string>("--tool") { Description = "The path of an installed ep." };
var cache = new Option<DirectoryInfo>("--cache") { Description = "A folder that keeps the slow search's results." };
var folder = new Option<DirectoryInfo>("--folder")
{
    Description = "A folder of NAME.csv and NAME.splits files.",
    Required = true,
};
var sets = new Option<string[]>("--sets")
{
    Description = "The sets to run. The default is all.",
    AllowMultipleArgumentsPerToken = true,
};
var first = new Option<int>("--first") { Description = "The first split, from 0." };
var splits = new Option<int>("--splits")
{
    Description = "The most splits of each set.",
    DefaultValueFactory = _ => 20,
};
var training = new Option<bool>("--training")
{
    Description = "Score on splits of the training rows and on earlier cuts. Make every choice by this.",
};
var record = new Option<bool>("--record") { Description = "Replace the recorded figures with this run's." };
var verbose = new Option<bool>("--verbose") { Description = "Print each fit's choices." };

Build? Other(ParseResult given) => given.GetValue(against) is { } clone ? new(clone) : null;

static Command Task(string name, string description, Action<ParseResult> action, params Option[] options)
{
    var command = new Command(name, description);
    Array.ForEach(options, command.Options.Add);
    command.SetAction(action);
    return command;
}

return new RootCommand("Ep's experiments and benchmarks.")
{
    Task(
        "scorecard",
        "The default on every kind of data, beside the recorded figures.",
        given =>
            new Scorecard(given.GetRequiredValue(folder).FullName, given.GetValue(training)).Print(
                given.GetValue(sets) ?? [],
                given.GetValue(record)
            ),
        folder,
        sets,
        training,
        record
    ),
    Task(
        "accuracy",
        "The robust model against the Gaussian process.",
        given =>
            new Accuracy(
                given.GetRequiredValue(kernel) is var named and not "default" ? Kernel.Parse(named) : null,
                given.GetValue(runs),
                given.GetValue(seed)
            ).Print(given.GetValue(sets) ?? []),
        sets,
        runs,
        seed,
        kernel
    ),
    Task(
        "optimum",
        "Training against a slow search from many starts.",
        given => new Optimum(Other(given), given.GetValue(cache)).Print(given.GetValue(runs), given.GetValue(seed)),
        runs,
        seed,
        against,
        cache
    ),
    Task(
        "public",
        "The default beside boosted trees, on a folder of data sets.",
        given =>
            new PublicSets(given.GetRequiredValue(folder), new(), given.GetValue(verbose)).Print(
                given.GetValue(sets) ?? [],
                given.GetValue(first),
                given.GetValue(splits)
            ),
        folder,
        sets,
        first,
        splits,
        verbose
    ),
    Task(
        "tables",
        "The command line beside CatBoost, on a folder of real tables.",
        given =>
            new Tables(given.GetRequiredValue(folder), given.GetRequiredValue(python), given.GetValue(tool)).Print(
                given.GetValue(sets) ?? []
            ),
        folder,
        tool,
        python,
        sets
    ),
    Task(
        "verdicts",
        "The error that the verdict states beside that of test rows, on the tables or the series.",
        given => new Verdicts(given.GetRequiredValue(folder)).Print(given.GetValue(sets) ?? []),
        folder,
        sets
    ),
    Task(
        "alarms",
        "The watcher on a folder of labelled logs, on sound ones, and its speed up to --rows.",
        given => Alarms.Print(given.GetRequiredValue(folder), given.GetValue(rows), given.GetValue(verbose)),
        folder,
        rows,
        verbose
    ),
    Task(
        "series",
        "The default beside ETS, ARIMA and Theta, on a folder of real series.",
        given =>
            new SeriesSets(
                given.GetRequiredValue(folder),
                given.GetResult(python) is { Implicit: false } ? given.GetValue(python) : null,
                given.GetValue(verbose)
            ).Print(given.GetValue(sets) ?? []),
        folder,
        python,
        sets,
        verbose
    ),
    Task(
        "many",
        "A thousand monthly series, beside AutoETS.",
        given => ManySeries.PrintAgainstEts(given.GetRequiredValue(python)),
        python
    ),
    Task("questions", "Slopes, effects and inverses beside a prediction.", _ => Asking.Print()),
    Task("planning", "An update beside a fit, and up to 100,000 series.", _ => ManySeries.PrintPlanning()),
    Task(
        "minutes",
        "Up to a million readings with two seasons.",
        given => LongSeries.PrintMinutes(Other(given)),
        against
    ),
    Task(
        "classes",
        "Labels, some of them flipped, beside scikit-learn.",
        given => new Classes(given.GetRequiredValue(python), given.GetValue(seeds), given.GetValue(seed)).Print(),
        python,
        seeds,
        seed
    ),
    Task(
        "suggest",
        "The search beside BoTorch's.",
        given =>
            new Searches(
                given.GetResult(python) is { Implicit: false } ? given.GetValue(python) : null,
                given.GetValue(cache),
                given.GetValue(seeds),
                given.GetValue(seed)
            ).Print(given.GetValue(sets) ?? []),
        python,
        cache,
        sets,
        seeds,
        seed
    ),
    Task(
        "paper",
        "The paper's two tables.",
        given =>
            Console.WriteLine(
                Paper.Tables(
                    Paper.Run(
                        Paper
                            .Synthetic.Concat(Paper.Standard)
                            .Where(set =>
                                given.GetValue(sets) is not [_, ..] || given.GetRequiredValue(sets).Contains(set.Name)
                            ),
                        given.GetValue(runs),
                        given.GetValue(seed),
                        robust: false
                    )
                )
            ),
        sets,
        runs,
        seed
    ),
    Task(
        "pieces",
        "Piecewise constant against piecewise linear mixing densities.",
        given => Pieces.Print(given.GetValue(seeds), given.GetValue(seed)),
        seeds,
        seed
    ),
    Task(
        "speed",
        "Ep beside scikit-learn, PyTorch, OpenBLAS and MathNet.",
        given => new Peers(given.GetRequiredValue(python)).Print(),
        python
    ),
    Task(
        "step",
        "One likelihood and gradient, for speed and for profiling.",
        given => Step.Print(given.GetValue(rows)),
        rows
    ),
    Task("scale", "Robust fits of 100,000 and 1,000,000 rows.", given => Scale.PrintLargeFits(Other(given)), against),
    Task(
        "rough",
        "Default fits of 100,000 rows of a rough surface, and ten times more up to --rows.",
        given => Rough.Print(Math.Max(100_000, given.GetValue(rows))),
        rows
    ),
    Task(
        "threshold",
        "Exact against sparse inference, from 2,000 rows to where Ep switches, or on to --rows.",
        given => Scale.PrintThreshold(Math.Max(3000, given.GetValue(rows))),
        rows
    ),
    Task("start", "Small jobs, portable and precompiled.", given => Startup.Print(given.GetRequiredValue(tool)), tool),
    Task(
        "serve",
        "One row beside a row of a batch, for models of 300, 2000 and 100000 rows.",
        given => Serving.Print(given.GetValue(sets) ?? []),
        sets
    ),
    Task("predict", "Predictions of a million rows.", _ => Scale.PrintPrediction()),
}
    .Parse(args)
    .Invoke();
