using static Ep.Interop;
using Dimensions = Ep.Core.DimensionModule;

namespace Ep;

/// <summary>An input that experiments set, and the values that a suggestion may give it.</summary>
public sealed class Factor
{
    private Factor(string name, Func<Core.Dimension> create, string[]? values = null)
    {
        (Name, Values) = (NotNull(name), Array.AsReadOnly(values ?? []));
        try
        {
            Inner = create();
        }
        catch (ArgumentException error)
        {
            throw new ArgumentException($"Cannot search '{name}'. {error.Reason()}", error);
        }
    }

    /// <summary>What messages call it.</summary>
    public string Name { get; }

    /// <summary>The values of a category, or none. A setting holds the index of one.</summary>
    public IReadOnlyList<string> Values { get; }

    internal Core.Dimension Inner { get; }

    /// <summary>Any number between the bounds, searched on a log scale if <paramref name="log"/>.</summary>
    public static Factor Range(string name, double lower, double upper, bool log = false) =>
        new(name, () => Scaled(Dimensions.range(lower, upper), log));

    /// <summary>Whole numbers between the bounds, searched on a log scale if <paramref name="log"/>.</summary>
    public static Factor Whole(string name, double lower, double upper, bool log = false) =>
        new(name, () => Scaled(Dimensions.whole(lower, upper), log));

    /// <summary>One of some named values.</summary>
    public static Factor Category(string name, params string[] values) =>
        Category(name, NotNull(values), values.Length);

    /// <summary>An input that trials may have varied, and that suggestions hold at this value.</summary>
    public static Factor Held(string name, double value) => new(name, () => Dimensions.heldAt(value));

    /// <inheritdoc/>
    public override string ToString() => Name;

    /// <summary>A category of which suggestions may have only the first values.</summary>
    internal static Factor Category(string name, string[] values, int allowed) =>
        new(name, () => Dimensions.first(allowed, Dimensions.category(values.Length)), [.. values]);

    /// <summary>Its bounds, as the command line spells them.</summary>
    internal string Bounds() =>
        Steps(2) is [var lower, .., var upper] ? $"{Name}={Show(lower)}..{Show(upper)}" : $"{Name}={Show(Steps(2)[0])}";

    /// <summary>Up to so many of the values that it may have, in order.</summary>
    internal double[] Steps(int count) =>
        [.. Enumerable.Range(0, count).Select(step => Dimensions.at(Inner, step / (count - 1.0))).Distinct()];

    /// <summary>Whether it is searched on a log scale.</summary>
    internal bool IsLogarithmic => Inner.Domain is Core.Domain.Range { logarithmic: true };

    /// <summary>A value as a table spells it.</summary>
    internal string Show(double value) =>
        Values.Count > 0 ? Values[(int)value] : value.ToString(System.Globalization.CultureInfo.InvariantCulture);

    private static Core.Dimension Scaled(Core.Dimension dimension, bool log) =>
        log ? Dimensions.logarithmic(dimension) : dimension;
}
