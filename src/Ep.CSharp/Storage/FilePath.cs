using System.Globalization;

namespace Ep.Storage;

/// <summary>Paths as the operating system reads them. .NET drops <c>link/..</c> without looking where the link leads.</summary>
internal static class FilePath
{
    private const int MostLinks = 40;

    /// <summary>The path with every symbolic link followed, short of one that stands for an open file.</summary>
    public static string Resolve(string path)
    {
        var links = 0;
        string Walk(string start, string rest)
        {
            var root = Path.GetPathRoot(rest) ?? "";
            var here = root.Length > 0 ? root : start;
            foreach (
                var name in rest[root.Length..]
                    .Split(
                        [Path.DirectorySeparatorChar, Path.AltDirectorySeparatorChar],
                        StringSplitOptions.RemoveEmptyEntries
                    )
            )
            {
                var next =
                    name == ".." && Directory.Exists(here) ? Path.GetDirectoryName(here) ?? here
                    : name == ".." ? throw new DirectoryNotFoundException($"The folder of {path} does not exist.")
                    : name == "." ? here
                    : Path.Join(here, name);
                here =
                    Descriptor(next) is not null || new FileInfo(next).LinkTarget is not { } target ? next
                    : ++links > MostLinks ? throw new IOException($"{path} is a link that leads in a circle.")
                    : Walk(here, target);
            }

            return here;
        }

        // Windows itself drops link/.. unseen.
        var full = Path.GetFullPath(path);
        return IsWindowsDevice(full)
            ? full
            : Walk("", OperatingSystem.IsWindows() ? full : Path.Combine(Environment.CurrentDirectory, path));
    }

    /// <summary>The number of the open file that a resolved path such as /dev/fd/1 stands for.</summary>
    public static int? Descriptor(string resolved) =>
        (
            Path.GetDirectoryName(resolved) is "/dev/fd"
            || Path.GetDirectoryName(resolved) == $"/proc/{Environment.ProcessId}/fd"
        ) && int.TryParse(Path.GetFileName(resolved), NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            ? number
            : null;

    /// <summary>Whether a resolved path is a device or a pipe, which has nothing to lose and must not be replaced.</summary>
    public static bool IsDevice(string resolved) =>
        Linux.Status(resolved) is { } status
            ? !status.IsRegular && !Directory.Exists(resolved)
            : IsWindowsDevice(resolved)
                || (resolved.StartsWith("/dev/", StringComparison.Ordinal) && File.Exists(resolved));

    /// <summary>Whether two paths lead to one file that writing could harm.</summary>
    public static bool AreSame(string first, string second)
    {
        var (one, other) = (Resolve(first), Resolve(second));
        return !IsDevice(one)
            && (
                (Linux.Status(one), Linux.Status(other)) is ({ } own, { } theirs)
                    ? own.Identity == theirs.Identity
                    // Windows and macOS usually ignore case in file names.
                    : one.Equals(
                        other,
                        OperatingSystem.IsLinux() ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase
                    )
            );
    }

    /// <summary>Opens a file even while a logger or a spreadsheet has it open for writing.</summary>
    public static FileStream OpenRead(string path) =>
        new(
            path.Contains("..", StringComparison.Ordinal) ? Resolve(path) : path,
            FileMode.Open,
            FileAccess.Read,
            FileShare.ReadWrite | FileShare.Delete
        );

    private static bool IsWindowsDevice(string full) =>
        OperatingSystem.IsWindows()
        && full.StartsWith(@"\\.\", StringComparison.Ordinal)
        && !full.Contains(':', StringComparison.Ordinal);
}
