using System.Globalization;
using Transforms = Ep.Core.TransformModule;

namespace Ep;

/// <summary>A transform of the target. Predictions and likelihoods stay in the target's own units.</summary>
public sealed record Transform
{
    private Transform(Core.Transform value) => Inner = value;

    /// <summary>The power that suits the data, if the target is positive and any does.</summary>
    public static Transform Auto { get; } = new(Transforms.auto);

    /// <summary>No transform.</summary>
    public static Transform None { get; } = new(Transforms.none);

    /// <summary>The logarithm, for errors in proportion to the target.</summary>
    public static Transform Log { get; } = new(Transforms.log);

    /// <summary>The square root, for errors like those of counts.</summary>
    public static Transform Sqrt { get; } = new(Transforms.sqrt);

    internal Core.Transform Inner { get; }

    /// <summary>A power from 0, which stands for the log, to 1.</summary>
    public static Transform Power(double exponent) => new(Transforms.power(exponent));

    /// <summary>Reads auto, none, log, sqrt or a power such as 0.25.</summary>
    /// <exception cref="ArgumentException">The text is none of those.</exception>
    public static Transform Parse(string text) =>
        Array.Find([Auto, None, Log, Sqrt], named =>
            named.ToString().Equals(Interop.NotNull(text).Trim(), StringComparison.OrdinalIgnoreCase)
        )
        ?? (
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var exponent)
                ? Power(exponent)
                : throw new ArgumentException(
                    $"'{text}' is not a transform. Use auto, none, log, sqrt or a power from 0 to 1.",
                    nameof(text)
                )
        );

    /// <summary>The transform as <see cref="Parse"/> reads it.</summary>
    public override string ToString() =>
        (Inner as Core.Transform.OfPower)?.Item switch
        {
            null => "auto",
            0 => "log",
            0.5 => "sqrt",
            1 => "none",
            { } exponent => exponent.ToString(CultureInfo.InvariantCulture),
        };
}
