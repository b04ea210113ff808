using System.CommandLine;
using Ep.Data;

namespace Ep.Cli;

/// <summary>The flags that override the table reader's guesses.</summary>
internal sealed class TableFlags
{
    private readonly Option<string> delimiter = new("--delimiter")
    {
        Description = "What separates cells: comma, semicolon, tab, space or one character.",
    };
    private readonly Option<string> decimalMark = new("--decimal")
    {
        Description = "The decimal mark.",
        HelpName = "point|comma",
    };
    private readonly Option<string> dateOrder = DateOrder();
    private readonly Option<string> encoding = new("--encoding")
    {
        Description = "The text encoding, such as windows-1250.",
    };
    private readonly Option<int?> headerLine = Arguments.Whole(
        "--header-line",
        "The line that names the columns, or 0 if none does."
    );
    private readonly Option<string> comment = new("--comment")
    {
        Description = "What comment lines start with, or \"\" if there are none.",
    };
    private readonly Option<string> sheet = new("--sheet") { Description = "The sheet of a workbook." };

    public Argument<string> Data { get; } =
        new("DATA") { Description = "A CSV, text, Excel, JSON or Parquet file, or - for standard input." };

    public Option[] Options => [delimiter, decimalMark, dateOrder, encoding, headerLine, comment, sheet];

    public static Option<string> DateOrder() =>
        new Option<string>("--date-order")
        {
            Description = "The order of day, month and year in a date such as 01/02/03.",
        }.AcceptOnlyFromAmong("dmy", "mdy", "ymd");

    public static Option<bool> Stack() =>
        new("--stack")
        {
            Description =
                "Read a table with months, years, dates or series across the top as one column of values, which is the target.",
        };

    public Table Read(string path, ParseResult given, Terminal terminal, string expected, string[]? categorical = null)
    {
        var options = Parse(given) with
        {
            Categorical = categorical ?? [],
            Expected =
            [
                expected.Trim(),
                .. expected.Contains(',', StringComparison.Ordinal) ? Arguments.Names(expected) : [],
            ],
        };
        return Paths.Read(path, () => path == "-" ? Table.Read(terminal.Input, options) : Table.Load(path, options));
    }

    public TableOptions Parse(ParseResult given) =>
        new()
        {
            Delimiter = given.GetValue(delimiter) switch
            {
                null => null,
                "comma" => ',',
                "semicolon" => ';',
                "tab" or "\\t" => '\t',
                "space" => ' ',
                [var single] => single,
                var other => throw new ArgumentException(
                    $"--delimiter takes comma, semicolon, tab, space or one character, not '{other}'."
                ),
            },
            DecimalComma = given.GetValue(decimalMark) switch
            {
                null => null,
                "point" or "dot" or "." => false,
                "comma" or "," => true,
                var other => throw new ArgumentException($"--decimal takes point or comma, not '{other}'."),
            },
            DayFirst = given.GetValue(dateOrder) is { } order and not "ymd" ? order == "dmy" : null,
            YearFirst = given.GetValue(dateOrder) == "ymd" ? true : null,
            Encoding = given.GetValue(encoding),
            HeaderLine = given.GetValue(headerLine),
            Comment = given.GetValue(comment),
            Sheet = given.GetValue(sheet),
        };
}
