using Ep.Data;

namespace Ep.Tests.Data;

/// <summary>Prediction reads a column as training did. Each target counts the rows, so a prediction names the row that was understood.</summary>
public class MemoryTests
{
    [Theory]
    [InlineData("250,5|750,5|1.250,5|1.750,5|2.250,5", "1.250", 2)]
    [InlineData("8%|10%|12%|14%|16%", "0.12", 2)]
    [InlineData("8%|10%|12%|14%|16%", "14%", 3)]
    [InlineData(
        "2024-03-01 00:00+09:00|2024-03-01 09:00+09:00|2024-03-01 18:00+09:00|2024-03-02 03:00+09:00",
        "2024-03-01 09:00",
        1
    )]
    [InlineData("2/19/2024|3/5/2024|3/20/2024|4/4/2024", "05.03.2024", 1)]
    [InlineData("58:30|59:30|1:00:30|1:01:30", "59:30", 1)]
    [InlineData("58:30|59:30|1:00:30|1:01:30", "1:00:30", 2)]
    [InlineData("03:00-04:00|04:00-05:00|05:00-06:00|06:00-07:00", "05:00-06:00", 2)]
    [InlineData("Nov-22|Dec-22|Jan-23|Feb-23", "2023-01-01", 2)]
    public void A_saved_model_reads_a_cell_as_training_would(string cells, string query, double row) =>
        Assert.Equal(row, Trained(cells).Predict(Wave.Read($"x\n{query}\n"))[0]!.Mean, 0.1);

    [Fact]
    public void A_bare_number_after_percentages_is_refused() =>
        Assert.Contains(
            "'12' has no percent sign",
            Assert
                .Throws<InvalidDataException>(() => Trained("8%|10%|12%|14%|16%").Predict(Wave.Read("x\n12\n")))
                .Message
        );

    [Fact]
    public void An_unused_column_does_not_make_thousands() =>
        Assert.Equal(
            2.3,
            Wave.Read("part;x;y\n1.1;1,100;2,300\n1.2;1,200;2,400\n1.3;1,300;2,500\n")
                .Select("y", "x")
                .Fit(new() { Model = Model.Gaussian() })
                .Predict([1.1])[0]
                .Mean,
            0.01
        );

    [Fact]
    public void Years_of_two_digits_may_come_first()
    {
        var text = string.Concat(Enumerable.Range(1, 20).Select(day => $"24-03-{day:00}\n").Prepend("t\n"));
        Assert.Contains(
            "--date-order ymd",
            Assert.Throws<InvalidDataException>(() => Wave.Read(text).Numbers("t")).Message
        );
        Assert.Equal(
            Enumerable.Range(19783, 20).Select(day => (double)day),
            Wave.Read(text, new() { YearFirst = true }).Numbers("t")
        );
    }

    [Fact]
    public void Slots_and_stopwatches_are_times()
    {
        Assert.Equal(
            [4, 5, 6],
            Wave.Read("t\n04:00-05:00\n05:00-06:00\n06:00-07:00\n")
                .Numbers("t")
                .Select(days => Math.Round(24 * days, 9))
        );
        Assert.Equal(
            [3570, 3630],
            Wave.Read("t\n59:30\n1:00:30\n").Numbers("t").Select(days => Math.Round(86_400 * days, 6))
        );
    }

    [Theory]
    [InlineData("Na", "K")]
    [InlineData("-", "+")]
    public void A_value_that_looks_missing_is_a_level(string first, string second) =>
        Assert.Equal(
            [$"c={second}", $"c={first}"],
            Wave.Read($"c,y\n{first},1\n{second},2\n{first},3\n{second},4\n").Select("y").InputNames
        );

    [Fact]
    public void Levels_that_differ_in_case_stay_apart_in_a_model_that_has_both()
    {
        var fit = Wave.Read("c,y\nmW,1\nMW,9\nmW,1.1\nMW,9.1\nmW,0.9\nMW,8.9\n", new() { Categorical = ["c"] })
            .Select("y")
            .Fit();
        Assert.Equal([9, 1], fit.Predict(Wave.Read("c\nMW\nmW\n")).Select(row => Math.Round(row!.Mean)));
    }

    [Fact]
    public void A_duration_is_a_target_in_days() =>
        Assert.Equal(
            0.5,
            Wave.Read("x,y\n1,06:00:00\n2,12:00:00\n3,18:00:00\n4,24:00:00\n")
                .Select("y")
                .Fit(new() { Model = Model.Gaussian() })
                .Predict([2.0])[0]
                .Mean,
            0.01
        );

    private static FittedModel Trained(string cells)
    {
        using var folder = new Folder();
        Wave.Read(string.Concat(cells.Split('|').Select((cell, row) => $"{cell};{row}\n").Prepend("x;y\n")))
            .Select("y")
            .Fit(new() { Model = Model.Gaussian() })
            .Save(folder["model.json"]);
        return FittedModel.Load(folder["model.json"]);
    }
}
