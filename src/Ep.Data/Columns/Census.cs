using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>What one pass over a column finds. A row is the first of its kind, or null if there is none.</summary>
internal sealed partial class Census
{
    public Census(Column column)
    {
        for (var row = 0; row < column.Count; row++)
        {
            var cell = column.Bytes(row);
            if (column.Number(row) is { IsNumber: true } number)
            {
                Numbers++;
                IsDecorated |= !NumberText.IsPlain(cell.TrimStart((byte)NumberText.Stored));
                NeedsPoint ??= double.IsNaN(number.WithComma) ? row : null;
                NeedsComma ??= double.IsNaN(number.WithPoint) ? row : null;
                Ambiguous ??= number.IsAmbiguous ? row : null;
                HasBareHundreds |=
                    number.WithPoint == number.WithComma && Math.Abs(number.WithPoint) is >= 100 and < 1000;
            }
            else if (column.Text(row) is var text && !Missing.Is(text))
            {
                Unsaved ??= text == Reading.Sheet.Unsaved ? row : null;
                (Dates, Words) = DateText.Read(text) is null ? (Dates, Words + 1) : (Dates + 1, Words);
            }
        }

        if (Words > 0 && Numbers > 0 && AreCodes(column))
        {
            (Words, Numbers) = (Words + Numbers, 0);
        }
    }

    public int Numbers { get; }

    public int Dates { get; }

    public int Words { get; }

    /// <summary>A row that has a formula with no saved value.</summary>
    public int? Unsaved { get; }

    /// <summary>A row that is a number only with a decimal point.</summary>
    public int? NeedsPoint { get; }

    /// <summary>A row that is a number only with a decimal comma.</summary>
    public int? NeedsComma { get; }

    /// <summary>A row that is a different number under each mark.</summary>
    public int? Ambiguous { get; }

    /// <summary>Whether there are cells like 950, beside which 1,050 is likely to be a thousand and fifty.</summary>
    public bool HasBareHundreds { get; }

    /// <summary>Whether a number has a comma, a space or a symbol in it.</summary>
    public bool IsDecorated { get; }

    public bool IsEmpty => Numbers + Dates + Words == 0;

    public bool IsMostlyNumbers => Numbers > 0 && Numbers >= Dates + Words;

    public bool IsMostlyDates => Dates > 0 && Dates >= Numbers + Words;

    /// <summary>Whether the column's own cells prove a decimal comma or a decimal point.</summary>
    public bool? DecimalComma =>
        IsMostlyNumbers && NeedsPoint.HasValue != NeedsComma.HasValue ? NeedsComma.HasValue : null;

    /// <summary>Whether the cells are lists of a few short codes, such as 2,5,8. Beside those, 5 and 2,5 are no numbers.</summary>
    private static bool AreCodes(Column column)
    {
        var texts = column.Texts.Where(text => !Missing.Is(text)).Distinct().Take(200).ToList();
        var lists = texts.ConvertAll(text =>
            Codes().Match(text).Groups["code"].Captures.Select(code => code.Value).ToList()
        );
        return lists.TrueForAll(codes => codes.Count > 0 && codes.Distinct().Count() == codes.Count)
            && lists.Exists(codes =>
                codes.Count > 2 || (codes.Count == 2 && codes.Exists(code => code.Any(char.IsLetter)))
            )
            && lists.SelectMany(codes => codes).Distinct().Count() <= Limits.Levels;
    }

    [GeneratedRegex("^(?<code>[0-9A-Za-z]{1,2})(?: ?[,;|+] ?(?<code>[0-9A-Za-z]{1,2}))*$")]
    private static partial Regex Codes();
}
