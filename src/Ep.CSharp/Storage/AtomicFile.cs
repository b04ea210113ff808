using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Ep.Storage;

/// <summary>Writes a file so that a failure or an interruption leaves any existing one as it was.</summary>
internal static class AtomicFile
{
    private static readonly Lock Gate = new();
    private static readonly HashSet<string> Temporaries = [];
    private static bool abandoned;

    /// <summary>Removes every temporary file, and lets no write finish. It is for a process that is about to be killed.</summary>
    public static void Abandon()
    {
        lock (Gate)
        {
            abandoned = true;
            Temporaries.ToList().ForEach(Remove);
        }
    }

    /// <summary>Throws the error that <see cref="Write"/> would, without changing the file.</summary>
    public static void Probe(string path)
    {
        var target = FilePath.Resolve(path);
        if (FilePath.Descriptor(target) is not null ? !File.Exists(target) : Linux.Status(target) is { IsSocket: true })
        {
            throw new IOException($"Cannot write {path}: it is neither a file nor an open stream.");
        }

        if (FilePath.Descriptor(target) is null && !FilePath.IsDevice(target))
        {
            var (temporary, stream) = Begin(path, target);
            stream.Dispose();
            Remove(temporary);
        }
    }

    public static void Write(string path, Action<Stream> write, CancellationToken cancellationToken)
    {
        try
        {
            Save(path, write, cancellationToken);
        }
        catch (ArgumentOutOfRangeException error) when (IsTooLarge(error))
        {
            throw new IOException($"Cannot write {path}: it would be larger than the system allows.", error);
        }
    }

    /// <summary>Removes what killed writes to this file have left. Nobody else may be writing it.</summary>
    public static void Sweep(string path)
    {
        var target = FilePath.Resolve(path);
        var litter = Directory.GetFiles(
            Path.GetDirectoryName(target)!,
            $"{Prefix(target)}*.tmp",
            new EnumerationOptions { AttributesToSkip = 0 }
        );
        Array.ForEach(litter, File.Delete);
    }

    /// <summary>The runtime reports a file that grows past the system's limit as a bad argument.</summary>
    public static bool IsTooLarge(Exception error) =>
        error is ArgumentOutOfRangeException && error.Message.Contains("file length", StringComparison.Ordinal);

    private static string Prefix(string target) =>
        $".ep-{StateFile.Checksum(Encoding.UTF8.GetBytes(Path.GetFileName(target))):x8}-";

    private static void Save(string path, Action<Stream> write, CancellationToken cancellationToken)
    {
        var target = FilePath.Resolve(path);
        if (Direct(target) is { } direct)
        {
            using (direct)
            {
                write(direct);

                // Asking for the handle flushes, and moves the system's position past what was written.
                _ = direct.SafeFileHandle;
            }

            return;
        }

        var (temporary, stream) = Begin(path, target);
        try
        {
            using (stream)
            {
                write(stream);
                stream.Flush(flushToDisk: true);
            }

            lock (Gate)
            {
                (abandoned ? new(canceled: true) : cancellationToken).ThrowIfCancellationRequested();
                Replace(target, temporary);
            }

            Linux.SyncFolder(Path.GetDirectoryName(target)!);
        }
        finally
        {
            Remove(temporary);
        }
    }

    /// <summary>A stream that the process was given goes on from where it is, so that a log is not wiped.</summary>
    private static FileStream? Direct(string target)
    {
        if (FilePath.Descriptor(target) is { } number)
        {
            return new(new SafeFileHandle(number, ownsHandle: false), FileAccess.Write);
        }

        // Where the system does not tell a file's kind, a pipe shows as an empty file that cannot seek.
        var isDevice = FilePath.IsDevice(target);
        var stream =
            isDevice || (Linux.Status(target) is null && new FileInfo(target) is { Exists: true, Length: 0 })
                ? new FileStream(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite)
                : null;
        if (stream is { CanSeek: true } && !isDevice)
        {
            stream.Dispose();
            return null;
        }

        return stream;
    }

    private static void Replace(string target, string temporary)
    {
        if (!File.Exists(target))
        {
            File.Move(temporary, target, overwrite: true);
        }
        else if (OperatingSystem.IsWindows())
        {
            File.Replace(temporary, target, null, ignoreMetadataErrors: true);
        }
        else if (Linux.CopyAccess(target, temporary))
        {
            File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));
            File.Move(temporary, target, overwrite: true);
        }
        else
        {
            // Another user's file keeps its owner only if it is written in place. Growing it first finds a full disk
            // before anything is overwritten.
            using var source = File.OpenRead(temporary);
            using var existing = new FileStream(
                target,
                FileMode.Open,
                FileAccess.Write,
                FileShare.ReadWrite,
                bufferSize: 0
            );
            var length = existing.Seek(0, SeekOrigin.End);
            try
            {
                source.Position = Math.Min(length, source.Length);
                source.CopyTo(existing);
            }
            catch (IOException)
            {
                existing.SetLength(length);
                throw;
            }

            source.Position = existing.Position = 0;
            source.CopyTo(existing);
            existing.SetLength(source.Length);
        }
    }

    private static void Remove(string temporary)
    {
        lock (Gate)
        {
            Temporaries.Remove(temporary);
            File.Delete(temporary);
        }
    }

    private static string? Obstacle(string path, string target)
    {
        var name = Path.GetFileName(target);
        var problem =
            Directory.Exists(target) || Path.EndsInDirectorySeparator(path) ? "it is a folder"
            : !Directory.Exists(Path.GetDirectoryName(target)) ? "its folder does not exist"
            : (OperatingSystem.IsWindows() ? name.Length : Encoding.UTF8.GetByteCount(name)) > 255
                ? "its name is too long"
            : name.AsSpan().ContainsAny(Path.GetInvalidFileNameChars()) ? "its name has a character that is not allowed"
            : new FileInfo(target) is { Exists: true, IsReadOnly: true } ? "it is read-only"
            : null;
        try
        {
            // On Windows, a file that is open elsewhere cannot be replaced.
            using var existing =
                problem is null && File.Exists(target)
                    ? File.OpenHandle(
                        target,
                        FileMode.Open,
                        FileAccess.Write,
                        OperatingSystem.IsWindows() ? FileShare.None : FileShare.ReadWrite
                    )
                    : null;
            return problem;
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return error is IOException ? "it is in use, or its disk is read-only" : "writing to it is not allowed";
        }
    }

    private static (string Temporary, FileStream Stream) Begin(string path, string target)
    {
        if (Obstacle(path, target) is { } problem)
        {
            throw new IOException($"Cannot write {path}: {problem}.");
        }

        var temporary = Path.Combine(Path.GetDirectoryName(target)!, $"{Prefix(target)}{Path.GetRandomFileName()}.tmp");
        var options = new FileStreamOptions
        {
            Mode = FileMode.CreateNew,
            Access = FileAccess.Write,
            Share = FileShare.Delete,
            BufferSize = 1 << 16,
        };

        // What replaces a file is private until it has that file's permissions.
        if (!OperatingSystem.IsWindows() && File.Exists(target))
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        try
        {
            lock (Gate)
            {
                new CancellationToken(abandoned).ThrowIfCancellationRequested();
                var stream = new FileStream(temporary, options);
                Temporaries.Add(temporary);
                return (temporary, stream);
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"Cannot write {path}: its folder does not accept new files.", error);
        }
    }
}
