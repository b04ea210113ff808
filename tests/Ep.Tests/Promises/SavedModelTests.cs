namespace Ep.Tests.Promises;

/// <summary>Each saved model must keep giving the outputs that were stored beside it. Neither may ever be regenerated.</summary>
public class SavedModelTests
{
    private static readonly string Root = Folder.InRepository("tests/Ep.Tests/Promises/Models");

    public static TheoryData<string> Saved =>
        [
            .. Directory
                .GetFiles(Root, "*.json", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Root, path)),
        ];

    [Theory]
    [MemberData(nameof(Saved))]
    public void A_released_model_file_opens_whole(string name)
    {
        var path = Path.Combine(Root, name);
        var query =
            Path.ChangeExtension(path, "query.csv") is var own && File.Exists(own)
                ? own
                : Path.Combine(Root, "query.csv");
        AssertSame(Path.ChangeExtension(path, "predict.csv"), Folder.Run(["predict", path, query]));
        AssertSame(Path.ChangeExtension(path, "outliers.csv"), Folder.Run(["outliers", path]));
    }

    private static void AssertSame(string expected, Result found) =>
        Assert.Equal(
            new Result(0, File.ReadAllText(expected), "").Rows.SelectMany(row => row),
            found.Rows.SelectMany(row => row),
            (a, b) =>
                a == b || Math.Abs(Wave.Number(a) - Wave.Number(b)) <= 1e-7 * Math.Max(1, Math.Abs(Wave.Number(a)))
        );
}
