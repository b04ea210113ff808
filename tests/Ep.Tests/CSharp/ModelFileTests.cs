using System.Text.Json.Nodes;
using FsCheck.Xunit;

namespace Ep.Tests.CSharp;

public sealed class ModelFileTests : IDisposable
{
    private static readonly string[] Fixtures =
    [
        .. Directory
            .GetFiles(Folder.InRepository("tests/Ep.Tests/Promises/Models"), "*.json", SearchOption.AllDirectories)
            .Order(),
    ];
    private readonly Folder folder = new();

    [Theory]
    [MemberData(nameof(Wave.Models), MemberType = typeof(Wave))]
    public void A_reloaded_model_is_the_same(string model)
    {
        static double[] Summary(FittedModel fit) =>
            [
                fit.LogMarginalLikelihood,
                .. fit.OutlierProbabilities,
                .. fit.LeaveOneOut().Means,
                .. fit.Add([7.0], [0.6]).PredictMean([7.0]),
                .. fit.Predict([-1.0, 2.5, 8])
                    .SelectMany(row => new[] { row.Mean, row.Function.Quantile(0.1), row.Observation.Quantile(0.99) }),
            ];

        foreach (var inducing in new[] { 0, 15 })
        {
            var kernel =
                Kernel.Matern32() * Kernel.Periodic(Parameter.StartAt(6).Bounded(1, double.PositiveInfinity))
                + Kernel.Linear()
                + Kernel.Constant();
            var fit = EllipticalProcess.Fit(
                Wave.X,
                Wave.Y,
                new()
                {
                    Model = Model.Parse(model),
                    Kernel = kernel,
                    Inducing = inducing,
                }
            );
            fit.Save(folder["model.json"]);
            var loaded = FittedModel.Load(folder["model.json"]);
            Assert.Equal(Summary(fit), Summary(loaded), (a, b) => Math.Abs(a - b) <= 1e-12 * Math.Max(1, Math.Abs(a)));
            Assert.Equal(fit.ToString(), loaded.ToString());
        }
    }

    [Fact]
    public void Files_that_cannot_be_opened_say_why()
    {
        Wave.Fit.Save(folder["model.json"]);
        var text = File.ReadAllText(folder["model.json"]);
        string Error(string content) =>
            Assert.Throws<InvalidDataException>(() => FittedModel.Load(folder.Write("bad.json", content))).Message;
        Assert.Contains("truncated", Error(text[..(text.Length / 2)]));
        Assert.Contains("truncated", Error(""));
        Assert.Contains("newer Ep", Error(text.Replace("\"version\": 4", "\"version\": 5")));
        Assert.Contains("not an Ep model", Error("{\"a\": 1}"));
    }

    [Fact]
    public void A_huge_file_is_refused_unread()
    {
        using (var file = File.Create(folder["huge"]))
        {
            file.SetLength(2_000_000_001);
        }

        var before = GC.GetAllocatedBytesForCurrentThread();
        Assert.Contains("2 GB", Assert.Throws<InvalidDataException>(() => FittedModel.Load(folder["huge"])).Message);
        Assert.Contains("2 GB", Assert.Throws<InvalidDataException>(() => Ep.Data.Table.Load(folder["huge"])).Message);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1_000_000);
    }

    [Property]
    public void Damaged_bytes_give_a_model_or_a_clear_error(int seed)
    {
        File.WriteAllBytes(
            folder["model.json"],
            Damage.To(File.ReadAllBytes(Fixtures[Math.Abs(seed) % Fixtures.Length]), seed)
        );
        Damage.IsSurvived(Use);
    }

    [Property(MaxTest = 1000)]
    public void A_replaced_value_gives_a_model_or_a_clear_error(int seed)
    {
        static IEnumerable<JsonNode> Below(JsonNode node) =>
            (
                node switch
                {
                    JsonObject members => members.Select(member => member.Value),
                    JsonArray items => items.Take(3),
                    _ => [],
                }
            ).SelectMany(child => Below(child!).Prepend(child!));

        var random = new Random(seed);
        var root = JsonNode.Parse(File.ReadAllText(random.GetItems(Fixtures, 1)[0]))!;
        var value = random.GetItems(
            [
                "null",
                "0",
                "-1",
                "1e308",
                "1e-308",
                "2147483647",
                "\"NaN\"",
                "\"\"",
                "\"AAAAAAAA+H8=\"",
                "[]",
                "[null]",
                "{}",
                "true",
            ],
            1
        )[0];
        random.GetItems(Below(root).ToArray(), 1)[0].ReplaceWith(JsonNode.Parse(value));
        folder.Write("model.json", root.ToJsonString());
        Damage.IsSurvived(Use);
    }

    public void Dispose() => folder.Dispose();

    private void Use()
    {
        var fit = FittedModel.Load(folder["model.json"]);
        Assert.NotEmpty(fit.ToString());
        Assert.Single(fit.Predict([new double[fit.InputNames.Count]]).ObservationIntervals());
    }
}
