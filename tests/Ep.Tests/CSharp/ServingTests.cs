using System.Net;
using System.Net.Http.Json;
using System.Text.Json;
using Ep.Data;
using Ep.ML;
using Microsoft.ML;

namespace Ep.Tests.CSharp;

/// <summary>A model at work in an application.</summary>
public sealed class ServingTests : IDisposable
{
    private static readonly Beam[] Beams =
    [
        .. Enumerable
            .Range(0, 80)
            .Select(k => (Length: 1 + (k * 0.37 % 5), Kind: (Metal)(k % 2), Load: k * 7 % 10))
            .Select(
                (own, k) =>
                    new Beam(
                        own.Length,
                        own.Kind,
                        own.Load,
                        0.1f * (k % 9),
                        Math.Sin(own.Length) + (int)own.Kind + (0.1 * own.Load) + (0.02 * Math.Sin(k * k))
                    )
            ),
    ];
    private static readonly FittedModel Fit = Table.FromRecords(Beams[..60]).Select("Sag").Fit();
    private readonly Folder folder = new();

    public enum Metal
    {
        Steel,
        Brass,
    }

    [Fact]
    public void A_record_is_predicted_as_its_row_of_a_table_is()
    {
        Assert.All(Beams[60..].Zip(Fit.Predict(Table.FromRecords(Beams[60..]))), pair =>
        {
            var (beam, expected) = pair;
            var named = new Dictionary<string, object>
            {
                ["length"] = beam.Length,
                ["kind"] = $"{beam.Kind}",
                ["load"] = beam.Load,
                ["rust"] = beam.Rust,
            };
            Assert.All([Fit.Predict(beam), Fit.Predict(named)], found =>
            {
                Assert.Equal(expected!.Mean, found.Mean, 1e-9);
                Assert.Equal(expected.Observation.Upper, found.Observation.Upper, 1e-7);
            });
        });
        var dated = EllipticalProcess.FitSeries(
            [.. Wave.X.Select((_, day) => new DateTime(2024, 1, 1).AddDays(day))],
            Wave.Y
        );
        var noon = new { date = new DateTime(2024, 1, 9, 12, 0, 0) };
        Assert.Equal(dated.Predict(Table.FromRecords([noon]))[0]!.Mean, dated.Predict(noon).Mean, 1e-9);
    }

    [Fact]
    public void Errors_name_types_and_values_as_a_person_would()
    {
        static string Refusal(Action work) => Assert.Throws<ArgumentException>(work).Message;
        Assert.Contains(
            "the anonymous object records has no column 'Kind'",
            Refusal(() => Fit.Predict(new { Length = 1.0 }))
        );
        Assert.Contains("List<Beam> is a list", Refusal(() => Fit.Predict(Beams.ToList())));
        Assert.Contains("no value for 'Length'", Refusal(() => Fit.Predict(Beams[0] with { Length = double.NaN })));
        Assert.Contains("no column 'Sag'", Refusal(() => Fit.Add([new { Length = 1.0 }])));
    }

    [Fact]
    public void A_window_is_the_model_of_its_rows()
    {
        var options = new FitOptions
        {
            Model = Model.Gaussian(),
            Kernel = Wave.Fit.Kernel,
            Mean = 0,
            NoiseVariance = 0.01,
        };
        var slid = EllipticalProcess
            .Condition(Wave.Rows[..40], Wave.Clean[..40], options)
            .Add(Wave.Rows[40..], Wave.Clean[40..])
            .Latest(25);
        var direct = EllipticalProcess.Condition(Wave.Rows[35..], Wave.Clean[35..], options);
        Assert.Equal(direct.LogMarginalLikelihood, slid.LogMarginalLikelihood, 1e-7);
        Assert.Equal(direct.PredictMean(Wave.X), slid.PredictMean(Wave.X), (one, other) =>
            Math.Abs(one - other) < 1e-8
        );
    }

    [Fact]
    public void Records_are_added_and_old_ones_forgotten_through_a_stream()
    {
        using var file = new MemoryStream();
        Fit.Add([.. Beams[60..79], Beams[79] with { Sag = 50 }]).Latest(30).Save(file);
        file.Position = 0;
        var fit = FittedModel.Load(file);
        Assert.Equal((30, 80), (fit.RowCount, Assert.Single(fit.Outliers()).Row));
        Assert.Equal(Beams[79].Sag, fit.Predict(Beams[79]).Mean, 0.1);
        Assert.Contains(
            "The stream is truncated",
            Assert.Throws<InvalidDataException>(() => FittedModel.Load(new MemoryStream(file.ToArray()[..500]))).Message
        );
    }

