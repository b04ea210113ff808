namespace Ep.Display;

/// <summary>What a summary says of counts, labels, limits, gaps and faults in runs.</summary>
internal static class Findings
{
    private const int MostShifts = 8;

    /// <summary>The target, with what kind of thing it is.</summary>
    public static string Target(FittedModel fit)
    {
        var (schema, limits) = (fit.Provenance.Schema, fit.Limits.Count(limit => limit != Limit.None));
        return fit.TargetName
            + fit.Outcome switch
            {
                Outcome.Count =>
                    $", a count; the mean is its rate{(schema.Exposure is { } exposure ? $" per unit of {exposure.Name}" : "")}",
                Outcome.Binary => $"; the mean is the probability of {Label(fit, 1)}",
                Outcome.Share => ", a share from 0 to 1",
                Outcome.Class => $", one of {Text.List(schema.Classes())}",
                _ => schema.Period is { } period ? $", with a period of {Text.Number(period)}" : "",
            }
            + (limits > 0 ? $", with {Text.Count(limits, "limit")}" : "")
            + (
                fit.Posterior.Lead.Data.Details.Errors.Length > 0
                    ? $", with the errors {(schema.Error is { } error ? $"in {error.Name}" : "given")}"
                    : ""
            );
    }

    public static string Reason(Fault fault) =>
        fault switch
        {
            Fault.None => "",
            Fault.OutageCode => "outage code",
            _ => $"{fault}".ToLowerInvariant(),
        };

    public static string Label(FittedModel fit, double value) =>
        fit.Provenance.Schema.TargetColumn?.Levels?[(int)value] ?? Text.Number(value);

    /// <summary>What a forecast rests on, and what its reader should check, as sentences.</summary>
    public static string[] Of(FittedModel fit) =>
        [
            .. Choices.InWords(fit) is [_, ..] choices ? (string[])[$"Fitted with {string.Join("; ", choices)}."] : [],
            .. Summary.Distrusted(fit) is > 0 and var rows
                ? (string[])[$"Distrusted {Text.Count(rows, "row")} of {fit.RowCount:N0}."]
                : [],
            .. Runs(fit).Take(MostShifts).Select(run => $"Set aside: {run}."),
            .. Shifts(fit).Select(shift => $"Shift: {shift}."),
        ];

    /// <summary>The latest shifts of the level.</summary>
    public static string[] Shifts(FittedModel fit) =>
        [
            .. fit.Shifts.OrderBy(shift => shift.Time).TakeLast(MostShifts).Select(shift => $"{shift}"),
            .. fit.Shifts.Count > MostShifts ? (string[])[$"and {fit.Shifts.Count - MostShifts} earlier ones"] : [],
        ];

    /// <summary>Each fault that came as a run, with its rows and its times.</summary>
    public static string[] Runs(FittedModel fit)
    {
        if (fit.Posterior.Runs.Length == 0 || fit.Fitted.Roles.Time?.Value is not { } time)
        {
            return [];
        }

        var (times, targets, column) = (fit.InputColumn(time), fit.Targets, fit.Provenance.Schema.ColumnOf(time));
        return Array.ConvertAll(fit.Posterior.Runs, run =>
        {
            var (first, last) = (run.Rows[0], run.Rows[^1]);
            var fault = run.Shift is { } shift
                ? $"shifted by {Text.Number(shift.Value)}"
                : $"frozen at {Text.Number(targets[first])}";
            var rows = Math.Abs(last - first) + 1 == run.Rows.Length ? "rows" : $"{run.Rows.Length} of rows";
            return $"{rows} {fit.RowNumber(first)} to {fit.RowNumber(last)} are {fault}, from {Text.Value(column, times[first])} to {Text.Value(column, times[last])}";
        });
    }
}
