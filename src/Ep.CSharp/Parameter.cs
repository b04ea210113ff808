namespace Ep;

/// <summary>A prior density over a parameter's value. Training adds its log to the log likelihood.</summary>
public sealed class Prior
{
    private Prior(Core.Prior value) => Inner = value;

    internal Core.Prior Inner { get; }

    /// <summary>The normal distribution.</summary>
    public static Prior Normal(double mean, double sd) => new(Core.PriorModule.normal(mean, sd));

    /// <summary>The log-normal distribution; <paramref name="spread"/> is the standard deviation of the logarithm.</summary>
    public static Prior LogNormal(double median, double spread) => new(Core.PriorModule.logNormal(median, spread));

    /// <summary>The gamma distribution, with mean shape / rate.</summary>
    public static Prior Gamma(double shape, double rate) => new(Core.PriorModule.gamma(shape, rate));
}

/// <summary>One number of a model, in your own units, and how training may change it. A plain number is a starting value.</summary>
public sealed class Parameter
{
    private Parameter(Core.Parameter value) => Inner = value;

    /// <summary>Learnt, from starting values that the data suggests.</summary>
    public static Parameter Auto { get; } = new(Core.ParameterModule.auto);

    internal Core.Parameter Inner { get; }

    /// <summary>Learnt, starting from this value.</summary>
    public static implicit operator Parameter(double value) => StartAt(value);

    /// <summary>Learnt, starting from this value.</summary>
    public static Parameter StartAt(double value) => new(Core.ParameterModule.startAt(value));

    /// <summary>Never changed by training.</summary>
    public static Parameter Fixed(double value) => new(Core.ParameterModule.fixedAt(value));

    /// <summary>Keeps the parameter between two values. An infinite bound leaves that side to the default.</summary>
    public Parameter Bounded(double lower, double upper) => new(Core.ParameterModule.bounded(lower, upper, Inner));

    /// <summary>Gives the parameter a prior.</summary>
    public Parameter WithPrior(Prior prior) => new(Core.ParameterModule.withPrior(Interop.NotNull(prior).Inner, Inner));

    internal static Core.Parameter[] Unwrap(Parameter[] parameters, string name) =>
        [.. Interop.NotNull(parameters, name).Select(parameter => Interop.NotNull(parameter, name).Inner)];
}