    [Fact]
    public void A_window_keeps_each_series_and_drops_one_that_has_no_rows_left()
    {
        var rows = Enumerable
            .Range(0, 120)
            .Select(k => new
            {
                Day = new DateTime(2024, 1, 1).AddDays(k % 40),
                Shop = $"s{k / 40}",
                Y = (10.0 * (k / 40)) + Math.Sin(k * k),
            })
            .ToList();
        using var file = new MemoryStream();
        Table.FromRecords(rows).Select("Y").Fit().Latest(60).Save(file);
        var fit = FittedModel.Load(new MemoryStream(file.ToArray()));
        Assert.Equal([20, 40], fit.Series.Values.Select(own => own.RowCount));
        Assert.Equal(10, fit.Predict(rows[79]).Mean, 1.0);
    }

    [Theory]
    [InlineData(Solver.Dense)]
    [InlineData(Solver.Inducing)]
    public void One_row_is_as_it_is_in_a_batch_on_any_thread(Solver solver)
    {
        var fit = EllipticalProcess.Fit(
            Wave.X,
            Wave.Y,
            new()
            {
                Solver = solver,
                Inducing = solver == Solver.Inducing ? 30 : null,
                Noise = NoiseSize.Varying,
            }
        );
        var batch = fit.Predict(Wave.X);
        Parallel.For(0, 600, k =>
        {
            var one = fit.Predict([Wave.X[k % 60]])[0];
            Assert.Equal(batch[k % 60].Mean, one.Mean, 1e-7);
            Assert.Equal(batch[k % 60].Observation.Lower, one.Observation.Lower, 1e-6);
        });
    }

    [Fact]
    public void A_stream_answers_each_line_and_goes_on_after_a_bad_one()
    {
        Wave.Fit.Save(folder["model.json"]);
        var json = Folder.Run(
            ["predict", folder["model.json"], "-", "--stream", "--json"],
            "{\"id\":7,\"x0\":1}\n{\"x0\":\n{\"x0\":\"one\"}\n{}\n{\"x0\":2}"
        );
        var answers = json.Output.TrimEnd().Split('\n').Select(line => JsonElement.Parse(line)).ToList();
        Assert.Equal([false, true, true, true, false], answers.Select(answer => answer.TryGetProperty("error", out _)));
        Assert.Equal(7, answers[0].GetProperty("id").GetInt32());
        Assert.Equal(
            Wave.Fit.Predict([2.0])[0].Observation.Upper,
            answers[4].GetProperty("obs_upper").GetDouble(),
            1e-9
        );
        var csv = Folder.Run(
            ["predict", folder["model.json"], "-", "--stream", "--above", "0"],
            "id;x0\r\na;1,5\r\nb\r\nc;2\r\n"
        );
        Assert.Equal((0, 0), (json.Code, csv.Code));
        Assert.Equal(["", "The line has 1 cell, not 2.", ""], csv.Texts("error"));
        Assert.Equal(Wave.Fit.Predict([1.5])[0].Mean, Wave.Number(csv.Texts("mean")[0]), 1e-9);
    }

    [LinuxTheory]
    [InlineData("--json", "{\"x0\":1}", "\"mean\":0.8")]
    [InlineData("--stream", "x0\\n1", "obs_upper,error")]
    public void An_answer_comes_before_the_input_ends(string flag, string lines, string expected)
    {
        Wave.Fit.Save(folder["model.json"]);
        Assert.Contains(
            expected,
            folder
                .Bash(
                    $"coproc $ep predict model.json - {flag}; printf '{lines}\\n' >&${{COPROC[1]}}; read -r -t 60 answer <&${{COPROC[0]}}; echo \"$answer\""
                )
                .Output
        );
    }

