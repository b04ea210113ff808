using System.CommandLine;

namespace Ep.Cli;

/// <summary><c>ep report</c></summary>
internal static class ReportCommand
{
    public static Command Create(Terminal terminal)
    {
        var model = new ModelFlags();
        var output = new Option<string>("--out")
        {
            Description = "The page to write.",
            HelpName = "PAGE.html",
            Required = true,
        };
        var command = new Command("report", "Write an offline page about a saved model.")
        {
            model.Path,
            output,
            model.Threads,
        };
        command.SetAction(given =>
        {
            var (source, path) = (given.GetRequiredValue(model.Path), given.GetRequiredValue(output));
            Paths.CheckOutputs([source], path == "-" ? throw new ArgumentException("--out needs a file name.") : path);
            Save(model.Load(given), null, path, source, [], terminal);
        });
        return command;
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
            $"{(steps is null ? "Fit" : "Forecast")} of {Display.Text.List([.. fits.Select(fit => fit.TargetName)])} in {(source == "-" ? "standard input" : Path.GetFileName(source))}",
            notices,
            terminal.Cancellation
        );
}
