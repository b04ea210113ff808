using System.Runtime.InteropServices;
using System.Text;
using Ep.Cli;

// An interrupt cancels the work, so that temporary files are removed. Work that cannot stop soon, such as waiting for
// standard input, is cut off instead; outputs are renamed into place, so that cannot damage one either.
var cancellation = new CancellationTokenSource();
void Interrupt(PosixSignalContext context)
{
    context.Cancel = true;
    cancellation.Cancel();
    Task.Delay(TimeSpan.FromSeconds(2)).ContinueWith(_ => Environment.Exit(Tool.Failed), TaskScheduler.Default);
}

using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, Interrupt);
using var terminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, Interrupt);
if (OperatingSystem.IsWindows() && !Console.IsOutputRedirected)
{
    Console.OutputEncoding = Encoding.UTF8;
}

return Tool.Run(
    args,
    new(
        Console.OpenStandardInput(),
        Console.OpenStandardOutput(),
        Console.Error,
        !Console.IsErrorRedirected,
        cancellation.Token
    )
);
