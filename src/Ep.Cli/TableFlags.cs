using Ep.Data;

namespace Ep.Cli;

/// <summary>Reads tables and models as the flags ask.</summary>
internal static class TableFlags
{
    public static FittedTargets LoadModel(this Given given) =>
        Paths.Read(given[Flags.Saved]!, () => FittedTargets.Load(given[Flags.Saved]!, given.Whole(Flags.Threads)));

    public static Table ReadTable(this Given given, string path, string expected, string[]? categorical = null)
    {
        var options = given.TableOptions() with
        {
            Categorical = categorical ?? [],
            Expected =
            [
                expected.Trim(),
                .. expected.Contains(',', StringComparison.Ordinal) ? Arguments.Names(expected) : [],
            ],
        };
        return Paths.Read(path, () =>
            path == "-" ? Table.Read(given.Terminal.Input, options) : Table.Load(path, options)
        );
    }

    public static TableOptions TableOptions(this Given given) =>
        new()
        {
            Delimiter = given[Flags.Delimiter] switch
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
            DecimalComma = given[Flags.Decimal] switch
            {
                null => null,
                "point" or "dot" or "." => false,
                "comma" or "," => true,
                var other => throw new ArgumentException($"--decimal takes point or comma, not '{other}'."),
            },
            DayFirst = given[Flags.DateOrder] is { } order and not "ymd" ? order == "dmy" : null,
            YearFirst = given[Flags.DateOrder] == "ymd" ? true : null,
            Encoding = given[Flags.Encoding],
            HeaderLine = given.Whole(Flags.HeaderLine),
            Comment = given[Flags.Comment],
            Sheet = given[Flags.Sheet],
        };
}
