using System.Globalization;
using Ep.Data.Columns;

namespace Ep.Data.Reading;

/// <summary>Typed values as the cells that a CSV file would have, so that every source is read by the same rules.</summary>
internal static class CellText
{
    /// <summary>Whether values of a type fit in one cell.</summary>
    public static bool Suits(Type type) =>
        (Nullable.GetUnderlyingType(type) ?? type) is var own
        && (
            own.IsPrimitive
            || own.IsEnum
            || new[]
            {
                typeof(string),
                typeof(decimal),
                typeof(Half),
                typeof(Guid),
                typeof(DateTime),
                typeof(DateTimeOffset),
                typeof(DateOnly),
                typeof(TimeOnly),
                typeof(TimeSpan),
                typeof(ReadOnlyMemory<char>),
            }.Contains(own)
        );

    public static string Of(object? value) =>
        value switch
        {
            null or double.NaN or float.NaN => "",
            bool flag => flag ? "true" : "false",
            double or float or decimal or Half => NumberText.Stored
                + Convert.ToString(value, CultureInfo.InvariantCulture),
            DateTime { Kind: not DateTimeKind.Unspecified, Year: > 1 and < 9999 } time => NumberText.Stored
                + Of(new DateTimeOffset(time)),
            DateTime time => time.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture),
            DateTimeOffset time => time.ToString("yyyy-MM-dd HH:mm:ss.FFFFFFFzzz", CultureInfo.InvariantCulture),
            DateOnly day => day.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture),
            TimeOnly time => Of(time.ToTimeSpan()),
            TimeSpan span => string.Create(
                CultureInfo.InvariantCulture,
                $"{(span < default(TimeSpan) ? "-" : "")}{Math.Abs(span.Ticks / TimeSpan.TicksPerHour)}:{span:mm\\:ss\\.fffffff}"
            ),
            _ => Convert.ToString(value, CultureInfo.InvariantCulture)!.Trim(),
        };

    public static string LeftOut(string name) =>
        $"Left out {Wording.Quote(name)}: its cells are not single numbers, texts or dates.";
}
