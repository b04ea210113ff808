namespace Ep.Cli;

/// <summary>Every flag and argument of the tool. A command lists those that it takes, and may word one in its own way.</summary>
internal static class Flags
{
    public static readonly Flag Data = new(
        "DATA",
        "A CSV, text, Excel, JSON or Parquet file, or - for standard input."
    );
    public static readonly Flag Saved = new("MODEL", "A file that ep fit --out saved.");
    public static readonly Flag Target = new("--target COL[,COL]", "The column to predict, or several to fit together.")
    {
        IsRequired = true,
    };
    public static readonly Flag Inputs = new(
        "--inputs A,B",
        "The input columns. The default is all but identifiers and free text."
    );
    public static readonly Flag Exclude = new("--exclude A,B", "Columns to leave out of the inputs.");
    public static readonly Flag Time = new(
        "--time COL",
        "The input that trends and seasons follow. The default is the first date."
    );
    public static readonly Flag By = new(
        "--by A,B",
        "The columns that tell series apart. By default, such categories are found."
    );
    public static readonly Flag Shared = new(
        "--shared MODEL.json",
        "Borrow what the series of this model share, so that any part of a table gets the forecasts that the whole would."
    );
    public static readonly Flag Per = new(
        "--per hour|day|week|month",
        "First sum the target over each period, as for order lines. A period with no rows is zero."
    );
    public static readonly Flag Holidays = new(
        "--holidays COUNTRY",
        "Learn the effects of public holidays, such as US or CN. A list may add your own dates, as in US,sale=2024-11-29."
    );
    public static readonly Flag Zone = new(
        "--zone NAME",
        "The time zone, such as Europe/Berlin, whose clock the seasons and the future rows follow."
    );
    public static readonly Flag Group = new(
        "--group COL",
        "The column of batches, patients or sites, to judge the fit on new ones. It is no input unless --inputs names it."
    );
    public static readonly Flag Ahead = new("--ahead N", "The steps to forecast, for each series.");
    public static readonly Flag Folds = new("--folds N", "The folds, or the origins of forecasts. The default is 5.");
    public static readonly Flag Test = new(
        "--test FILE",
        "Score on this table, in place of leave-one-out predictions."
    );
    public static readonly Flag Grid = new(
        "--grid LIST",
        "In place of DATA, predict a grid such as a=0..10:101,b=5. Other inputs stay at typical values."
    );
    public static readonly Flag Stream = new(
        "--stream",
        "Answer each line of CSV as it arrives. A bad one gets an error, and the rest go on."
    );
    public static readonly Flag Update = new(
        "--update",
        "Predict each row from the model and the rows before it, and then learn that row. Nothing is trained or saved."
    );
    public static readonly Flag State = new(
        "--state FILE",
        "Go on from this file if it exists, and keep it up to date."
    );
    public static readonly Flag Sensitivity = new("--sensitivity X", "2 halves every limit, and 0.5 doubles it.");

