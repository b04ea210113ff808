namespace Ep.Data.Columns;

/// <summary>Numbers such as 31.2K and 1.02M. The same letters end seats, flats and grades, so the whole column must agree.</summary>
internal static class Multiples
{
    private static readonly (byte[] Suffix, int Power)[] Suffixes =
    [
        ("K"u8.ToArray(), 3),
        ("k"u8.ToArray(), 3),
        ("M"u8.ToArray(), 6),
        ("mn"u8.ToArray(), 6),
        ("B"u8.ToArray(), 9),
        ("bn"u8.ToArray(), 9),
        ("T"u8.ToArray(), 12),
        ("tn"u8.ToArray(), 12),
    ];

    public static NumberText Read(ReadOnlySpan<byte> cell) =>
        Suffix(cell) is var (length, power) && length > 0
            ? NumberText.Times(cell[..^length], power)
            : NumberText.Read(cell);

    public static bool Agree(Column column)
    {
        var (powers, hasFraction) = (new HashSet<int>(), false);
        for (var row = 0; row < column.Count && powers.Count == 0; row++)
        {
            _ = Suffix(column.Bytes(row)).Power is > 0 and var power && powers.Add(power);
        }

        for (var row = 0; row < column.Count && powers.Count > 0; row++)
        {
            var cell = column.Bytes(row);
            var (number, power) = (Read(cell), Suffix(cell).Power);
            if (!number.IsNumber && !Missing.Is(column.Text(row)))
            {
                return false;
            }

            _ = (power > 0 || Math.Abs(number.WithPoint) is > 0 and < 1000) && number.IsNumber && powers.Add(power);
            hasFraction |= power > 0 && cell.ContainsAny(".,"u8);
        }

        // Small numbers pass through thousands on their way to millions.
        return powers.Any(power => power > 0)
            && (powers.Contains(3) || (!powers.Contains(0) && (powers.Contains(6) || hasFraction)));
    }

    private static (int Length, int Power) Suffix(ReadOnlySpan<byte> cell)
    {
        foreach (var (suffix, power) in cell is [_, .., >= (byte)'B'] ? Suffixes : [])
        {
            if (
                cell.EndsWith(suffix)
                && cell[..^suffix.Length].TrimEnd((byte)' ') is [.., >= (byte)'0' and <= (byte)'9']
            )
            {
                return (suffix.Length, power);
            }
        }

        return (0, 0);
    }
}
