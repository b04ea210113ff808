using System.CommandLine;

namespace Ep.Cli;

/// <summary>The arguments of a command that uses a saved model.</summary>
internal sealed class ModelFlags
{
    public Argument<string> Path { get; } = new("MODEL") { Description = "A file that ep fit --out saved." };

    public Option<int?> Threads { get; } = TrainingFlags.Threads();

    public FittedTargets Load(ParseResult given) =>
        Paths.Read(given.GetRequiredValue(Path), () =>
            FittedTargets.Load(given.GetRequiredValue(Path), given.GetValue(Threads))
        );
}
