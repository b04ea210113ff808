using System.CommandLine;

namespace Ep.Cli;

/// <summary>Parses a command line, runs it, and turns what goes wrong into a message and an exit code.</summary>
internal static class Tool
{
    public const int Failed = 1;
    public const int BadInput = 2;

    /// <summary>The commands, by the job that they do.</summary>
    public static (string Title, Verb[] Verbs)[] Jobs { get; } =
    [
        ("Predict from a table", [FitCommand.Verb, PredictCommand.Verb]),
        ("Look ahead", [ForecastCommand.Verb, UpdateCommand.Verb, ExtremesCommand.Verb]),
        ("Find faults", [OutliersCommand.Verb, CleanCommand.Verb, WatchCommand.Verb]),
        ("Ask questions, and plan experiments", [EffectCommand.Verb, InvertCommand.Verb, SuggestCommand.Verb]),
        ("Judge a model", [ValidateCommand.Verb, CompareCommand.Verb, ReportCommand.Verb]),
    ];

    public static Verb[] Verbs { get; } = [.. Jobs.SelectMany(job => job.Verbs)];

    public static int Run(string[] args, Terminal terminal)
    {
        var root = new RootCommand();
        Array.ForEach(Verbs, verb => root.Add(verb.ToCommand(terminal)));
        root.Options.OfType<System.CommandLine.Help.HelpOption>().Single().Action = new Help();
        try
        {
            // Without this setting, a column called @x would be taken for a file of arguments.
            var parsed = root.Parse(Arguments.Checked(root, args), new() { ResponseFileTokenReplacer = null });
            if (parsed.Errors.Count > 0)
            {
                terminal.Tell("error", parsed.Errors.Select(error => error.Message));
                terminal.Errors.WriteLine(
                    $"For usage, run: ep {(parsed.CommandResult.Command == root ? "" : $"{parsed.CommandResult.Command.Name} ")}--help"
                );
                return BadInput;
            }

            using var help = new StreamWriter(terminal.Output, leaveOpen: true);
            return parsed.Invoke(
                new()
                {
                    Output = help,
                    Error = terminal.Errors,
                    EnableDefaultExceptionHandler = false,
                    ProcessTerminationTimeout = null,
                }
            );
        }
        catch (IOException error) when (IsClosedPipe(error))
        {
            return 0;
        }
        catch (Exception error)
        {
            var (code, message) = Explain(
                error is AggregateException several ? several.Flatten().InnerExceptions[0] : error
            );
            terminal.Tell("error", message);
            return code;
        }
    }

    /// <summary>EPIPE, or either of its counterparts on Windows. A reader that has seen enough is no failure.</summary>
    private static bool IsClosedPipe(IOException error) =>
        OperatingSystem.IsWindows() ? (error.HResult & 0xFFFF) is 109 or 232 : error.HResult == 32;

    private static (int Code, string Message) Explain(Exception error) =>
        error switch
        {
            _ when Storage.AtomicFile.IsTooLarge(error) => (Failed, "The output is larger than the system allows."),
            ArgumentException argument => (BadInput, argument.Reason() + Flags.Hint(argument)),
            InvalidDataException => (BadInput, error.Message),
            OperationCanceledException => (Failed, "Interrupted."),
            OutOfMemoryException => (
                Failed,
                "There is not enough memory. Try fewer rows, or fewer inducing points with --inducing."
            ),
            IOException or UnauthorizedAccessException => (Failed, error.Message),
            _ => (Failed, $"Ep has a fault: {error.GetType().Name}: {error.Message}"),
        };
}
