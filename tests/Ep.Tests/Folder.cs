using System.Diagnostics;
using System.Text;
using Ep.Cli;

namespace Ep.Tests;

public sealed record Result(int Code, string Output, string Errors)
{
    /// <summary>The output as CSV cells, for tables with no quoted commas.</summary>
    public string[][] Rows =>
        [.. Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.TrimEnd('\r').Split(','))];

    public string[] Texts(string column) => Wave.Read(Output).Texts(column);

    public double[] Numbers(string column) => Array.ConvertAll(Texts(column), Wave.Number);
}

/// <summary>A temporary folder, and ways to run programs on what it holds.</summary>
public sealed class Folder : IDisposable
{
    public static string Repository { get; } =
        System.IO.Path.GetFullPath(System.IO.Path.Combine(AppContext.BaseDirectory, "../../../../.."));

    public string Path { get; } = Directory.CreateTempSubdirectory("ep-test-").FullName;

    public string this[string name] => System.IO.Path.Combine(Path, name);

    public static string InRepository(string path) => System.IO.Path.Combine(Repository, path);

    public static string Case(string name) => InRepository($"tests/cases/{name}.csv");

    /// <summary>Runs the tool, and fails with its errors unless it succeeds.</summary>
    public static Result Succeed(params string[] args)
    {
        var result = Run(args);
        Assert.True(result.Code == 0, result.Errors);
        return result;
    }

    /// <summary>Runs the tool in this process.</summary>
    public static Result Run(
        string[] args,
        string input = "",
        bool interactive = false,
        CancellationToken token = default
    )
    {
        using var output = new MemoryStream();
        using var errors = new StringWriter();
        var code = Tool.Run(
            args,
            new(new MemoryStream(Encoding.UTF8.GetBytes(input)), output, errors, interactive, token)
        );
        return new(code, Encoding.UTF8.GetString(output.ToArray()), errors.ToString());
    }

    public Process StartDotnet(params string[] args) => Start("dotnet", args);

    public Result Dotnet(params string[] args) => Finish(StartDotnet(args));

    /// <summary>Runs a script in which the tool is <c>$ep</c>.</summary>
    public Result Bash(string script) =>
        Finish(
            Start(
                "bash",
                [
                    "-c",
                    $"ep=(dotnet '{System.IO.Path.Combine(AppContext.BaseDirectory, "ep.dll")}'); {script.Replace("$ep", "\"${ep[@]}\"")}",
                ]
            )
        );

    private Process Start(string program, string[] args) =>
        Process.Start(
            new ProcessStartInfo(program, args)
            {
                WorkingDirectory = Path,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            }
        )!;

    private static Result Finish(Process started)
    {
        using var process = started;
        var (errors, output) = (process.StandardError.ReadToEndAsync(), process.StandardOutput.ReadToEnd());
        process.WaitForExit();
        return new(process.ExitCode, output, errors.Result);
    }

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Path, recursive: true);
}
