namespace Ep;

/// <summary>Rows of inputs that are read cell by cell, so that a table need not be copied to arrays first.</summary>
/// <param name="Name">What messages call them.</param>
/// <param name="Count">The number of rows.</param>
/// <param name="Width">The number of inputs.</param>
/// <param name="Cell">The value at a row and an input, or NaN if that is missing.</param>
internal sealed record InputRows(string Name, int Count, int Width, Func<int, int, double> Cell)
{
    /// <summary>The largest size of an input or a target.</summary>
    public const double Largest = Core.Check.Largest;

    /// <summary>The most classes of a target.</summary>
    public const int MostClasses = Core.Tuning.MostClasses;

    internal Core.Source Inner => new(Name, Count, Width, Cell, true);
}
