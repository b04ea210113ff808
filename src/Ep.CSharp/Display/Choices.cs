namespace Ep.Display;

/// <summary>What a fit has beyond one smooth kernel and noise of one size: in plain words, and as flags.</summary>
internal static class Choices
{
    public static string[] InWords(FittedModel fit) =>
        fit.IsLinked ? [.. fit.Functions.SelectMany(InWords).DistinctBy(words => words[..Math.Min(12, words.Length)])]
        : fit.Series.Count > 0 ? SeriesChoices.OfMany(fit)
        :
        [
            .. TailChoices.OfZeros(fit),
            .. OfTarget(fit),
            .. Directions(fit).Select(own => $"a mean that only {own.Verb} with {Text.List(own.Names)}"),
            .. SeriesChoices.OfOne(fit),
            .. OfKernel(fit),
            .. OfNoise(fit),
            .. TailChoices.OfErrors(fit),
        ];

    /// <summary>The flags that ask for the same model outright. No flag names the choices of several functions.</summary>
    public static string[] Flags(FittedModel fit) =>
        [
            .. fit.ModelName == Model.Robust().Name ? (string[])[] : ["--model", fit.ModelName],
            .. fit.Mixing.Inner.Density is Core.MixingDensity.Pieces pieces
            && (pieces.heights.Length == pieces.edges.Length || fit.Fitted.Likelihood.IsLearnt)
                ? (string[])["--mixing", pieces.heights.Length == pieces.edges.Length ? "linear" : "constant"]
                : [],
            .. !HasSeveralFunctions(fit) ? OfFunction(fit)
            : fit.IsLinked ? []
            : OfTime(fit),
            .. TailChoices.Flags(fit),
            .. Directions(fit).SelectMany(own => new[] { own.Flag, string.Join(',', own.Names) }),
            .. OfReadings(fit.Provenance.Schema),
            .. fit.Provenance.Schema.Asked ?? [],
            .. HasSeveralFunctions(fit) ? [] : OfSolver(fit),
        ];

    private static IEnumerable<(string Flag, string Verb, string[] Names)> Directions(FittedModel fit) =>
        from way in new[]
        {
            (Sign: 1, Flag: "--increasing", Verb: "rises"),
            (Sign: -1, Flag: "--decreasing", Verb: "falls"),
        }
        let inputs = Storage.ModelCodec.Directed(fit.Fitted, way.Sign)
        where inputs is not null
        select (way.Flag, way.Verb, Array.ConvertAll(inputs, input => fit.InputNames[input]));

    private static bool HasSeveralFunctions(FittedModel fit) =>
        fit.IsLinked || fit.Lenders.Length > 0 || fit.Series.Values.Prepend(fit).Any(own => own.IsAmount);

    private static string[] OfTime(FittedModel fit) =>
        [
            .. fit.Fitted.Roles.Time is { } time ? (string[])["--time", fit.InputNames[time.Value]] : [],
            .. SeriesChoices.Flags(fit),
        ];

    private static string[] OfFunction(FittedModel fit) =>
        [
            "--kernel",
            fit.Kernel.ToString(),
            .. Core.Parameters.terms(fit.Fitted).Any(term => term.Tied) ? (string[])["--isotropic"] : [],
            .. OfTime(fit),
            "--transform",
            TransformOf(fit).ToString(),
            "--noise",
            fit.Series.Values.DefaultIfEmpty(fit).Select(own => own.NoiseSize).Distinct().ToList() is [var size]
                ? $"{size}".ToLowerInvariant()
                : "auto",
            "--average",
            AveragingOf(fit).ToString(),
        ];

    private static string[] OfSolver(FittedModel fit) =>
        [
            .. fit.Structure is null && fit.Solver == Solver.StateSpace ? (string[])["--solver", "state-space"] : [],
            .. fit.InducingCount > 0 ? (string[])["--inducing", $"{fit.InducingCount}"] : [],
            .. fit.NeighbourCount > 0 ? (string[])["--neighbours", $"{fit.NeighbourCount}"] : [],
        ];

    public static Averaging AveragingOf(FittedModel fit) =>
        fit.Series.Values.Prepend(fit).Any(SharesAShift) ? Averaging.Auto
        : fit.Series.Values.FirstOrDefault(fit).DrawCount is > 0 and var count ? Averaging.Draws(count)
        : Averaging.Off;

    /// <summary>No flag names a floor at zero, or a power for each series.</summary>
    private static Transform TransformOf(FittedModel fit) =>
        fit
            .Series.Values.DefaultIfEmpty(fit)
            .Select(own =>
                own.Fitted.Transform is not null && own.Transform == Transform.None ? Transform.Auto : own.Transform
            )
            .Distinct()
            .ToList()
            is [var only]
            ? only
            : Transform.Auto;

    /// <summary>Whether the draws only differ in having a doubtful shift.</summary>
    private static bool SharesAShift(FittedModel fit) =>
        fit.DrawCount > 0 && fit.Shifts.Any(shift => shift.Probability < 1);

    /// <summary>Those flags as one line for a shell.</summary>
    public static string CommandLine(FittedModel fit) =>
        string.Join(
            ' ',
            Flags(fit)
                .Select(word =>
                    word.All(character =>
                        char.IsLetterOrDigit(character) || "-_.:+,=".Contains(character, StringComparison.Ordinal)
                    )
                        ? word
                        : $"'{word.Replace("'", "'\\''", StringComparison.Ordinal)}'"
                )
        );

