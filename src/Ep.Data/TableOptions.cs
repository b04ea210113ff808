namespace Ep.Data;

/// <summary>Overrides what the reader would guess. Each property that is null is guessed.</summary>
public sealed record TableOptions
{
    /// <summary>The character between cells. A space stands for any run of spaces and tabs.</summary>
    public char? Delimiter { get; init; }

    /// <summary>True for 1.234,5 and false for 1,234.5.</summary>
    public bool? DecimalComma { get; init; }

    /// <summary>True if 01/02/2024 is the first of February, and false if it is the second of January.</summary>
    public bool? DayFirst { get; init; }

    /// <summary>True if 24-03-01 is the first of March 2024. It takes the place of <see cref="DayFirst"/>.</summary>
    public bool? YearFirst { get; init; }

    /// <summary>The name or number of the text encoding, such as <c>windows-1250</c> or <c>1250</c>.</summary>
    public string? Encoding { get; init; }

    /// <summary>The line that names the columns, from 1. With 0 there is none, and they are column1, column2 and so on.</summary>
    public int? HeaderLine { get; init; }

    /// <summary>What comment lines start with. The default is # or //, and an empty string means that there are none.</summary>
    public string? Comment { get; init; }

    /// <summary>The name of a workbook's sheet. The default is the first visible one that holds a table.</summary>
    public string? Sheet { get; init; }

    /// <summary>Columns to read as categories, whatever they hold. Their values may differ in case alone.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];

    /// <summary>Names of which the header should have one, which tells it from title rows.</summary>
    internal string[] Expected { get; init; } = [];
}
