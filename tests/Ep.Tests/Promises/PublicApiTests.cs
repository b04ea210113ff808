using System.Reflection;
using System.Text.RegularExpressions;
using PublicApiGenerator;

namespace Ep.Tests.Promises;

public class PublicApiTests
{
    /// <summary>A line may be added to a record, but never changed or removed. docs/architecture.md says how.</summary>
    [Theory]
    [InlineData("Ep.Core")]
    [InlineData("Ep.CSharp")]
    [InlineData("Ep.Data")]
    [InlineData("Ep.Plots")]
    [InlineData("Ep.ML")]
    public void The_public_surface_is_the_recorded_one(string name) => AssertRecorded(name, Surface(name));

    [Fact]
    public void The_flags_are_the_recorded_ones()
    {
        var lines =
            from command in Ep.Cli.Tool.Verbs.Select(verb => verb.Name)
            from line in Folder.Run([command, "--help"]).Output.Split('\n')
            where line.StartsWith("  --", StringComparison.Ordinal)
            select $"{command} {line.Trim().Split(' ')[0]}";
        AssertRecorded("ep", string.Join('\n', lines.Order(StringComparer.Ordinal)));
    }

    [Theory]
    [InlineData("Ep.CSharp")]
    [InlineData("Ep.Data")]
    [InlineData("Ep.ML")]
    public void No_FSharp_type_shows(string name) =>
        Assert.DoesNotMatch(@"Microsoft\.FSharp|Ep\.Core|MathNet", Surface(name));

    private static string Surface(string name) => Regex.Replace(Generate(name), @"\n +(?=\d)", " ");

    private static string Generate(string name) =>
        Assembly
            .Load(name)
            .GeneratePublicApi(
                new()
                {
                    IncludeAssemblyAttributes = false,
                    ExcludeAttributes =
                    [
                        "Microsoft.FSharp.Core.CompilationMappingAttribute",
                        "System.SerializableAttribute",
                        "System.Diagnostics.DebuggerDisplayAttribute",
                    ],
                }
            )
            .ReplaceLineEndings("\n")
            .TrimEnd();

    private static void AssertRecorded(string name, string surface)
    {
        var path = Folder.InRepository($"tests/Ep.Tests/Promises/{name}.api.txt");
        var same = File.Exists(path) && File.ReadAllText(path).TrimEnd() == surface;
        if (!same)
        {
            File.WriteAllText($"{path}.received", $"{surface}\n");
        }

        Assert.True(same, $"The public surface differs from {path}. It is now as in {path}.received.");
    }
}
