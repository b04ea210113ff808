using static Ep.Interop;

namespace Ep;

/// <summary>Asks a model about its inputs: slopes, effects, inverses and tolerances. Every answer is in your own units.</summary>
public static class Questions
{
    /// <summary>
    /// The slope of the mean along each numeric input, at each row. Along dates it is the change in a day. Where the function is rough,
    /// it is the average slope over a short span.
    /// </summary>
    /// <exception cref="ArgumentException">The target is a class or an angle, or no input is a number.</exception>
    public static Slopes Slopes(this FittedModel model, double[][] x) =>
        new(NotNull(model), Load(model, x), x.Length, [.. Enumerable.Range(0, x.Length)], default);

    /// <summary>The average change in the mean, from each row of <paramref name="before"/> to the same row of <paramref name="after"/>.</summary>
    /// <exception cref="ArgumentException">The target is a class or an angle, or the rows do not match.</exception>
    public static Distribution Effect(this FittedModel model, double[][] before, double[][] after) =>
        new(Core.Ask.effect(Load(NotNull(model), before), Load(model, after), model.Posterior));

    /// <summary>What each reading says about one input, given the others.</summary>
    /// <param name="model">The model whose curve is read backwards.</param>
    /// <param name="input">The name of the input that is sought.</param>
    /// <param name="x">The rows. Their values of that input are ignored, and may be NaN.</param>
    /// <param name="y">The reading of each row.</param>
    /// <param name="level">The probability that each interval holds.</param>
    /// <exception cref="ArgumentException">The target is no number, or the input is a category.</exception>
    public static InverseList Invert(
        this FittedModel model,
        string input,
        double[][] x,
        double[] y,
        double level = 0.95
    ) =>
        new(
            NotNull(model),
            model.Provenance.Schema.Number(input, "input that is sought"),
            new(Pair(Core.InputsModule.load(Source(x).Allowing(true)), y), model.Provenance.Schema, null),
            (x.Length, level),
            default
        );

    /// <summary>Predicts rows whose inputs are uncertain. <paramref name="sds"/> has the standard deviation of each value in <paramref name="x"/>, or zero.</summary>
    /// <exception cref="ArgumentException">A standard deviation is negative, or the two arrays differ in shape.</exception>
    public static Predictions PredictUncertain(this FittedModel model, double[][] x, double[][] sds)
    {
        var spreads = Rows(sds);
        NotNull(model).Posterior.Require(nameof(sds), spreads);
        return Uncertain(
            model,
            Load(model, x),
            Enumerable
                .Range(0, model.Width)
                .Select(input => (input, Sds: Core.InputsModule.column(input, spreads)))
                .Where(own => own.Sds.Any(sd => sd != 0)),
            default
        );
    }

    internal static Predictions PredictUncertain(
        this FittedModel model,
        InputRows x,
        IEnumerable<(int Input, double[] Sds)> sds,
        CancellationToken cancellationToken
    ) => Uncertain(model, Core.InputsModule.load(x.Inner), sds, cancellationToken);

    internal static Slopes Slopes(
        this FittedModel model,
        InputRows x,
        int count,
        int[] rows,
        CancellationToken cancellationToken
    ) => new(model, Core.InputsModule.load(x.Inner), count, rows, cancellationToken);

    internal static Distribution Effect(
        this FittedModel model,
        InputRows before,
        InputRows after,
        CancellationToken cancellationToken
    ) =>
        new(
            Core.Ask.effectWith(
                model.Engine(cancellationToken),
                Core.InputsModule.load(before.Inner),
                Core.InputsModule.load(after.Inner),
                model.Posterior
            )
        );

    private static Predictions Uncertain(
        FittedModel model,
        Core.Inputs x,
        IEnumerable<(int Input, double[] Sds)> sds,
        CancellationToken cancellationToken
    ) =>
        new(
            Core.Ask.uncertainWith(
                model.Engine(cancellationToken),
                [.. sds.Select(own => own.ToTuple())],
                x,
                model.Posterior
            ),
            model
        );

    private static Core.Inputs Load(FittedModel model, double[][] x) =>
        Core.InputsModule.load(Source(x).Allowing(model.Provenance.Schema.Incomplete));
}
