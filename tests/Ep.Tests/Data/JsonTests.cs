namespace Ep.Tests.Data;

public class JsonTests
{
    [Theory]
    [InlineData(
        """{"y": 1.234, "p": {"a": "NaN é", "b": true}}\n\n{"p": {"a": "x"}, "y": NaN, "l": [1]}\n{"y": 2e3, "p": null}"""
    )]
    [InlineData(
        """# "a log\n[{"y": 1.234, "p": {"a": "NaN é", "b": true}}, {"p": {"a": "x"}, "y": null, "l": []}, {"y": 2000},]"""
    )]
    [InlineData(
        """{"n": 3, "rows": [{"y": 1.234, "p.a": "NaN é", "p.b": true}, {"p.a": "x", "l": []}, {"y": "2000"}]}"""
    )]
    public void Records_are_rows_and_nested_objects_are_flattened(string json)
    {
        var table = Wave.Read(json.Replace("\\n", "\n"));
        Assert.Equal(["y", "p.a", "p.b"], table.ColumnNames);
        Assert.Equal([1.234, double.NaN, 2000], table.Numbers("y"));
        Assert.Equal(["NaN é", "x", ""], table.Texts("p.a"));
        Assert.Contains("Left out 'l'", table.Notices[0]);
    }

    [Theory]
    [InlineData("{\"a\": 1}\n{\"a\": 2", "line 2")]
    [InlineData("[{\"a\": 1}, {\"a\": 2}", "incomplete")]
    [InlineData("[{\"a\": 1}, 2]", "row 2")]
    [InlineData("{\"a\": 1, \"a\": 2}", "two values called 'a'")]
    [InlineData("{\"a\": {\"0\": 1, \"1\": 2}}", "orient")]
    public void What_is_no_table_is_refused_with_the_cause(string json, string cause) =>
        Assert.Contains(cause, Assert.Throws<InvalidDataException>(() => Wave.Read(json)).Message);
}
