namespace Ep.Data;

/// <summary>The sizes past which a table is refused. docs/tables.md lists them.</summary>
internal static class Limits
{
    /// <summary>The most classes of a target.</summary>
    public const int Classes = InputRows.MostClasses;

    public const int Bytes = 2_000_000_000;
    public const int LineBytes = 16_000_000;
    public const int Columns = 16_384;
    public const int Cells = 500_000_000;

    /// <summary>The most values of a category that gets one input for each. One with more is an input of groups.</summary>
    public const int Levels = 32;

    /// <summary>The most values of a column that is taken for a category unasked.</summary>
    public const int Groups = 50_000;

    /// <summary>The most values of one that is named as a category, or that tells series apart.</summary>
    public const int Keys = 2_000_000;
}
