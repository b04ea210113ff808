using Ep.Display;

namespace Ep;

/// <summary>A training row, and its prediction from rows that it was held apart from.</summary>
public sealed class HeldOut
{
    private readonly Validation whole;

    internal HeldOut(Validation whole, int place, int index, int fold, Prediction prediction) =>
        (this.whole, Place, Index, Fold, Prediction) = (whole, place, index, fold, prediction);

    /// <summary>Its index among the training rows, from 0.</summary>
    public int Index { get; }

    /// <summary>Its number among the data rows of the training table, from 1.</summary>
    public int Row => whole.Fit.RowNumber(Index);

    /// <summary>The fold or the origin that held it out, from 1.</summary>
    public int Fold { get; }

    /// <summary>Its target.</summary>
    public double Observed => whole.Targets[Index];

    /// <summary>What was expected of it.</summary>
    public Prediction Prediction { get; }

    /// <summary>The series that it belongs to, or an empty text if there is only one.</summary>
    public string Series => string.Join(", ", whole.Fit.Keys.Select(key => Text.Value(key, Value(key), 15)));

    /// <summary>Its time on the local clock, if it was forecast along dates.</summary>
    public DateTime? Date => whole.TimeColumn is { } time ? Text.Local(time, Value(time)) : null;

    /// <summary>The steps that it lay ahead of its forecast's origin, or 0 if it was not forecast.</summary>
    public int Horizon => whole.Inner.Leads.ElementAtOrDefault(Place);

    /// <summary>What the best of the simple baselines expected of it. Classes have none.</summary>
    public double? Baseline => whole.Rival?.Item2[Place];

    /// <summary>Its place among the core's predictions.</summary>
    internal int Place { get; }

    /// <summary>The row, its target and its prediction, in one line.</summary>
    public override string ToString() =>
        $"row {Row}{(Horizon > 0 ? $", {Text.Count(Horizon, "step")} ahead" : "")}: {Text.Number(Observed)} against {Prediction}";

    internal double Value(ColumnSchema column) =>
        whole.Fit.Provenance.Schema.ValueOf(
            column,
            whole.Fit.Posterior.Lead.Data.Inputs,
            whole.Fit.Posterior.Lead.SourceOf(Index)
        );
}
