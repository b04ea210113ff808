using System.Text.Json.Nodes;
using static Ep.Tests.Folder;

namespace Ep.Tests.Cli;

public sealed class CommandTests : IDisposable
{
    private readonly Folder folder = new();

    public CommandTests()
    {
        folder.Write("data.csv", Wave.Csv);
        Assert.Equal(0, Run(["fit", Data, "--target", "y", "--out", Model]).Code);
    }

    private string Data => folder["data.csv"];

    private string Model => folder["model.json"];

    [Fact]
    public void Fit_prints_a_summary_or_one_object()
    {
        var text = Run(["fit", "-", "--target", " Y "], Wave.Csv);
        Assert.Equal((0, ""), (text.Code, text.Errors));
        Assert.Contains("distrusts 1 row", text.Output);
        var json = JsonNode.Parse(Run(["fit", Data, "--target", "y", "--json"]).Output)!;
        Assert.Equal(("robust", 60, true), ((string?)json["model"], (int)json["rows"]!, (bool)json["converged"]!));
        Assert.Equal(Wave.Fit.LogMarginalLikelihood, (double)json["logMarginalLikelihood"]!);
        Assert.Contains("100%", Run(["fit", Data, "--target", "y"], interactive: true).Errors);
    }

    [Fact]
    public void Fit_passes_its_flags_on()
    {
        var flags =
            "--target y --inputs x --model cauchy --kernel se+linear --isotropic --optimizer adam --inducing 12 --seed 3 --threads 1".Split(
                ' '
            );
        var expected = EllipticalProcess.Fit(
            Wave.X,
            Wave.Y,
            new()
            {
                Model = Ep.Model.Cauchy(),
                Kernel = Kernel.Parse("se+linear").WithLengthScale(Parameter.Auto),
                Optimizer = Optimizer.Adam,
                Inducing = 12,
                Seed = 3,
                InputNames = ["x"],
            }
        );
        var summary = Run(["fit", Data, .. flags]).Output;
        Assert.Equal(expected.ToString(), summary.TrimEnd());
        Assert.Contains("sparse, with", summary);
    }

    [Fact]
    public void Predict_writes_the_inputs_and_then_the_results()
    {
        var rows = Run(["predict", Model, "-", "--level", "0.8"], "y;X\n1;2,50\n;3\n1;NA\n").Rows;
        Assert.Equal("y,X,mean,sd,lower,upper,obs_lower,obs_upper,log_density,tail_probability".Split(','), rows[0]);
        var at = Wave.Fit.Predict([2.5])[0];
        double[] expected =
        [
            1,
            2.5,
            at.Mean,
            at.Function.StandardDeviation!.Value,
            at.Function.Quantile(0.1),
            at.Function.Quantile(0.9),
            at.Observation.Quantile(0.1),
            at.Observation.Quantile(0.9),
            at.Observation.LogDensity(1),
            2 * at.Observation.Exceedance(1),
        ];
        Assert.Equal(expected, rows[1].Select(Wave.Number), (a, b) => Math.Abs(a - b) < 1e-10);
        Assert.Equal(["", ""], rows[2][^2..]);
        Assert.Equal("1,NA,,,,,,,,".Split(','), rows[3]);
        Assert.Equal(7, Assert.Single(Run(["predict", Model, "-"], "x\n").Rows).Length);
    }

    [Fact]
    public void Echoed_text_cannot_become_a_formula_or_take_a_result_s_name()
    {
        var rows = Run(["predict", Model, "-"], "x,=name,mean\n-1,=1+1,@a\n+2,-2+3,+b\n").Rows;
        Assert.Equal(["x", "'=name", "input_mean", "mean"], rows[0][..4]);
        Assert.Equal(["-1", "'=1+1", "'@a", "+2", "'-2+3", "'+b"], [.. rows[1][..3], .. rows[2][..3]]);
    }