    [Fact]
    public void A_whole_pipeline_is_saved_and_a_failed_save_keeps_the_old_file()
    {
        var context = new MLContext(seed: 1);
        var view = context.Data.LoadFromEnumerable(
            Wave.X.Zip(Wave.Y, (x, y) => new { X = (float)x, Label = (float)y })
        );
        var model = context
            .Transforms.NormalizeMinMax("X")
            .Append(context.Transforms.Concatenate("Features", "X"))
            .Append(new EpEstimator { Level = 0.8 })
            .Append(context.Transforms.CopyColumns("Top", "Upper"))
            .Fit(view);
        context.Model.SaveWithEp(model, view.Schema, folder["model.zip"]);
        var unsavable = model.Append(context.Transforms.CustomMapping<Empty, Empty>((_, _) => { }, null).Fit(view));
        Assert.ThrowsAny<Exception>(() => context.Model.SaveWithEp(unsavable, view.Schema, folder["model.zip"]));
        var loaded = new MLContext().Model.LoadWithEp(folder["model.zip"], out var schema);
        float[] Tops(ITransformer own) =>
            [.. Microsoft.ML.Data.ColumnCursorExtensions.GetColumn<float>(own.Transform(view), "Top")];
        Assert.Equal(Tops(model), Tops(loaded));
        Assert.Equal(["X", "Label"], schema!.Select(column => column.Name));
        Assert.Throws<InvalidDataException>(() => context.Model.LoadWithEp(folder.Write("bad.zip", "no"), out _));
    }

    [Fact]
    public void A_step_that_is_only_for_training_stays_so()
    {
        var context = new MLContext(seed: 1);
        var view = context.Data.LoadFromEnumerable(Wave.X.Zip(Wave.Y, (x, y) => new { X = (float)x, Raw = y }));
        var model = new Microsoft.ML.Data.EstimatorChain<ITransformer>()
            .Append(
                context.Transforms.Conversion.ConvertType("Label", "Raw"),
                Microsoft.ML.Data.TransformerScope.TrainTest
            )
            .Append(context.Transforms.Concatenate("Features", "X"))
            .Append(new EpEstimator())
            .Fit(view);
        context.Model.SaveWithEp(model, view.Schema, folder["model.zip"]);
        var loaded = (Microsoft.ML.Data.TransformerChain<ITransformer>)
            context.Model.LoadWithEp(folder["model.zip"], out _);
        var scoring = loaded.GetModelFor(Microsoft.ML.Data.TransformerScope.Scoring);
        Assert.Equal((3, 2), (loaded.Count(), scoring.Count()));
        Assert.Contains(
            "Score",
            scoring.Transform(context.Data.LoadFromEnumerable([new { X = 1f }])).Schema.Select(column => column.Name)
        );
    }

    [Fact]
    public async Task The_sample_server_answers_many_threads()
    {
        Fit.Save(folder["model.json"]);
        var build = new DirectoryInfo(AppContext.BaseDirectory).Parent!.Name;
        using var server = folder.StartDotnet(
            Folder.InRepository($"samples/Server/bin/{build}/net10.0/Server.dll"),
            "--model",
            "model.json",
            "--port",
            "0"
        );
        try
        {
            var address = "";
            while (!address.Contains("http://"))
            {
                address = await server.StandardOutput.ReadLineAsync()
                    ?? throw new InvalidOperationException(await server.StandardError.ReadToEndAsync());
            }

            using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false })
            {
                BaseAddress = new(address[address.IndexOf("http://", StringComparison.Ordinal)..]),
            };
            Assert.True(client.BaseAddress.IsLoopback);
            await Parallel.ForAsync(0, 320, new ParallelOptions { MaxDegreeOfParallelism = 16 }, async (k, token) =>
            {
                var beam = Beams[k % 80];
                using var response = await client.PostAsJsonAsync(
                    "predict",
                    new
                    {
                        beam.Length,
                        Kind = $"{beam.Kind}",
                        beam.Load,
                        beam.Rust,
                    },
                    token
                );
                var answer = await response.Content.ReadFromJsonAsync<JsonElement>(token);
                Assert.Equal(Fit.Predict(beam).Mean, answer.GetProperty("mean").GetDouble(), 1e-7);
                Assert.Equal(
                    Fit.Predict(beam).Observation.Interval(0.95).Upper,
                    answer.GetProperty("observation").GetProperty("upper").GetDouble(),
                    1e-6
                );
            });
            using var refused = await client.PostAsJsonAsync("predict", new { Length = "long" });
            Assert.Equal(HttpStatusCode.BadRequest, refused.StatusCode);
        }
        finally
        {
            server.Kill();
            await server.WaitForExitAsync();
        }
    }

    public void Dispose() => folder.Dispose();

    public sealed record Beam(double Length, Metal Kind, int Load, float Rust, double Sag);

    public sealed class Empty;
}
