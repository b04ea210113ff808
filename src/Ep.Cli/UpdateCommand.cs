using Ep.Data;
using Ep.Storage;

namespace Ep.Cli;

/// <summary><c>ep update</c></summary>
internal static class UpdateCommand
{
    public static Verb Verb { get; } =
        new(
            "update",
            "Add new rows, corrections and new series to a model, without training.",
            [Flags.Saved, Flags.Data],
            [
                new("--out MODEL.json", "The model to write. It may be MODEL itself.") { IsRequired = true },
                Flags.Threads,
                Flags.Stack,
                .. Flags.OfTable,
            ],
            Run
        );

    private static void Run(Given given)
    {
        var (terminal, source, path) = (given.Terminal, given[Flags.Data]!, given.File(Flags.Out)!);
        Paths.CheckOutputs([source], path);
        var fits = given.LoadModel();
        var table = given.ReadTable(source, fits[0].TargetName);
        table = given.Has(Flags.Stack) ? table.Stack(fits[0].TargetName) : table;
        var notices = new List<string>();
        var updates = fits.Select(fit => TableUpdate.Of(fit, table, fits.Count > 1, notices)).ToList();
        terminal.Tell("note", notices.Distinct());
        terminal.Tell("warning", updates.SelectMany(own => own.Update?.Warnings() ?? []).Distinct());
        ModelFile.Save(updates.ConvertAll(own => own.Model), path, terminal.Cancellation);
        foreach (var (fit, update) in updates)
        {
            terminal.Print(
                $"{(fits.Count > 1 ? $"{fit.TargetName}: " : "")}{update?.Summary ?? "There are no rows, so nothing changed."}"
            );
        }
    }
}
