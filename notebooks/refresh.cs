#:package Plotly.NET@6.0.0
#:property PublishAot=false

// Runs notebooks, and stores their results in them with each chart as a picture. It needs Chromium and a Release
// build. From this folder:
// dotnet run -c Release refresh.cs -- *.ipynb
using System.Diagnostics;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

var work = Directory.CreateTempSubdirectory("ep-notebooks-").FullName;
var plotly = typeof(Plotly.NET.GenericChart).Assembly;
using (var script = File.Create(Path.Combine(work, "plotly.js")))
{
    plotly
        .GetManifestResourceStream(
            plotly.GetManifestResourceNames().Single(name => name.EndsWith(".min.js", StringComparison.Ordinal))
        )!
        .CopyTo(script);
}

foreach (var path in args)
{
    var ran = Path.Combine(work, "ran.ipynb");
    Run("dotnet", "repl", "--run", path, "--exit-after-run", "--output-path", ran);
    var notebook = JsonNode.Parse(File.ReadAllText(path))!;
    foreach (
        var (number, (cell, result)) in CodeOf(notebook).Zip(CodeOf(JsonNode.Parse(File.ReadAllText(ran))!)).Index()
    )
    {
        // Loading packages prints paths of this machine.
        var isSetup =
            Joined(cell["source"]).Contains("setup.dib", StringComparison.Ordinal)
            || Joined(cell["source"]).Contains("#r ", StringComparison.Ordinal);
        cell["execution_count"] = number + 1;
        cell["outputs"] = new JsonArray([
            .. (isSetup ? [] : result["outputs"]!.AsArray()).Select(output => Stored(output!)),
        ]);
    }

    File.WriteAllText(
        path,
        notebook.ToJsonString(
            new JsonSerializerOptions
            {
                WriteIndented = true,
                IndentSize = 1,
                NewLine = "\n",
                Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
            }
        ) + "\n"
    );
}

Directory.Delete(work, recursive: true);

static IEnumerable<JsonNode> CodeOf(JsonNode notebook) =>
    notebook["cells"]!.AsArray().OfType<JsonNode>().Where(cell => $"{cell["cell_type"]}" == "code");

static string Joined(JsonNode? lines) => lines is JsonArray all ? string.Concat(all) : $"{lines}";

static void Run(string program, params string[] arguments)
{
    using var process = Process.Start(
        new ProcessStartInfo(program, arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        }
    )!;
    process.StandardInput.Close();
    var (errors, output) = (process.StandardError.ReadToEndAsync(), process.StandardOutput.ReadToEnd());
    process.WaitForExit();
    if (process.ExitCode != 0)
    {
        throw new InvalidOperationException($"{program} {string.Join(' ', arguments)} failed: {output}{errors.Result}");
    }
}

JsonNode Stored(JsonNode output)
{
    var html = Joined(output["data"]?["text/html"]);
    string Part(string name) => Regex.Match(html, $"var {name} = (.*);").Groups[1].Value;
    if (Part("data").Length == 0)
    {
        return output.DeepClone();
    }

    var (page, picture, layout) = (
        Path.Combine(work, "chart.html"),
        Path.Combine(work, "chart.png"),
        JsonNode.Parse(Part("layout"))!
    );
    File.WriteAllText(
        page,
        $"<meta charset=utf-8><body style=margin:0><div id=c></div><script src=plotly.js></script><script>Plotly.newPlot('c', {Part("data")}, {Part("layout")}, {{ staticPlot: true }})</script>"
    );
    Run(
        "chromium",
        [
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            "--hide-scrollbars",
            "--virtual-time-budget=5000",
            $"--user-data-dir={Path.Combine(work, "profile")}",
            $"--window-size={layout["width"] ?? 600},{(int)(layout["height"] ?? 600) + 60}",
            $"--screenshot={picture}",
            .. Environment.IsPrivilegedProcess ? (string[])["--no-sandbox"] : [],
            new Uri(page).AbsoluteUri,
        ]
    );
    return new JsonObject
    {
        ["output_type"] = "display_data",
        ["metadata"] = new JsonObject(),
        ["data"] = new JsonObject { ["image/png"] = Convert.ToBase64String(File.ReadAllBytes(picture)) },
    };
}
