namespace Ep.Benchmarks;

/// <summary>One data set of the scorecard, and the work that gives its figures by name.</summary>
internal sealed record Entry(string Group, string Name, Func<(string Measure, double Value)[]> Run);

/// <summary>One number of the scorecard.</summary>
internal sealed record Figure(string Group, string Name, string Measure, double Value)
{
    public const string Seconds = "seconds";
    public const string Failed = "failed";

    /// <summary>A negative log density, whose changes are differences and not ratios.</summary>
    public const string Nll = "nll";

    public (string Group, string Name, string Measure) Key => (Group, Name, Measure);

    /// <summary>Whether lower is better. A share, such as that inside an interval, has a right value instead.</summary>
    public bool IsLoss => Measure != Seconds && !Measure.StartsWith("share", StringComparison.Ordinal);

    /// <summary>This figure as a multiple of an earlier one.</summary>
    public double Over(Figure earlier) =>
        Value == earlier.Value ? 1
        : Measure == Nll ? Math.Exp(Value - earlier.Value)
        : Value / earlier.Value;
}
