using Ep.Data;

namespace Ep.Tests.Data;

public class ColumnTests
{
    [Theory]
    [InlineData("2024-03-31", 0)]
    [InlineData("2024/3/31 6:00", 6)]
    [InlineData("2024-03-31T18:30:00.000Z", 18.5)]
    [InlineData("2024-03-31 18:30:00+02:00", 16.5)]
    [InlineData("31/03/2024", 0)]
    [InlineData("3/31/24 6:00 PM", 18)]
    [InlineData("3/31/2024 12:00:00 AM", 0)]
    [InlineData("31.03.2024 06:00", 6)]
    [InlineData("31-Mar-24", 0)]
    [InlineData("March 31st, 2024", 0)]
    [InlineData("Sun, 31 Mar 2024 06:00:00 GMT", 6)]
    [InlineData("20240331T060000", 6)]
    [InlineData("2024-04", 24)]
    [InlineData("01.04.2024", 24)]
    public void Dates_are_days_since_1970(string cell, double hours) =>
        Assert.Equal(19813 + (hours / 24), Assert.Single(Wave.Read($"t;y\n{cell};1\n").Numbers("t")), 1e-9);

    [Theory]
    [InlineData("01/02/2024\n03/04/2024", "line 2, column 't': '01/02/2024' could have the day or the month first")]
    [InlineData("31/01/2024\n01/31/2024", "line 3, column 't': '01/31/2024' is not a date with the day first")]
    [InlineData("2024-01-01\n2024-02-30", "'2024-02-30' is not a date")]
    [InlineData("2024-01-01 10:00\n2024-01-01 11:00Z", "time zone")]
    [InlineData("2024-01-01\n11:00", "mix dates with times")]
    public void Doubtful_dates_are_errors(string cells, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InvalidDataException>(() => Wave.Read($"t\n{cells}\n").Numbers("t")).Message
        );

    [Fact]
    public void A_saved_model_reads_dates_as_its_training_table_did()
    {
        using var folder = new Folder();
        var days = Enumerable
            .Range(0, 70)
            .Select(day => FormattableString.Invariant($"{new DateTime(2024, 1, 1).AddDays(day):dd/MM/yyyy},{day}\n"));
        Wave.Read(string.Concat(days.Prepend("when,y\n"))).Select("y").Fit().Save(folder["model.json"]);
        var means = FittedModel
            .Load(folder["model.json"])
            .Predict(Wave.Read("When\n01/02/2024\n2024-01-02\n"))
            .Select(row => Math.Round(row!.Mean, 1));
        Assert.Equal([31, 1], means);
    }

    [Fact]
    public void Times_and_compact_dates_are_inputs()
    {
        Assert.Equal([0.25, 1.5], Wave.Read("t\n06:00\n36:00:00\n").Numbers("t"));
        var fit = Wave.Read("date,y\n20240130,0\n20240131,1\n20240202,3\n20240203,4\n")
            .Select("y")
            .Fit(new() { Average = Averaging.Off });
        Assert.Equal(2, fit.Predict(Wave.Read("date\n20240201\n"))[0]!.Mean, 0.01);
    }

    [Fact]
    public void Missing_cells_are_skipped_in_training_and_kept_in_prediction()
    {
        var data = Wave.Read(Wave.Csv.Replace("x,y\n", "x,y\n,1\nNA,2\n3,NaN\n#N/A,4\n5,-\n")).Select("y");
        Assert.Contains(
            "Skipped 5 rows of 65 with missing cells, in 'x', 'y'. To use the rows that lack only inputs, add --incomplete use.",
            data.Notices
        );
        var fit = data.Fit();
        Assert.Equal(Wave.Fit.LogMarginalLikelihood, fit.LogMarginalLikelihood);
        Assert.Equal(26, Assert.Single(fit.Outliers()).Row);
        Assert.Equal(
            [null, Wave.Fit.PredictMean([2.0])[0], null],
            fit.Predict(Wave.Read("x\nn/a\n2\n\"\"\n")).Select(row => row?.Mean)
        );
    }

    [Fact]
    public void Categories_are_encoded_and_identifiers_are_left_out()
    {
        string[] sites = ["north", "south", "None"];
        var rows = Enumerable
            .Range(0, 45)
            .Select(row =>
                $"{row},S{row},{sites[row % 3]},{(row == 4 ? "checked" : "")},{(10 * (row % 3)) + (row % 2)}\n"
            );
        var data = Wave.Read(string.Concat(rows.Prepend("id,sample,site,notes,y\n"))).Select("y");
        Assert.Equal(["site=None", "site=north", "site=south"], data.InputNames);
        Assert.Equal(
            ["'id':", "'sample':", "'notes':"],
            data.Notices.Where(notice => notice.StartsWith("Left out", StringComparison.Ordinal))
                .Select(notice => notice.Split(' ')[2])
        );
        var fit = data.Fit();
        Assert.Equal([10.5, 20.5], fit.Predict(Wave.Read("site\nSouth\nNone\n")).Select(row => row!.Mean), (a, b) =>
            Math.Abs(a - b) < 0.3
        );
        var (known, unseen) = fit.Predict(Wave.Read("site\nnorth\neast\n")) is [{ } first, { } second]
            ? (first, second)
            : default;
        Assert.InRange(unseen.Observation.LogDensity(0.5), -6, known.Observation.LogDensity(0.5));
        Assert.InRange(unseen.Observation.LogDensity(20.5), -6, 0);
    }

    [Fact]
    public void A_stray_word_never_makes_a_category_unless_one_is_declared()
    {
        const string text = "x,y\n1,1\n1,2\n2,3\n2,4\n1,5\nmany,6\n";
        Assert.Contains(
            "line 7, column 'x': 'many'",
            Assert.Throws<InvalidDataException>(() => Wave.Read(text).Select("y")).Message
        );
        Assert.Equal(["x=1", "x=2", "x=many"], Wave.Read(text, new() { Categorical = ["x"] }).Select("y").InputNames);
    }
}
