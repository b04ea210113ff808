namespace Ep.Cli;

/// <summary>One column of results, by the index of a prediction. With names, its values are their codes.</summary>
internal sealed record ResultColumn(string Name, Func<int, double> Value, IReadOnlyList<string>? Names = null)
{
    /// <summary>A column of so many texts.</summary>
    public static ResultColumn OfTexts(string name, IReadOnlyList<string> texts) => new(name, row => row, texts);

    /// <summary>A column in the target's own terms.</summary>
    public static ResultColumn OfTarget(string name, IReadOnlyList<string> classes, Func<int, double> value) =>
        new(name, value, classes.Count > 0 ? classes : null);

    public static ResultColumn[] OfClasses(IReadOnlyList<string> classes, Func<int, Prediction> at) =>
        [
            new("label", row => at(row).Mean, classes),
            .. classes.Select((name, code) => new ResultColumn($"p_{name}", row => at(row).Chance(code))),
        ];

    public void Write(System.Text.Json.Utf8JsonWriter json, int row)
    {
        if (Names is null)
        {
            json.Number(Name, Value(row));
        }
        else
        {
            json.WriteString(Name, Names[(int)Value(row)]);
        }
    }

    public void Write(CsvOutput csv, int row)
    {
        if (Names is null)
        {
            csv.Number(Value(row));
        }
        else
        {
            csv.Text(Names[(int)Value(row)]);
        }
    }
}
