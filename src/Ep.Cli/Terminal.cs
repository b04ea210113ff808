using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using Ep.Display;
using Ep.Storage;

namespace Ep.Cli;

/// <summary>Where a command reads and writes. Results go to the output, and everything else to the errors.</summary>
internal sealed record Terminal(
    Stream Input,
    Stream Output,
    TextWriter Errors,
    bool IsInteractive,
    CancellationToken Cancellation
)
{
    public Outlet Outlet { get; init; } = new();

    public void Print(string text) => Output.Write(Encoding.UTF8.GetBytes(text + Environment.NewLine));

    public void PrintJson(Action<Utf8JsonWriter> members)
    {
        using (
            var json = new Utf8JsonWriter(
                Output,
                new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }
            )
        )
        {
            json.WriteStartObject();
            members(json);
            json.WriteEndObject();
        }

        Print("");
    }

    public void Tell(string label, params IEnumerable<string> sentences)
    {
        foreach (var sentence in sentences)
        {
            Errors.WriteLine($"{label}: {Text.Plain(sentence)}");
        }
    }

    /// <summary>Writes to a file, atomically, or to the output if there is none or it is "-".</summary>
    public void Deliver(string? path, Action<Stream> write)
    {
        if (path is null or "-")
        {
            write(Output);
        }
        else
        {
            AtomicFile.Write(path, write, Cancellation);
        }
    }

    /// <summary>Runs work under a progress bar, which is drawn only for a person and is wiped afterwards.</summary>
    public T WithProgress<T>(string label, Func<IProgress<FitProgress>?, T> work)
    {
        using var bar = IsInteractive ? new ProgressBar(Errors, label) : null;
        return work(bar);
    }

    private sealed class ProgressBar(TextWriter writer, string label) : IProgress<FitProgress>, IDisposable
    {
        private const int Width = 30;
        private int shown = -1;

        public void Report(FitProgress value)
        {
            if ((int)(100 * value.Fraction) is var percent && percent > shown)
            {
                shown = percent;
                var bar = new string('#', Width * percent / 100).PadRight(Width);
                writer.Write($"\r{label} [{bar}] {percent}%");
            }
        }

        public void Dispose() => writer.Write($"\r{new string(' ', label.Length + Width + 8)}\r");
    }
}
