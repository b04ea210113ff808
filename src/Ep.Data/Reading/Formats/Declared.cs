namespace Ep.Data.Reading.Formats;

/// <summary>A text table whose format says where its names and rows are, so that nothing is guessed.</summary>
/// <param name="Header">The columns' names.</param>
/// <param name="Rows">The data rows.</param>
/// <param name="Categorical">The columns that it declares to be categories.</param>
internal sealed record Declared(Record Header, IEnumerable<Record> Rows, string[] Categorical)
{
    /// <summary>The table, if the text is in one of the formats.</summary>
    public static Declared? Of(TextFile text) =>
        Toa5.Read(text) ?? Arff.Read(text) ?? Rdb.Read(text) ?? Gslib.Read(text);
}
