using System.Collections.ObjectModel;
using System.Runtime.CompilerServices;
using Microsoft.FSharp.Core;

namespace Ep;

/// <summary>Conversions between C# values and the core's.</summary>
internal static class Interop
{
    public static double? OrNull(this FSharpOption<double>? option) => option?.Value;

    public static FSharpOption<T>? ToOption<T>(this T? value)
        where T : struct => value is { } known ? new(known) : null;

    /// <summary>Named values in their own order. Of two with one name, the first counts.</summary>
    public static IReadOnlyDictionary<string, T> InOrder<T>(IEnumerable<Tuple<string, T>> entries) =>
        new ReadOnlyDictionary<string, T>(
            new OrderedDictionary<string, T>(
                entries.DistinctBy(entry => entry.Item1).Select(entry => KeyValuePair.Create(entry.Item1, entry.Item2))
            )
        );

    public static T NotNull<T>(T? value, [CallerArgumentExpression(nameof(value))] string name = "")
        where T : class => value ?? throw new ArgumentNullException(name);

    /// <summary>The message of an argument error, without the parameter name that .NET appends.</summary>
    public static string Reason(this ArgumentException error) =>
        error.ParamName is null
            ? error.Message
            : error.Message.Replace(new ArgumentException("", error.ParamName).Message, "", StringComparison.Ordinal);

    public static Core.Source Source(double[] x, [CallerArgumentExpression(nameof(x))] string name = "") =>
        new(name, NotNull(x, name).Length, 1, (row, _) => x[row], false);

    public static Core.Source Source(double[][] x, [CallerArgumentExpression(nameof(x))] string name = "") =>
        Core.InputsModule.jagged(name, NotNull(x, name));

    public static Core.Source Source(double[,] x, [CallerArgumentExpression(nameof(x))] string name = "") =>
        new(name, NotNull(x, name).GetLength(0), x.GetLength(1), (row, column) => x[row, column], false);

    /// <summary>The source, in which NaN may stand for a missing input.</summary>
    public static Core.Source Allowing(this Core.Source x, bool incomplete) =>
        new(x.Argument, x.Height, x.Width, x.Cell, x.Incomplete || incomplete);

    public static Core.Inputs Rows(double[] x, [CallerArgumentExpression(nameof(x))] string name = "") =>
        Core.InputsModule.load(Source(x, name));

    public static Core.Inputs Rows(double[][] x, [CallerArgumentExpression(nameof(x))] string name = "") =>
        Core.InputsModule.load(Source(x, name));

    public static Core.Inputs Rows(double[,] x, [CallerArgumentExpression(nameof(x))] string name = "") =>
        Core.InputsModule.load(Source(x, name));

    public static Core.Inputs Rows(string name, int rows, int columns, Func<int, int, double> value) =>
        Core.InputsModule.load(new(name, rows, columns, value, false));

    public static Core.Data Pair(Core.Inputs x, double[] y) => Core.DataModule.named("x", "y", x, NotNull(y));
}
