using System.Text;

namespace Ep.Cli;

/// <summary>Drops what cannot be written. A note that finds a full disk is no reason to lose the results.</summary>
internal sealed class Unfailing(TextWriter inner) : TextWriter
{
    public override Encoding Encoding => inner.Encoding;

    public override void Write(char value) => Write($"{value}");

    public override void WriteLine(string? value) => Write(value + NewLine);

    public override void Write(string? value)
    {
        try
        {
            inner.Write(value);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // There is nowhere left to say so.
        }
    }
}
