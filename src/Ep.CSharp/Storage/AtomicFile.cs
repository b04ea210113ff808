namespace Ep.Storage;

/// <summary>Writes a file so that a failure or an interruption leaves any existing one as it was.</summary>
internal static class AtomicFile
{
    /// <summary>The path with every symbolic link followed.</summary>
    public static string Resolve(string path)
    {
        var full = Path.GetFullPath(path);
        if (Path.GetDirectoryName(full) is not { } parent)
        {
            return full;
        }

        var file = new FileInfo(Path.Combine(Resolve(parent), Path.GetFileName(full)));
        return file.LinkTarget is null
            ? file.FullName
            : Resolve(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
    }

    /// <summary>Throws the error that <see cref="Write"/> would, without changing the file.</summary>
    public static void Probe(string path)
    {
        if (!IsDevice(path))
        {
            var (_, temporary, stream) = Begin(path);
            stream.Dispose();
            File.Delete(temporary);
        }
    }

    public static void Write(string path, Action<Stream> write, CancellationToken cancellationToken)
    {
        // A device or a named pipe has nothing to lose, and renaming over it would destroy it.
        if (IsDevice(path) || new FileInfo(Resolve(path)) is { Exists: true, Length: 0 })
        {
            using var direct = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            if (IsDevice(path) || !direct.CanSeek)
            {
                write(direct);
                return;
            }
        }

        var (target, temporary, stream) = Begin(path);
        try
        {
            using (stream)
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            if (!OperatingSystem.IsWindows() && File.Exists(target))
            {
                File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));
            }

            cancellationToken.ThrowIfCancellationRequested();
            File.Move(temporary, target, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }

    private static bool IsDevice(string path) =>
        Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd" or "/proc/self/fd" && File.Exists(path);

    private static (string Target, string Temporary, FileStream Stream) Begin(string path)
    {
        var target = Resolve(path);
        var folder = Path.GetDirectoryName(target);
        var problem =
            Directory.Exists(target) || Path.EndsInDirectorySeparator(path) ? "it is a folder"
            : !Directory.Exists(folder) ? "its folder does not exist"
            : new FileInfo(target) is { Exists: true, IsReadOnly: true } ? "it is read-only"
            : Path.GetFileName(target).Length > 255 ? "its name is too long"
            : null;
        if (problem is not null)
        {
            throw new IOException($"Cannot write {path}: {problem}.");
        }

        var temporary = Path.Combine(folder!, $".ep-{Path.GetRandomFileName()}.tmp");
        try
        {
            return (
                target,
                temporary,
                new FileStream(temporary, FileMode.CreateNew, FileAccess.Write, FileShare.None, 1 << 16)
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"Cannot write {path}: its folder does not accept new files.", error);
        }
    }
}
