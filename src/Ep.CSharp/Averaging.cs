using System.Globalization;
using Averagings = Ep.Core.AveragingModule;

namespace Ep;

/// <summary>Whether predictions average over likely parameters, or take the best ones as known.</summary>
public sealed record Averaging
{
    private Averaging(Core.Averaging value) => Inner = value;

    /// <summary>Averages if the rows are too few to pin the parameters.</summary>
    public static Averaging Auto { get; } = new(Averagings.auto);

    /// <summary>Takes the best parameters as known.</summary>
    public static Averaging Off { get; } = new(Averagings.off);

    internal Core.Averaging Inner { get; }

    /// <summary>Averages over this many draws of the parameters, from 2 to 256.</summary>
    public static Averaging Draws(int count) => new(Averagings.draws(count));

    /// <summary>Reads auto, off or a number of draws.</summary>
    /// <exception cref="ArgumentException">The text is none of those.</exception>
    public static Averaging Parse(string text) =>
        Array.Find([Auto, Off], named =>
            named.ToString().Equals(Interop.NotNull(text).Trim(), StringComparison.OrdinalIgnoreCase)
        )
        ?? (
            int.TryParse(text, CultureInfo.InvariantCulture, out var count)
                ? Draws(count)
                : throw new ArgumentException(
                    $"'{text}' is not a way to average. Use auto, off or a number of draws.",
                    nameof(text)
                )
        );

    /// <summary>The choice as <see cref="Parse"/> reads it.</summary>
    public override string ToString() =>
        Inner.Count?.Value switch
        {
            null => "auto",
            0 => "off",
            { } count => count.ToString(CultureInfo.InvariantCulture),
        };
}
