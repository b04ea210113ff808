using System.Runtime.InteropServices;
using System.Text;

namespace Ep.Storage;

/// <summary>What .NET does not tell about a file on Linux: its kind, its identity, its owner and its access list.</summary>
internal static class Linux
{
    private const int CurrentFolder = -100;
    private const uint BasicFields = 0x7FF;
    private const string AccessList = "system.posix_acl_access";

    /// <summary>Null if there is no such file, or this is another system.</summary>
    public static FileStatus? Status(string path)
    {
        try
        {
            return OperatingSystem.IsLinux() && statx(CurrentFolder, Text(path), 0, BasicFields, out var status) == 0
                ? status
                : null;
        }
        catch (Exception error) when (error is EntryPointNotFoundException or DllNotFoundException)
        {
            return null;
        }
    }

    /// <summary>Gives a file the owner, the group and the access list of another. False if that is not allowed.</summary>
    public static bool CopyAccess(string from, string to)
    {
        if ((Status(from), Status(to)) is not ({ } wanted, { } found))
        {
            return true;
        }

        var list = new byte[1 << 16];
        var length = getxattr(Text(from), Text(AccessList), list, list.Length);

        // A list that the new file took from its folder is not the old file's.
        _ = removexattr(Text(to), Text(AccessList));
        return (
                (wanted.Owner, wanted.Group) == (found.Owner, found.Group)
                || chown(Text(to), wanted.Owner, wanted.Group) == 0
            ) && (length <= 0 || setxattr(Text(to), Text(AccessList), list, length, 0) == 0);
    }

    /// <summary>Makes a rename in this folder survive a power cut, if the folder can be read.</summary>
    public static void SyncFolder(string path)
    {
        if (OperatingSystem.IsLinux() && open(Text(path), 0) is >= 0 and var descriptor)
        {
            _ = (fsync(descriptor), close(descriptor));
        }
    }

    private static byte[] Text(string text) => Encoding.UTF8.GetBytes($"{text}\0");

    [DllImport("libc")]
    private static extern int statx(int folder, byte[] path, int flags, uint fields, out FileStatus status);

    [DllImport("libc")]
    private static extern int open(byte[] path, int flags);

    [DllImport("libc")]
    private static extern int fsync(int descriptor);

    [DllImport("libc")]
    private static extern int close(int descriptor);

    [DllImport("libc")]
    private static extern int chown(byte[] path, uint owner, uint group);

    [DllImport("libc")]
    private static extern nint getxattr(byte[] path, byte[] name, [Out] byte[] value, nint size);

    [DllImport("libc")]
    private static extern int setxattr(byte[] path, byte[] name, byte[] value, nint size, int flags);

    [DllImport("libc")]
    private static extern int removexattr(byte[] path, byte[] name);

    /// <summary>Part of <c>struct statx</c>, which has one layout on every processor.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 256)]
    public readonly struct FileStatus
    {
        [FieldOffset(20)]
        public readonly uint Owner;

        [FieldOffset(24)]
        public readonly uint Group;

        [FieldOffset(28)]
        private readonly ushort mode;

        [FieldOffset(32)]
        private readonly ulong node;

        [FieldOffset(136)]
        private readonly ulong device;

        public bool IsRegular => mode >> 12 == 8;

        public bool IsPipe => mode >> 12 == 1;

        public bool IsSocket => mode >> 12 == 12;

        public (ulong Device, ulong Node) Identity => (device, node);
    }
}
