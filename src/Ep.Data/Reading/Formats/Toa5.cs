namespace Ep.Data.Reading.Formats;

/// <summary>Campbell Scientific's TOA5: the logger, the names, their units and their processing, and then CSV.</summary>
internal static class Toa5
{
    public static Declared? Read(TextFile text) =>
        text.Lines().FirstOrDefault()?.Split(',')[0].Trim('"') == "TOA5"
        && text.Records(new(','), "", skipped: 1).FirstOrDefault() is { } header
            ? new(header, text.Records(new(','), "", skipped: 4), [])
            : null;
}