    private static string[] OfReadings(Schema schema) =>
        [
            .. schema.Outcome == Outcome.Measurement
                ? (string[])[]
                : ["--outcome", $"{schema.Outcome}".ToLowerInvariant()],
            .. schema is { Outcome: Outcome.Binary, TargetColumn.Levels: [_, var yes] }
                ? (string[])["--positive", yes]
                : [],
            .. schema
                .Columns.Select(column => (column.Name, column.Period))
                .Append((Name: schema.Target, schema.Period))
                .Where(cycle => cycle.Period is not null)
                .SelectMany(cycle => new[] { "--cyclic", FormattableString.Invariant($"{cycle.Name}={cycle.Period}") }),
            .. schema.Error is { } error ? (string[])["--error", error.Name] : [],
            .. schema.Exposure is { } exposure ? (string[])["--exposure", exposure.Name] : [],
            .. schema.Globe is { } globe ? (string[])["--globe", string.Join(',', globe)] : [],
            .. schema.Batch is { } batch ? (string[])["--group", batch] : [],
            .. schema.Incomplete ? (string[])["--incomplete", "use"] : [],
        ];

    private static IEnumerable<string> OfTarget(FittedModel fit)
    {
        if (fit.Lenders.Length > 0)
        {
            yield return $"the rows of {Text.List(fit.Lenders)} as well";
        }

        if (fit.Outcome == Outcome.Share)
        {
            yield return fit.Transform == Transform.Log ? $"the logit of {fit.TargetName}"
            : fit.Transform == Transform.None ? "limits at 0 and 1"
            : $"a scale that opens out towards 0 and 1, of power {fit.Transform}";
        }
        else if (fit.Fitted.Transform?.Value is { } transform)
        {
            var target = fit.TargetName + (transform.Shift > 0 ? $" + {Text.Number(transform.Shift)}" : "");
            yield return fit.Transform == Transform.None ? "a floor at zero"
            : fit.Transform == Transform.Log ? $"the log of {target}"
            : fit.Transform == Transform.Sqrt ? $"the square root of {target}"
            : $"{target} to the power {fit.Transform}";
        }
    }

    private static IEnumerable<string> OfKernel(FittedModel fit)
    {
        var bent = Core
            .Parameters.all(fit.Fitted)
            .Where(slot => slot.Item1.IsBend && Math.Abs(slot.Item2.Value.Value) > 1)
            .Select(slot => fit.Main.Data.Names[((Core.Role.Bend)slot.Item1).column])
            .Distinct()
            .ToList();
        (Core.Traits Trait, string Words)[] traits =
        [
            (
                Core.Traits.Warped,
                bent.Count is > 0 and <= 4
                    ? $"a warped scale for {string.Join(", ", bent)}"
                    : "warped scales for the inputs"
            ),
            (Core.Traits.Turned, "effects along combinations of inputs"),
            (Core.Traits.Rough, "fine, irregular detail"),
            (Core.Traits.Multiscale, "both broad and local patterns"),
            (Core.Traits.Additive, "a separate effect of each input"),
        ];
        var scaled = Core
            .Parameters.all(fit.Fitted)
            .Where(slot => slot.Item1.IsLoading && !slot.Item2.Fixed)
            .Select(slot => ((Core.Role.Loading)slot.Item1).column)
            .Where(input => input < fit.Posterior.Width)
            .Select(input => fit.Provenance.Schema.ColumnOf(input).Name);
        foreach (var name in scaled.Distinct())
        {
            yield return $"a scale of its own for each {name}";
        }

        foreach (var term in Core.Parameters.terms(fit.Fitted))
        {
            foreach (var (_, words) in traits.Where(entry => term.Traits.HasFlag(entry.Trait)))
            {
                yield return words;
            }

            if (Core.Table.isSteps(term))
            {
                yield return "sudden steps";
            }

            if (Core.Table.isSlopes(term))
            {
                yield return fit.Fitted.Roles.Time is { } along
                    ? $"straight slopes, and a trend along {fit.InputNames[along.Value]}"
                    : "straight slopes";
            }

            if (term.Purpose.IsDetail)
            {
                yield return "a second term, with length scales of its own";
            }

            if (term.Purpose.IsGroup)
            {
                yield return $"{(Core.Groups.isOffset(term) ? "an offset" : "a curve of its own")} for each {fit.InputNames[term.Columns.Value[0]]}";
            }

            if (term.Purpose.IsOnTime)
            {
                var time = term.Columns.Value[0];
                var unit =
                    fit.Provenance.Schema.ColumnOf(time).Kind == ColumnKind.Number ? $"in {fit.InputNames[time]}"
                    : term.Extras is [var period] && Text.Number(period.Value.Value) == "1" ? "day"
                    : "days";
                yield return term.Form.IsLinear
                    ? $"a trend along {fit.InputNames[time]}"
                    : $"a season of {Text.Number(term.Extras[0].Value.Value)} {unit}";
            }
        }
    }

    private static IEnumerable<string> OfNoise(FittedModel fit)
    {
        if (fit.NoiseSize == NoiseSize.Varying)
        {
            var variances = Core.Parts.noise(fit.Fitted, Core.DataModule.subsample(0, 5000, fit.Main.Data).Inputs);
            var ratio = Math.Sqrt(
                Core.Numerics.Scalars.percentile(0.95, variances) / Core.Numerics.Scalars.percentile(0.05, variances)
            );
            yield return $"noise whose size varies {Text.Fixed(ratio, ratio < 10 ? 1 : 0)}-fold with the inputs";
        }

        if (fit.DrawCount > 0 && !SharesAShift(fit))
        {
            yield return $"an average over {fit.DrawCount} likely sets of parameters";
        }
    }
}
