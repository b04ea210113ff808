using System.Text;
using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>Cells such as &lt;0.5, which give only a limit on a reading.</summary>
internal static partial class LimitText
{
    private static readonly (byte[] Sign, Limit Side)[] Signs =
    [
        .. "<= =< < ≤ ≦ ⩽ ＜".Split(' ').Select(sign => (Encoding.UTF8.GetBytes(sign), Limit.Below)),
        .. ">= => > ≥ ≧ ⩾ ＞".Split(' ').Select(sign => (Encoding.UTF8.GetBytes(sign), Limit.Above)),
    ];

    public static Limit Side(ReadOnlySpan<byte> cell) => Sign(cell).Side;

    /// <summary>The cell without its sign.</summary>
    public static ReadOnlySpan<byte> Number(ReadOnlySpan<byte> cell) => cell[Sign(cell).Length..].TrimStart((byte)' ');

    /// <summary>Whether the cell says that a reading was beyond a limit, but not what the limit was.</summary>
    public static bool LacksLimit(string cell) => NotDetected().IsMatch(cell);

    private static (int Length, Limit Side) Sign(ReadOnlySpan<byte> cell)
    {
        foreach (var (sign, side) in cell is [< (byte)'<', ..] ? [] : Signs)
        {
            if (cell.StartsWith(sign))
            {
                return (sign.Length, side);
            }
        }

        return (0, Limit.None);
    }

    [GeneratedRegex(
        @"^(?:n\.?/?d\.?|b?dl|b?lo[dq]|bql|trace|tntc|(?:not|non)[ -]?detect\w*|undetect\w*|(?:below|above) .*|[<>≤≥]\s*[a-z.]*)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex NotDetected();
}
