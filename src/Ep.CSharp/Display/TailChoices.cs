namespace Ep.Display;

/// <summary>What a fit says of zeros, real tails and a drifting scale: in plain words, and as flags.</summary>
internal static class TailChoices
{
    public static string[] OfZeros(FittedModel fit) =>
        fit.IsAmount
            ?
            [
                $"a chance of zero, which {Text.Fixed(100.0 * fit.Targets.Count(target => target == 0) / fit.RowCount, 0)}% of the rows are, and a size for the rest",
            ]
            : [];

    public static IEnumerable<string> OfErrors(FittedModel fit)
    {
        if (fit.Fitted.Drift?.Value is { } drift)
        {
            var now = Math.Sqrt(Core.Volatility.history(drift, fit.Main.Data, fit.Main.Conditioned).Factors[^1]);
            yield return $"errors whose size drifts along time, and is now {Text.Fixed(now, now < 10 ? 1 : 0)} times the usual";
        }

        if (fit.Fitted.ErrorLaw?.Value is { } law)
        {
            yield return $"real tails, whose extremes are no faults: the tail index is {Text.Fixed(law.Upper.Index, 2)} above"
                + (fit.Fitted.Transform is null ? $" and {Text.Fixed(law.Lower.Index, 2)} below" : "");
        }
    }

    /// <summary>The same without figures, so that many series can be counted by them.</summary>
    public static string[] InBrief(FittedModel fit) =>
        [
            .. fit.IsAmount ? (string[])["a chance of zero and a size"] : [],
            .. fit.NoiseSize == NoiseSize.Drifting ? (string[])["errors whose size drifts"] : [],
            .. fit.Tails == Tails.Real ? (string[])["real tails"] : [],
        ];

    public static string[] Flags(FittedModel fit) =>
        [
            .. fit.Series.Values.DefaultIfEmpty(fit).All(own => own.IsAmount) ? (string[])["--zeros", "apart"] : [],
            .. fit.Series.Values.DefaultIfEmpty(fit).All(own => own.Tails == Tails.Real)
                ? (string[])["--tails", "real"]
                : [],
        ];
}