    [Fact]
    public void Outliers_lists_the_suspect_rows_or_all()
    {
        var rows = Run(["outliers", Model]).Rows;
        Assert.Equal(["row", "observed", "expected", "probability"], rows[0]);
        Assert.Equal(["21", "9"], Assert.Single(rows[1..])[..2]);
        Assert.Equal(61, Run(["outliers", Model, "--all"]).Rows.Length);
    }

    [Fact]
    public void Compare_ranks_five_models()
    {
        Assert.Contains("does not support Gaussian noise", Run(["compare", Data, "--target", "y"]).Output);
        var json = JsonNode.Parse(
            Run([
                "compare",
                Data,
                "--target",
                "y",
                "--json",
                "--test",
                folder.Write("test.csv", "y,x\n0.84,1\n0.91,2\n"),
            ]).Output
        )!;
        Assert.Equal(
            ("test", 5, "robust"),
            ((string?)json["scoredOn"], json["models"]!.AsArray().Count, (string?)json["models"]![0]!["model"])
        );
    }

    [Theory]
    [InlineData("fit data.csv --target z", "Its columns are 'x', 'y'")]
    [InlineData("fit data.csv", "--target")]
    [InlineData("fit absent.csv --target y", "There is no file")]
    [InlineData("fit data.csv --target y --model gp", "The models are")]
    [InlineData("fit data.csv --target y --kernel rbf", "The kernels are")]
    [InlineData("fit data.csv --target y --inducing -1", "inducing points")]
    [InlineData("fit data.csv --target y --seed one", "'one'")]
    [InlineData("fit data.csv --target y --inputs y", "the target cannot be one")]
    [InlineData("fit data.csv --target y --encoding klingon", "not an encoding")]
    [InlineData("fit data.csv --target z --out ./data.csv", "same file")]
    [InlineData("fit data.csv --target z --out a.json --report a.json", "same file")]
    [InlineData("fit data.csv --target z --out absent/a.json", "folder does not exist")]
    [InlineData("predict model.json data.csv --out model.json", "same file")]
    [InlineData("predict model.json data.csv --level 95", "--level")]
    [InlineData("predict data.csv data.csv", "not an Ep model")]
    [InlineData("train", "train")]
    public void Bad_input_exits_with_2_and_a_message(string line, string cause)
    {
        var outcome = Run([.. line.Split(' ').Select(word => word.Contains('.') ? folder[word] : word)]);
        Assert.Equal((2, ""), (outcome.Code, outcome.Output));
        Assert.Contains(cause, outcome.Errors);
        Assert.DoesNotContain("   at ", outcome.Errors);
        Assert.Equal(Wave.Csv, File.ReadAllText(Data));
    }

    [Fact]
    public void An_interruption_or_a_failed_write_leaves_an_output_as_it_was()
    {
        var output = folder.Write("out.csv", "precious");
        Assert.Equal(1, Run(["fit", Data, "--target", "y", "--out", output], token: new(canceled: true)).Code);
        var terminal = new Ep.Cli.Terminal(Stream.Null, Stream.Null, TextWriter.Null, false, default);
        Assert.Throws<IOException>(() => terminal.Deliver(output, stream =>
            {
                stream.Write(new byte[1_000_000]);
                throw new IOException("The disk is full.");
            }));
        Assert.Equal("precious", File.ReadAllText(output));
        Assert.Equal(3, Directory.GetFiles(folder.Path).Length);
    }

    [Fact]
    public void A_closed_pipe_ends_quietly()
    {
        folder.Write("many.csv", string.Join('\n', Enumerable.Repeat("1", 20_000).Prepend("x")));
        using var process = folder.StartDotnet(
            Path.Combine(AppContext.BaseDirectory, "ep.dll"),
            "predict",
            Model,
            "many.csv"
        );
        Assert.StartsWith("x,mean", process.StandardOutput.ReadLine());
        process.StandardOutput.Close();
        Assert.Equal("", process.StandardError.ReadToEnd());
        process.WaitForExit();
        Assert.Equal(0, process.ExitCode);
    }

    public void Dispose() => folder.Dispose();
}
