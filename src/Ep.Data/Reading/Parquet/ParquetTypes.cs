using System.Buffers.Binary;
using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using Ep.Data.Columns;
using Parquet.Meta;
using Type = Parquet.Meta.Type;

namespace Ep.Data.Reading;

/// <summary>How a stored value becomes a cell, and whether a file's schema alone would take it for a plain number.</summary>
internal sealed record Meaning(Func<object, string> Show, bool HasCode = false);

/// <summary>What the stored values of a Parquet column stand for.</summary>
internal static partial class ParquetTypes
{
    /// <summary>The meaning, or null if the values are not single numbers, texts or dates.</summary>
    public static Meaning? Of(SchemaElement element, FrameMetadata frame)
    {
        var (logical, converted) = (element.LogicalType, element.ConvertedType);
        var perSecond = (logical?.TIMESTAMP?.Unit ?? logical?.TIME?.Unit) switch
        {
            { NANOS: not null } => 1_000_000_000,
            { MICROS: not null } => 1_000_000,
            null when converted is ConvertedType.TIME_MICROS or ConvertedType.TIMESTAMP_MICROS => 1_000_000,
            _ => 1000,
        };
        static Meaning As(Func<object, object> value, bool hasCode = false) =>
            new(own => CellText.Of(value(own)), hasCode);
        return element switch
        {
            { Type: null } or { NumChildren: > 0 } or { RepetitionType: FieldRepetitionType.REPEATED } => null,
            _ when logical?.DECIMAL is not null || converted == ConvertedType.DECIMAL => new(value =>
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"{NumberText.Stored}{double.Parse($"{Integer(value).ToString(CultureInfo.InvariantCulture)}e-{logical?.DECIMAL?.Scale ?? element.Scale ?? 0}", CultureInfo.InvariantCulture)}"
                )
            ),
            _ when logical?.DATE is not null || converted == ConvertedType.DATE => As(value =>
                DateOnly.FromDateTime(DateTime.UnixEpoch).AddDays((int)value)
            ),
            _ when logical?.TIME is not null || converted is ConvertedType.TIME_MILLIS or ConvertedType.TIME_MICROS =>
                As(value => Span(value, perSecond)),
            _ when logical?.TIMESTAMP is { IsAdjustedToUTC: false } => As(value => Epoch + Span(value, perSecond)),
            _ when logical?.TIMESTAMP is not null
                    || converted is ConvertedType.TIMESTAMP_MILLIS or ConvertedType.TIMESTAMP_MICROS => frame.Zone(
                element.Name
            )
                is var zone
                ? As(value => TimeZoneInfo.ConvertTime(DateTimeOffset.UnixEpoch + Span(value, perSecond), zone))
                : null,
            { Type: Type.INT96 } => As(value => DateTime.SpecifyKind((DateTime)value, DateTimeKind.Unspecified)),
            { Type: Type.INT64 } when frame.DurationPerSecond(element.Name) is { } units => As(
                value => Span(value, units),
                hasCode: true
            ),
            { Type: Type.INT64 } when frame.Frequency(element.Name) is { } frequency => As(
                value => Start((long)value, frequency),
                hasCode: true
            ),
            _ when logical?.INTEGER is { IsSigned: false }
                    || converted is ConvertedType.UINT_32 or ConvertedType.UINT_64 => As(value =>
                value is int small ? unchecked((uint)small) : unchecked((ulong)(long)value)
            ),

            // A NaN is a result that failed, and a null one that is not known yet.
            { Type: Type.FLOAT or Type.DOUBLE } => new(Real),
            { Type: Type.FIXED_LEN_BYTE_ARRAY, TypeLength: 2 }
                when frame.IsHalf(element.Name) || logical is { STRING: null } => new(value =>
                Real((double)BinaryPrimitives.ReadHalfLittleEndian(((ReadOnlyMemory<byte>)value).Span))
            ),
            _ when logical?.UUID is not null => As(value => new Guid(
                ((ReadOnlyMemory<byte>)value).Span,
                bigEndian: true
            )),
            { Type: Type.BYTE_ARRAY } => As(value =>
                System.Text.Encoding.UTF8.GetString(((ReadOnlyMemory<byte>)value).Span)
            ),
            { Type: Type.FIXED_LEN_BYTE_ARRAY } => null,
            _ => new(CellText.Of),
        };
    }

    private static DateTime Epoch => new(1970, 1, 1, 0, 0, 0, DateTimeKind.Unspecified);

    private static string Real(object value) => value is double.NaN or float.NaN ? "NaN" : CellText.Of(value);

    private static BigInteger Integer(object value) =>
        value is ReadOnlyMemory<byte> bytes
            ? new BigInteger(bytes.Span, isBigEndian: true)
            : Convert.ToInt64(value, null);

    private static TimeSpan Span(object count, long perSecond) =>
        new(checked((long)((Int128)Convert.ToInt64(count, null) * TimeSpan.TicksPerSecond / perSecond)));

    /// <summary>The start of a pandas period, which counts from the one that ends in 1970. A year or a week may end on any month or day.</summary>
    private static object Start(long count, string frequency)
    {
        var parts = Frequency().Match(frequency).Groups;
        int Place(string names) =>
            parts["end"].Success ? names.IndexOf(parts["end"].Value, StringComparison.Ordinal) / 3 : -1;
        var (month, day) = (Place("JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"), DateOnly.FromDateTime(Epoch));
        var early = month < 0 ? 0 : 11 - month;
        return parts["unit"].Value switch
        {
            "Y" or "A" => day.AddMonths(checked((int)(12 * count)) - early),
            "Q" => day.AddMonths(checked((int)(3 * count)) - early),
            "M" => day.AddMonths(checked((int)count)),
            "W" => day.AddDays(checked((int)(7 * count)) - 10 + Math.Max(0, Place("SUNMONTUEWEDTHUFRISAT"))),
            "D" => day.AddDays(checked((int)count)),
            "h" or "H" => Epoch.AddHours(count),
            "min" or "T" => Epoch.AddMinutes(count),
            "s" or "S" => Epoch + Span(count, 1),
            "ms" or "L" => Epoch + Span(count, 1000),
            "us" or "U" => Epoch + Span(count, 1_000_000),
            "ns" or "N" => Epoch + Span(count, 1_000_000_000),
            _ => throw new InvalidDataException($"It holds periods of frequency {Wording.Quote(frequency)}."),
        };
    }

    [GeneratedRegex("^[0-9]*(?<unit>[A-Za-z]+)(?:-(?<end>[A-Z]{3}))?$")]
    private static partial Regex Frequency();
}
