namespace Ep.Data;

/// <summary>The sizes past which a table is refused. docs/tables.md lists them.</summary>
internal static class Limits
{
    public const int Bytes = 2_000_000_000;
    public const int LineBytes = 16_000_000;
    public const int Columns = 16_384;
    public const int Cells = 500_000_000;

    /// <summary>The most values of a text column that is taken for a category unasked.</summary>
    public const int Levels = 32;

    /// <summary>The most values of a column that is declared a category.</summary>
    public const int DeclaredLevels = 1000;
}