    // What is written
    public static readonly Flag Out = new("--out FILE.csv", "Write to this file, in place of standard output.");
    public static readonly Flag Save = new("--save MODEL.json", "Save the model.");
    public static readonly Flag Report = new("--report PAGE.html", "Write an offline page with charts.");
    public static readonly Flag Json = new("--json", "Print one JSON object in place of the text.");
    public static readonly Flag All = new("--all", "List every row, not only those with a probability above one half.");
    public static readonly Flag Details = new("--details", "Add the reason for each row, and its inputs.");
    public static readonly Flag Level = new(
        "--level P",
        "The probability that each interval holds. The default is 0.95."
    );
    public static readonly Flag Quantiles = new(
        "--quantiles P,Q",
        "Add these quantiles of a new reading, as q0.1 and so on."
    );
    public static readonly Flag Above = new(
        "--above V",
        "Add p_above, the chance that a new reading exceeds this value."
    );
    public static readonly Flag Shortfall = new(
        "--shortfall P,Q",
        "Add the mean of a new reading beyond each of these quantiles, as shortfall0.99 and so on. Below 0.5 it is that of the lower tail."
    );
    public static readonly Flag Paths = new(
        "--paths N",
        "Add this many random paths of new readings through the rows, noise included, as path1 and so on."
    );
    public static readonly Flag Samples = new(
        "--samples N",
        "Add this many random paths of the function through the rows, as sample1 and so on."
    );
    public static readonly Flag Explain = new(
        "--explain",
        "Add base, the average prediction, and effect_NAME for each input. They add up to the mean."
    );
    public static readonly Flag Components = new(
        "--components",
        "Add the trend, each season, the holidays and the other inputs of a series. They add up to the mean."
    );
    public static readonly Flag Total = new(
        "--total week|month|quarter|year|all",
        "In place of the rows, write their sums over each period, for each series."
    );
    public static readonly Flag Rollup = new(
        "--rollup",
        "Add totals across series, with (all) in the keys that are summed. The means add up."
    );
    public static readonly Flag Largest = new(
        "--largest week|month|quarter|year|all",
        "In place of the rows, write the largest value in each period. With --above, p_above is the chance of passing it at any time."
    );
    public static readonly Flag Smallest = new(
        "--smallest week|month|quarter|year|all",
        "The same for the smallest value."
    );

    // Questions
    public static readonly Flag Slopes = new(
        "--slopes",
        "Add slope_NAME, slope_NAME_lower and slope_NAME_upper for each numeric input: how fast the mean changes with it. Along dates it is the change in a day."
    );
    public static readonly Flag InputError = new(
        "--input-error NAME=SD",
        "Allow for inputs that are not known exactly. Give each one's standard deviation as a number or a column, as in water=2,age=age_sd."
    );
    public static readonly Flag Change = new(
        "--change NAME=FROM:TO",
        "A change such as dose=0:1, site=north:south or price=+1. Those in one list, with commas, are made together. Repeat the flag for further rows."
    )
    {
        IsRepeated = true,
    };
    public static readonly Flag For = new("--for COL", "The input to work out from each row's target.")
    {
        IsRequired = true,
    };

    // Return levels
    public static readonly Flag Periods = new(
        "--periods 10,100",
        "The return periods: in years, or in rows if those have no dates. The default is 2,10,50,100."
    )
    {
        IsOpen = true,
    };
    public static readonly Flag Minima = new("--minima", "Ask about the smallest values, in place of the largest.");
    public static readonly Flag Follow = new(
        "--follow COL",
        "Let the level follow this column along a straight line. For a trend, name the time."
    );
    public static readonly Flag Threshold = new(
        "--threshold V",
        "The value that a peak must pass, if there are several rows a year. By default about three peaks a year do."
    );
    public static readonly Flag Separation = new(
        "--separation DAYS",
        "Readings beyond the threshold within this many days count as one storm. The default is 3."
    );

    // Experiments
    public static readonly Flag Minimize = new("--minimize", "Seek the lowest result.");
    public static readonly Flag Maximize = new("--maximize", "Seek the highest result.");
    public static readonly Flag Explore = new("--explore", "Learn the whole function.");
    public static readonly Flag Goals = new("--goals max,min", "Seek the trade-off between several targets.")
    {
        IsOpen = true,
    };
    public static readonly Flag Bounds = new(
        "--bounds LIST",
        $"What each input may be, as in '{SuggestCommand.Example}'. The default is the data's range."
    );
    public static readonly Flag Where = new(
        "--where CONDITION",
        "A linear condition on the settings, such as \"a+b+c=100\" or \"a+2*b<=10\". It may be repeated."
    )
    {
        IsRepeated = true,
    };
    public static readonly Flag Require = new(
        "--require LIMIT",
        "A limit on a measured column, such as \"impurity<=1\". It may be repeated."
    )
    {
        IsRepeated = true,
    };
    public static readonly Flag Count = new("--count N", "The number of experiments to suggest. The default is 1.");
    public static readonly Flag Candidates = new("--candidates FILE", "A table of settings to choose from.");

