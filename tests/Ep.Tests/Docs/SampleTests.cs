using System.Text.RegularExpressions;

namespace Ep.Tests.Docs;

/// <summary>Compiles and runs the code blocks of a page, in order, as one program.</summary>
public sealed class SampleTests : IDisposable
{
    private static readonly string[] Libraries =
    [
        "Ep.Core",
        "Ep.CSharp",
        "Ep.Data",
        "Ep.Plots",
        "Plotly.NET",
        "DynamicObj",
        "MathNet.Numerics",
        "FSharp.Core",
        "PublicHoliday",
        "Ep.ML",
        "Microsoft.ML.Core",
        "Microsoft.ML.Data",
        "Microsoft.ML.DataView",
        "Microsoft.ML.Transforms",
    ];
    private readonly Folder folder = new();

    public SampleTests()
    {
        Directory.CreateDirectory(folder["data"]);
        Array.ForEach(Directory.GetFiles(Folder.InRepository("data")), file =>
            File.Copy(file, folder[$"data/{Path.GetFileName(file)}"])
        );
    }

    [Theory]
    [InlineData("README.md", "row 13")]
    [InlineData("docs/csharp.md", "Gaussian noise")]
    [InlineData("docs/serving.md", "40 rows are kept.")]
    [InlineData("docs/planning.md", "(all)")]
    public void The_CSharp_samples_run(string page, string printed)
    {
        folder.Write("Program.cs", Blocks(page, "csharp"));
        var references = string.Concat(Libraries.Select(name => $"<Reference Include=\"{Library(name)}\" />"));
        folder.Write(
            "sample.csproj",
            $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings><Nullable>enable</Nullable>
                <TreatWarningsAsErrors>true</TreatWarningsAsErrors><GenerateDependencyFile>false</GenerateDependencyFile><UseAppHost>false</UseAppHost>
              </PropertyGroup>
              <ItemGroup>{references}</ItemGroup>
            </Project>
            """
        );
        AssertPrints(printed, folder.Dotnet("run", "--disable-build-servers"));
    }

    [Theory]
    [InlineData("README.md", "[|12|]")]
    [InlineData("docs/fsharp.md", "length scale")]
    public void The_FSharp_samples_run(string page, string printed)
    {
        folder.Write(
            "sample.fsx",
            $"#r @\"{Library("MathNet.Numerics")}\"\n#r @\"{Library("Ep.Core")}\"\n{Blocks(page, "fsharp")}"
        );
        AssertPrints(printed, folder.Dotnet("fsi", "--warnaserror", "sample.fsx"));
    }

    public void Dispose() => folder.Dispose();

    private static string Library(string name) => Path.Combine(AppContext.BaseDirectory, $"{name}.dll");

    private static string Blocks(string page, string language) =>
        string.Join(
            '\n',
            Regex
                .Matches(
                    File.ReadAllText(Folder.InRepository(page)),
                    $"```{language}\n(.*?)```",
                    RegexOptions.Singleline
                )
                .Select(match => match.Groups[1].Value)
        );

    private static void AssertPrints(string printed, Result outcome)
    {
        Assert.True(outcome.Code == 0, outcome.Output + outcome.Errors);
        Assert.Contains(printed, outcome.Output);
    }
}
