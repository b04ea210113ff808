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
        var taken = inputs.Where(path => path != "").ToList();
        foreach (var output in outputs.OfType<string>())
        {
            try
            {
                Check(output, taken);
            }
            catch (Exception error) when (error is IOException or UnauthorizedAccessException)
            {
                throw new ArgumentException(
                    error is PathTooLongException ? $"Cannot write {output}: its name is too long." : error.Message,
                    error
                );
            }

            taken.Add(output);
        }
    }

    private static void Check(string output, List<string> taken)
    {
        AtomicFile.Probe(output.Length > 0 ? output : throw new ArgumentException("A file name is empty."));
        if (
            taken.Find(other => Read(other, () => FilePath.AreSame(output, other == "-" ? "/dev/stdin" : other))) is
            { } clash
        )
        {
            throw new ArgumentException(
                $"Cannot write {output}: it is the same file as {(clash == "-" ? "standard input" : clash)}, which this command also uses."
            );
        }
    }
}
