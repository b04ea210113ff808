using Ep.Storage;

namespace Ep.Cli;

/// <summary>Checks the paths that a user gave, before any slow work starts.</summary>
internal static class Paths
{
    /// <summary>Reads a file. One that is absent or cannot be opened is bad input.</summary>
    public static T Read<T>(string path, Func<T> read)
    {
        try
        {
            return path.Length > 0 ? read() : throw new ArgumentException("A file name is empty.");
        }
        catch (Exception error) when (error is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new ArgumentException($"There is no file {path}.", error);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new ArgumentException(error.Message, error);
        }
    }

    /// <summary>Refuses an output that cannot be written, or is the same file as an input or another output.</summary>
    public static void CheckOutputs(string[] inputs, params string?[] outputs)
    {
        var taken = inputs.Where(path => path is not ("-" or "")).ToList();
        foreach (var output in outputs.OfType<string>())
        {
            Read(output, () =>
            {
                // Windows and macOS usually ignore case in file names.
                var comparison = OperatingSystem.IsLinux()
                    ? StringComparison.Ordinal
                    : StringComparison.OrdinalIgnoreCase;
                if (
                    taken.Find(other => AtomicFile.Resolve(other).Equals(AtomicFile.Resolve(output), comparison)) is
                    { } clash
                )
                {
                    throw new ArgumentException(
                        $"Cannot write {output}: it is the same file as {clash}, which this command also uses."
                    );
                }

                AtomicFile.Probe(output);
                return output;
            });
            taken.Add(output);
        }
    }
}
