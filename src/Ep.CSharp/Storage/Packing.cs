using System.Runtime.InteropServices;
using static Ep.Storage.ModelCodec;

namespace Ep.Storage;

/// <summary>Arrays of numbers to and from little-endian bytes.</summary>
internal static class Packing
{
    public static byte[] Pack<T>(T[] values)
        where T : struct => MemoryMarshal.AsBytes(values.AsSpan()).ToArray();

    public static byte[][] Pack(Core.Inputs inputs) =>
        [
            .. Enumerable
                .Range(0, Core.InputsModule.width(inputs))
                .Select(column => Pack(Core.InputsModule.column(column, inputs))),
        ];

    public static T[] Unpack<T>(byte[] bytes)
        where T : struct =>
        Present(bytes, "numbers").Length % Marshal.SizeOf<T>() == 0
            ? MemoryMarshal.Cast<byte, T>(bytes).ToArray()
            : throw new ArgumentException("A block of numbers is cut short.");

    public static Core.Inputs Unpack(byte[][] columns, string name) =>
        columns.Length > 0
        && columns.All(column =>
            Present(column, name).Length == columns[0].Length && column.Length % sizeof(double) == 0
        )
            ? Interop.Rows(name, columns[0].Length / sizeof(double), columns.Length, (row, column) =>
                BitConverter.ToDouble(columns[column], row * sizeof(double))
            )
            : throw new ArgumentException($"The columns of '{name}' are missing or differ in length.");
}
