using System.Runtime.InteropServices;

namespace Ep.Cli;

/// <summary>What becomes of the output. This one is read at once and never closed, as a file or a buffer is.</summary>
internal class Outlet
{
    /// <summary>Whether its reader has gone.</summary>
    public virtual bool IsClosed => false;

    /// <summary>The bytes that have been written and still wait to be read.</summary>
    public virtual long Unread => 0;

    /// <summary>The process's standard output. The console's stream hides a closed pipe, so this asks the system.</summary>
    public static Outlet Standard() => Console.IsOutputRedirected ? new Redirected() : new Outlet();

    /// <summary>Makes what has been written survive a power cut, if it went to a file.</summary>
    public virtual void Sync() { }

    private sealed class Redirected : Outlet
    {
        private const int Output = 1;
        private const short ErrorOrHangUp = 8 | 16;
        private const nuint BytesWaiting = 0x541B;

        private readonly bool isPipe =
            OperatingSystem.IsLinux() && Storage.Linux.Status("/dev/stdout") is { IsPipe: true };

        public override bool IsClosed
        {
            get
            {
                if (OperatingSystem.IsWindows())
                {
                    return !WriteFile(GetStdHandle(-11), [0], 0, out _, 0)
                        && Marshal.GetLastPInvokeError() is 109 or 232;
                }

                // A descriptor, the event of being writable, and the events that came.
                short[] asked = [Output, 0, 4, 0];
                return poll(asked, 1, 0) > 0 && (asked[3] & ErrorOrHangUp) != 0;
            }
        }

        public override long Unread => isPipe && ioctl(Output, BytesWaiting, out var count) == 0 ? count : 0;

        public override void Sync() => _ = OperatingSystem.IsWindows() ? 0 : fsync(Output);

        [DllImport("libc")]
        private static extern int poll([In, Out] short[] descriptors, nuint count, int milliseconds);

        [DllImport("libc")]
        private static extern int ioctl(int descriptor, nuint request, out int count);

        [DllImport("libc")]
        private static extern int fsync(int descriptor);

        [DllImport("kernel32")]
        private static extern nint GetStdHandle(int which);

        [DllImport("kernel32", SetLastError = true)]
        private static extern bool WriteFile(nint handle, byte[] bytes, int count, out int written, nint overlapped);
    }
}