    // Kinds of reading
    public static readonly Flag Outcome = new(
        "--outcome measurement|count|share|binary|class",
        "What the target is, or a list with one for each. By default, two words are binary, more are classes, and numbers are measurements.",
        Subject.Readings
    )
    {
        IsOpen = true,
    };
    public static readonly Flag Positive = new(
        "--positive LABEL",
        "The label to predict the chance of.",
        Subject.Readings
    );
    public static readonly Flag Error = new(
        "--error COL",
        "The column of each row's standard error.",
        Subject.Readings
    );
    public static readonly Flag Exposure = new(
        "--exposure COL",
        "The column of the time, area or population that each count was made over.",
        Subject.Readings
    );
    public static readonly Flag Globe = new(
        "--globe LAT,LON",
        "The columns of latitude and longitude, for distances on the sphere.",
        Subject.Readings
    );
    public static readonly Flag Cyclic = new(
        "--cyclic NAME=360",
        "An input or a target that goes round, with its period. It may be repeated.",
        Subject.Readings
    )
    {
        IsRepeated = true,
    };
    public static readonly Flag Incomplete = new(
        "--incomplete skip|use",
        "Whether to use rows with empty inputs. The default is skip, or what a saved model did.",
        Subject.Readings
    );
    public static readonly Flag Runs = new(
        "--runs auto|off",
        "Whether the robust model looks along time for frozen values, shifted stretches and shifts of the level. The default is auto.",
        Subject.Readings
    );
    public static readonly Flag Categorical = new(
        "--categorical A,B",
        "Columns to read as categories.",
        Subject.Readings
    );

    // The model
    public static readonly Flag Model = new(
        "--model MODEL",
        "robust, which is the default, gaussian, student-t, elliptical or cauchy.",
        Subject.Model
    );
    public static readonly Flag Mixing = new(
        "--mixing constant|linear",
        "Learn a piecewise density: of the elliptical model's shared scale, or of the robust model's noise.",
        Subject.Model
    );
    public static readonly Flag Kernel = new(
        "--kernel KERNEL",
        "auto, series, or se, matern12, matern32, matern52, rq, periodic, linear, constant, trend, season, detail, smooth, steps or slopes, with sums, products and traits such as matern52:warped+season. The default is auto for the robust model, and matern52 for the others.",
        Subject.Model
    );
    public static readonly Flag Transform = new(
        "--transform auto|none|log|sqrt|POWER",
        "Fit a transform of a positive target. Results stay in its own units. The default is auto for the robust model.",
        Subject.Model
    );
    public static readonly Flag Noise = new(
        "--noise auto|constant|varying|drifting",
        "Whether the size of the noise depends on the inputs, or drifts along a series. The default is auto for the robust model.",
        Subject.Model
    );
    public static readonly Flag Tails = new(
        "--tails auto|real|faults",
        "Whether the largest errors are real extremes, which count in the mean, or faults. The default is auto for the robust model.",
        Subject.Readings
    );
    public static readonly Flag Zeros = new(
        "--zeros auto|apart|together",
        "Whether to fit a chance of zero and a size, apart. By default the robust model does if the target is often zero.",
        Subject.Readings
    );
    public static readonly Flag Average = new(
        "--average auto|off|N",
        "Average over N likely sets of parameters. The default is auto for the robust model: when rows are few.",
        Subject.Model
    );
    public static readonly Flag Increasing = new(
        "--increasing A,B",
        "Inputs that the mean never falls with, as a reading never does with the dose.",
        Subject.Model
    );
    public static readonly Flag Decreasing = new(
        "--decreasing A,B",
        "Inputs that the mean never rises with.",
        Subject.Model
    );
    public static readonly Flag Isotropic = new("--isotropic", "Use one length scale for all inputs.", Subject.Model);

