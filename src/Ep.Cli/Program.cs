using System.Runtime.InteropServices;
using System.Text;
using Ep.Cli;
using Ep.Storage;

// A signal removes the temporary files, and then kills the process as it would any other, so that a shell's loop stops
// too. Outputs are renamed into place, so that cannot damage one.
var errors = new Unfailing(Console.Error);
void Interrupt(PosixSignalContext context)
{
    AtomicFile.Abandon();
    errors.WriteLine(Console.IsErrorRedirected ? "error: Interrupted." : "\nerror: Interrupted.");
}

PosixSignal[] signals = [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP, PosixSignal.SIGQUIT];
var registrations = Array.ConvertAll(signals, signal => PosixSignalRegistration.Create(signal, Interrupt));
if (OperatingSystem.IsWindows() && !Console.IsOutputRedirected)
{
    Console.OutputEncoding = Encoding.UTF8;
}

var code = Tool.Run(
    args,
    new(Console.OpenStandardInput(), Console.OpenStandardOutput(), errors, !Console.IsErrorRedirected, default)
    {
        Outlet = Outlet.Standard(),
    }
);
GC.KeepAlive(registrations);
return code;
