namespace Ep;

/// <summary>Predicts rows from a model and from all the rows that it has been given since. It is for one thread.</summary>
internal sealed class Updater(FittedModel fit)
{
    private Core.Rolling state = Core.RollingModule.start(fit.Posterior);

    public Predictions Next(InputRows x, double[] y, Readings readings, CancellationToken cancellationToken) =>
        Next(Core.InputsModule.load(x.Inner), y, readings, cancellationToken);

    /// <summary>A row whose target is NaN is only predicted. If any row is refused, none is learnt.</summary>
    public Predictions Next(Core.Inputs x, double[] y, Readings readings, CancellationToken cancellationToken)
    {
        if (x.Count == 0 && y.Length == 0)
        {
            return fit.Predict(Core.InputsModule.asSource(nameof(x), x), cancellationToken);
        }

        var rows = readings.Describe(Interop.Pair(x, Array.ConvertAll(y, value => double.IsNaN(value) ? 0 : value)));
        var engine = new Core.Numerics.Engine(1, fit.Posterior.Engine.Width, cancellationToken);
        (var predictive, state) = Core.RollingModule.run(engine, new(x, y, rows.Names, rows.Details), state);
        return new(predictive, fit);
    }
}
