namespace Ep.Cli;

/// <summary><c>ep report</c></summary>
internal static class ReportCommand
{
    public static Verb Verb { get; } =
        new(
            "report",
            "Write an offline page about a saved model.",
            [Flags.Saved],
            [new("--out PAGE.html", "The page to write.") { IsRequired = true }, Flags.Threads],
            Run
        );

    private static void Run(Given given)
    {
        var terminal = given.Terminal;
        var (source, path) = (given[Flags.Saved]!, given.File(Flags.Out)!);
        Paths.CheckOutputs([source], path);
        Save(given.LoadModel(), null, path, source, [], terminal);
    }

    /// <summary>A method of its own, so that the chart libraries are loaded only when they are needed.</summary>
    public static void Save(
        FittedTargets fits,
        int? steps,
        string path,
        string source,
        IEnumerable<string> notices,
        Terminal terminal
    ) =>
        Plots.Report.Save(
            fits,
            steps,
            path,
            $"{(steps is null ? "Fit" : "Forecast")} of {Display.Text.List([.. fits.Select(fit => fit.TargetName)])} in {NameOf(source)}",
            notices,
            terminal.Cancellation
        );

    public static void Save(Validation result, double level, string path, string source, Terminal terminal) =>
        Plots.BacktestPage.Of(result, level, $" in {NameOf(source)}").Save(path, terminal.Cancellation);

    private static string NameOf(string source) => source == "-" ? "standard input" : Path.GetFileName(source);
}
