using Ep.Display;

namespace Ep;

/// <summary>One experiment.</summary>
/// <param name="Setting">A value for each factor.</param>
/// <param name="Result">What it gave: null while it is under way, and NaN if it failed.</param>
public sealed record Trial(IReadOnlyList<double> Setting, double? Result)
{
    /// <summary>Its further results, in the order of <see cref="Search.Results"/>. One that was not measured is null.</summary>
    public IReadOnlyList<double?> Others { get; init; } = [];
}

/// <summary>A setting, and what the model expects of it. The numbers are null while trials are too few for a model.</summary>
public sealed class Suggestion
{
    private readonly Core.Suggestion inner;

    internal Suggestion(Core.Suggestion value) => inner = value;

    /// <summary>A value for each factor.</summary>
    public IReadOnlyList<double> Setting => Array.AsReadOnly(inner.At);

    /// <summary>The mean of the true result.</summary>
    public double? Mean => double.IsNaN(inner.Mean) ? null : inner.Mean;

    /// <summary>Its central 95% interval.</summary>
    public Interval? Interval => Mean is null ? null : Intervals[0];

    /// <summary>The mean of each of <see cref="Search.Results"/>, or none without a model.</summary>
    public IReadOnlyList<double> Means => Mean is null ? [] : Array.ConvertAll(inner.Rated, own => own.Item1);

    /// <summary>Their central 95% intervals.</summary>
    public IReadOnlyList<Interval> Intervals =>
        Mean is null ? [] : Array.ConvertAll(inner.Rated, own => new Interval(own.Item2.Item1, own.Item2.Item2));

    /// <summary>The probability that it meets the requirements and beats the best so far, or extends the trade-off. Null when exploring.</summary>
    public double? Chance => double.IsNaN(inner.Chance) ? null : inner.Chance;

    /// <summary>The probability that it meets the requirements.</summary>
    public double? Feasibility => double.IsNaN(inner.Feasibility) ? null : inner.Feasibility;
}

/// <summary>What to try next, and what the trials so far show.</summary>
[TypeFormatterSource(typeof(NotebookFormatter))]
public sealed class Advice : IDisplayed
{
    private readonly Core.Advice inner;

    internal Advice(Core.Advice inner, Search search, Goal[] goals)
    {
        (this.inner, Search, Goals) = (inner, search, goals);
        Suggestions = [.. inner.Suggestions.Select(next => new Suggestion(next))];
        Leaders = [.. inner.TradeOff.Select(own => (own.Item1, new Suggestion(own.Item2)))];
        Distrusted = [.. inner.Distrusted];
        Trials = [.. inner.Seen.Select(trial => Search.Wrap(trial.Item1, trial.Item2?.Value))];
    }

    /// <summary>The next settings. There are fewer than were asked for only if no others are left.</summary>
    public IReadOnlyList<Suggestion> Suggestions { get; }

    /// <summary>The trusted trial that the model rates best among those that meet the requirements. Null when exploring, with several goals, or without a model.</summary>
    public Suggestion? Best => Goals.Length == 1 && Leaders is [var only] ? only.Rating : null;

    /// <summary>The indices of the trusted trials that meet the requirements and that no other beats in every goal, from the best in the first.</summary>
    public IReadOnlyList<int> TradeOff => Array.ConvertAll(Leaders, own => own.Trial);

    /// <summary>The indices of the trials whose results the model distrusts. They are worth repeating.</summary>
    public IReadOnlyList<int> Distrusted { get; }

    /// <summary>The trials that this rests on.</summary>
    public IReadOnlyList<Trial> Trials { get; }

    internal Search Search { get; }

    internal Goal[] Goals { get; }

    /// <summary>The trials of the trade-off, or the best one, with what the model expects of each.</summary>
    internal (int Trial, Suggestion Rating)[] Leaders { get; }

    /// <summary>Each distrusted result, by its trial and its place among the results.</summary>
    internal (int Trial, int Result)[] Doubts => [.. inner.Doubted.Select(own => own.ToValueTuple())];

    /// <summary>The best setting so far or the trade-off, and the next ones, as a table.</summary>
    public override string ToString() => ((IDisplayed)this).ToGrid().ToText();

    /// <summary>What the model expects of any settings.</summary>
    internal Suggestion[] Rate(double[][] settings) =>
        Array.ConvertAll(inner.Rate.Invoke(settings), own => new Suggestion(own));

    Grid IDisplayed.ToGrid()
    {
        var (factors, results, isLimited) = (
            Search.Factors,
            Search.NamesOf(Goals.Length),
            Search.Requirements.Count > 0
        );
        string Percent(double? chance) => chance is { } known ? Text.Percent(known) : "";
        string[] Row(string label, Suggestion row, double? chance) =>
            [
                label,
                .. factors.Zip(row.Setting, (factor, value) => factor.Show(value)),
                .. results.Select((_, result) => row.Mean is null ? "" : Text.Number(row.Means[result])),
                .. results.Length > 1 ? [] : (string[])[$"{row.Interval}"],
                .. isLimited ? (string[])[Percent(row.Feasibility)] : [],
                Percent(chance),
            ];
        return new(
            [
                "",
                .. factors.Select(factor => factor.Name),
                .. results.Length > 1 ? results : ["mean", "95% interval"],
                .. isLimited ? (string[])["within limits"] : [],
                results.Length > 1 ? "chance of a gain" : "chance of a new best",
            ],
            [
                .. Leaders.Select(own => Row(Goals.Length > 1 ? "on the trade-off" : "best so far", own.Rating, null)),
                .. Suggestions.Select(next => Row("next", next, next.Chance)),
            ],
            Distrusted.Count == 0 ? [] : [$"Distrusted trials, from 0: {string.Join(", ", Distrusted)}."]
        );
    }
}