    // Computation
    public static readonly Flag Optimizer = new(
        "--optimizer lbfgs|adam",
        "The optimiser. The default is lbfgs.",
        Subject.Computation
    );
    public static readonly Flag Solver = new(
        "--solver auto|dense|inducing|neighbours|state-space",
        "The default, auto, is state-space for a series. Otherwise it is dense up to 3,000 rows, and above that chooses on held-out rows.",
        Subject.Computation
    );
    public static readonly Flag Inducing = new(
        "--inducing N",
        "Use this many inducing points, or with 0 exact inference.",
        Subject.Computation
    );
    public static readonly Flag Neighbours = new(
        "--neighbours N",
        "Predict from this many nearest rows.",
        Subject.Computation
    );
    public static readonly Flag Seed = new("--seed N", "Seeds every random choice.", Subject.Computation);
    public static readonly Flag Threads = new(
        "--threads N",
        "The most threads to use. Results do not depend on it.",
        Subject.Computation
    );

    // Reading a table
    public static readonly Flag Delimiter = new(
        "--delimiter DELIMITER",
        "What separates cells: comma, semicolon, tab, space or one character.",
        Subject.Table
    );
    public static readonly Flag Decimal = new("--decimal point|comma", "The decimal mark.", Subject.Table)
    {
        IsOpen = true,
    };
    public static readonly Flag DateOrder = new(
        "--date-order dmy|mdy|ymd",
        "The order of day, month and year in a date such as 01/02/03.",
        Subject.Table
    );
    public static readonly Flag Encoding = new("--encoding NAME", "The encoding, such as windows-1250.", Subject.Table);
    public static readonly Flag HeaderLine = new(
        "--header-line N",
        "The line that names the columns, or 0 if none does.",
        Subject.Table
    );
    public static readonly Flag Comment = new(
        "--comment TEXT",
        "What comment lines start with, or \"\" if there are none.",
        Subject.Table
    );
    public static readonly Flag Sheet = new("--sheet NAME", "The sheet of a workbook.", Subject.Table);
    public static readonly Flag Stack = new(
        "--stack",
        "Read a table with months, years, dates or series across the top as one column of values, which is the target.",
        Subject.Table
    );

    // What several commands share
    public static readonly Flag[] OfTable = [Delimiter, Decimal, DateOrder, Encoding, HeaderLine, Comment, Sheet];
    public static readonly Flag[] OfResults =
    [
        Level,
        Quantiles,
        Above,
        Shortfall,
        Samples,
        Paths,
        Explain,
        Slopes,
        InputError,
        Components,
        Total,
        Rollup,
        Largest,
        Smallest,
    ];
    private static readonly Flag[] OfReadings =
    [
        Outcome,
        Positive,
        Error,
        Exposure,
        Globe,
        Cyclic,
        Incomplete,
        Runs,
        Tails,
        Zeros,
    ];
    private static readonly Flag[] OfModel =
    [
        Increasing,
        Decreasing,
        Kernel,
        Transform,
        Noise,
        Average,
        Isotropic,
        Categorical,
        Stack,
    ];
    private static readonly Flag[] OfComputation = [Optimizer, Solver, Inducing, Neighbours, Seed, Threads];

    /// <summary>The flags of a command that trains, with those that it adds.</summary>
    public static Flag[] OfTraining(params Flag[] added) =>
        [
            Target,
            Inputs,
            Exclude,
            .. added,
            Group,
            Time,
            By,
            Shared,
            Per,
            Holidays,
            Zone,
            .. OfReadings,
            .. OfModel,
            .. OfComputation,
            .. OfTable,
        ];

    /// <summary>The library's errors name an argument, and know no flags. This points to the flag for one that a user can set.</summary>
    public static string Hint(ArgumentException error) =>
        Array.Find([Time, By, Shared, Kernel, Solver, Inducing, Outcome, Tails, Zeros], flag =>
            flag.Name[2..] == error.ParamName
        )
            is { } known
        && !error.Message.Contains("--", StringComparison.Ordinal)
            ? $" The flag for that is {known.Name}."
            : "";
}
