using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Ep.Benchmarks;

/// <summary>What a whole process printed, how long it took, its CPU time and the most memory that it held.</summary>
internal sealed record Child(string Output, double Seconds, double CpuSeconds, long PeakBytes)
{
    /// <summary>The root of the clone that this program was built in.</summary>
    public static string Root { get; } = Path.GetFullPath(Path.Combine(AppContext.BaseDirectory, "../../../.."));

    public double[] Numbers => Array.ConvertAll(Output.Split(' ', StringSplitOptions.TrimEntries), double.Parse);

    public static string Tool { get; } = Path.Combine(Root, "src/Ep.Cli/bin/Release/net10.0/ep.dll");

    public static Child Ep(params string[] arguments) => Run("dotnet", [Tool, .. arguments]);

    /// <summary>Runs a program. A variable with a null value is removed from its environment.</summary>
    public static Child Run(string program, string[] arguments, params (string Name, string? Value)[] variables)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        var (clock, spent) = (Stopwatch.StartNew(), SpentByChildren());
        using var process = Process.Start(start)!;
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        long peak = 0;
        while (!process.WaitForExit(50))
        {
            peak = Math.Max(peak, Peak(process));
        }

        return process.ExitCode == 0
            ? new(output.Result, clock.Elapsed.TotalSeconds, SpentByChildren() - spent, peak)
            : throw new InvalidOperationException($"{program} {string.Join(' ', arguments)} failed: {errors.Result}");
    }

    /// <summary>The CPU seconds of all children that have ended. Process cannot tell them once one has.</summary>
    private static double SpentByChildren()
    {
        var usage = new long[18];
        return OperatingSystem.IsWindows() || ResourceUsage(-1, usage) != 0
            ? double.NaN
            : usage[0] + usage[2] + (((int)usage[1] + (int)usage[3]) / 1e6);
    }

    [DllImport("libc", EntryPoint = "getrusage")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static extern int ResourceUsage(int who, [Out] long[] usage);

    private static long Peak(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (InvalidOperationException)
        {
            return 0;
        }
    }
}
