using Ep.Display;

namespace Ep;

/// <summary>A model that has been brought up to date, and what became of the rows.</summary>
internal sealed class ModelUpdate
{
    /// <summary>The most values of a key that has an input for each. Every series has all of those inputs.</summary>
    private const int MostLevels = 256;

    private readonly FittedModel before;
    private readonly Core.Data added;

    /// <summary>Rows that stay keep their numbers, and the new ones count on from the highest. <paramref name="plan"/> are the later rows that have no target.</summary>
    public ModelUpdate(FittedModel before, Core.Data rows, InputRows? plan)
    {
        var (update, known) = (Core.Update.apply(rows, before.Posterior), before.Provenance);
        var replaced = before.RowCount - update.Kept.Length;
        (this.before, added) = (before, Core.DataModule.take(update.Added, rows));
        Model = new(
            update.Current,
            known with
            {
                RowNumbers =
                    known.RowNumbers is null && replaced == 0
                        ? null
                        :
                        [
                            .. update.Kept.Select(before.RowNumber),
                            .. Enumerable.Range(before.RowNumber(before.RowCount - 1) + 1, update.Added.Length),
                        ],
                Plan = plan is { } later ? Core.InputsModule.load(later.Inner) : known.Plan,
            }
        );
        Summary =
            $"Added {Text.Count(Math.Max(0, update.Added.Length - replaced), "row")}{(update.NewSeries > 0 ? $" and {update.NewSeries:N0} new series" : "")}, corrected {replaced:N0}, and already had {rows.Targets.Length - update.Added.Length:N0}. The model has {Text.Count(Model.RowCount, "row")}.";
    }

    public FittedModel Model { get; }

    public string Summary { get; }

    /// <summary>The model in which a column that tells series apart has more values.</summary>
    public static FittedModel WithLevels(FittedModel model, ColumnSchema key, string[] levels)
    {
        var (schema, wider) = (model.Provenance.Schema, key with { Levels = [.. key.Levels!, .. levels] });
        return key.Kind == ColumnKind.Category && wider.Levels.Length > MostLevels
            ? throw new ArgumentException(
                $"'{key.Name}' would grow from {key.Levels.Length} values to {wider.Levels.Length:N0}, which is too many for an update. Fit all the rows again."
            )
            : new(
                key.Kind == ColumnKind.Category
                    ? Core.Levels.add(
                        schema.InputsOf(key).Last(),
                        [.. wider.InputNames().Skip(key.Levels.Length)],
                        model.Posterior
                    )
                    : model.Posterior,
                model.Provenance with
                {
                    Schema = schema with
                    {
                        Columns = Array.ConvertAll(schema.Columns, own => ReferenceEquals(own, key) ? wider : own),
                    },
                }
            );
    }

    /// <summary>An update learns no shift of a level and no new season, so it says when the rows call for those.</summary>
    public IEnumerable<string> Warnings()
    {
        var rows = Core.Numerics.Scalars.subsample(0, 500, added.Targets.Length);
        if (before.IsLabel || rows.Length == 0 || added.Details.Limits.Length > 0)
        {
            yield break;
        }

        var predictions = new Predictions(
            Core.Predict.readings(added.Inputs, added.Details, rows, before.Posterior),
            before
        );
        var far = rows.Zip(predictions)
            .Count(row => row.Second.Observation.TailProbability(added.Targets[row.First]) < 0.05);
        if (far >= 3 && far > 0.3 * rows.Length)
        {
            yield return $"{Text.Percent((double)far / rows.Length)} of the new rows lie outside the model's 95% intervals. If something has changed for good, fit all the rows again.";
        }
    }
}
