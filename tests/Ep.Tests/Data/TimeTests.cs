using System.Globalization;
using Ep.Data;

namespace Ep.Tests.Data;

/// <summary>Times that are compact, split over columns or in a zone.</summary>
public class TimeTests
{
    private static readonly DateTime Start = new(2023, 12, 30, 20, 0, 0);

    [Theory]
    [InlineData("20220301:0010", "2022-03-01 00:10")]
    [InlineData("20220301_001030", "2022-03-01 00:10:30")]
    [InlineData("20220301 0010", "2022-03-01 00:10")]
    [InlineData("202203010010", "2022-03-01 00:10")]
    [InlineData("2022030105", "2022-03-01 05:00")]
    [InlineData("202203", "2022-03-01")]
    [InlineData("2022-03-01T05", "2022-03-01 05:00")]
    [InlineData("2021-01-01T00:00:00.0/2021-02-01T00:00:00.0", "2021-01-01")]
    [InlineData("2021-01-01T03:00+02:00/PT1H", "2021-01-01 01:00")]
    [InlineData("2021-03-01/2021-03-08", "2021-03-01")]
    [InlineData("2020-W53", "2020-12-28")]
    [InlineData("2025-W01-7", "2025-01-05")]
    [InlineData("2024-Q3", "2024-07-01")]
    [InlineData("Q4 2024", "2024-10-01")]
    [InlineData("2024M02", "2024-02-01")]
    [InlineData("P1DT6H", "1970-01-02 06:00")]
    [InlineData("1 days 06:00:00", "1970-01-02 06:00")]
    public void Stamps_and_periods_are_times(string cell, string expected) =>
        Assert.Equal(
            Days(DateTime.Parse(expected, CultureInfo.InvariantCulture)),
            Inputs(Wave.Read($"time,y\n{cell},1\n{cell},2"))[0],
            1e-9
        );

    [Theory]
    [InlineData("Date;Time", "yyyy-MM-dd';'HH:mm", 1)]
    [InlineData("Dyddiad;Amser", "dd.MM.yyyy';'HH:mm:ss", 5)]
    [InlineData("year;month;day;hour", "yyyy';'M';'d';'H", 7)]
    [InlineData("Tag;Monat;Jahr;Stunde;Minute", "d';'M';'yyyy';'H';'m", 1.5)]
    [InlineData("mwaka;mwezi;siku;saa", "yyyy';'M';'d';'H", 1)]
    [InlineData("siku;mwezi;mwaka", "d';'M';'yyyy", 24)]
    [InlineData("Year;Month;Day", "yyyy';'MMM';'d", 48)]
    [InlineData("date;hr", "yyyy-MM-dd';'%H", 1)]
    [InlineData("date;time", "yyyyMMdd';'HHmm", 0.5)]
    public void A_split_time_is_one_input_unless_its_columns_are_named(string header, string format, double hours)
    {
        var first = hours >= 24 ? Start.Date : Start;
        var times = Wave.Clean.Select((_, row) => first.AddHours(row * hours)).ToList();
        var table = Wave.Read(
            string.Join(
                '\n',
                times
                    .Zip(Wave.Clean, (time, y) =>
                        $"{time.ToString(format, CultureInfo.InvariantCulture)};{Math.Round(100 * y)}"
                    )
                    .Prepend($"{header};y")
            )
        );
        var data = table.Select("y");
        Assert.Equal(
            [header.Replace(';', '+')],
            data.InputNames.Select(name =>
                string.Join('+', name.Split('+').OrderBy(part => header.Split(';').IndexOf(part)))
            )
        );
        Assert.Contains(data.Notices, notice => notice.StartsWith("Joined", StringComparison.Ordinal));
        Assert.Equal(times.Select(Days), Inputs(table), (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.DoesNotContain('+', string.Concat(table.Select("y", header.Split(';')).InputNames));
    }

    [Theory]
    [InlineData("year,site", "{0},{1}")]
    [InlineData("year,month", "{2},{3}")]
    [InlineData("date,duration", "{0}-01-0{1},0:{3:00}:00")]
    public void Columns_that_only_look_like_parts_stay_apart(string header, string format)
    {
        var rows = Enumerable
            .Range(0, 40)
            .Select(row =>
                string.Format(
                    CultureInfo.InvariantCulture,
                    $"{format},{row % 7}",
                    2000 + (row / 8),
                    1 + (row % 8),
                    2000 + (row * 7 % 5),
                    1 + (row * 5 % 12)
                )
            );
        Assert.Equal(
            header.Split(','),
            Wave.Read(string.Join('\n', rows.Prepend($"{header},y"))).Select("y").InputNames
        );
    }

    [Fact]
    public void A_forecast_of_a_split_time_has_its_columns_and_reads_back()
    {
        using var folder = new Folder();
        Assert.Equal(
            0,
            Folder
                .Run([
                    "fit",
                    Folder.InRepository("tests/cases/forms/split.csv"),
                    "--target",
                    "T",
                    "--time",
                    "Date",
                    "--out",
                    folder["m.json"],
                ])
                .Code
        );
        var ahead = Folder.Run(["predict", folder["m.json"], "--ahead", "2"]);
        Assert.Equal(["Date", "Time", "mean"], ahead.Rows[0][..3]);
        Assert.Equal("2021-03-15", ahead.Rows[1][0]);
        var again = Folder.Run(
            ["predict", folder["m.json"], "-"],
            string.Join('\n', ahead.Rows.Select(row => $"{row[0]},{row[1]}"))
        );
        Assert.Equal(
            double.Parse(ahead.Rows[2][2], CultureInfo.InvariantCulture),
            double.Parse(again.Rows[2][2], CultureInfo.InvariantCulture),
            1e-6
        );
    }

    [Fact]
    public void An_instant_keeps_its_zone_from_every_source()
    {
        var instant = new DateTimeOffset(2024, 1, 1, 5, 0, 0, TimeSpan.Zero);
        var text = Wave.Read("t,y\n2024-01-01 00:00-05:00,1\n2024-01-01 03:00-05:00,2\n2024-01-01 04:00-05:00,4");
        var fit = text.Select("y").Fit(new() { Model = Model.Gaussian() });
        Table[] sources =
        [
            Table.FromRecords([new { t = instant.ToOffset(TimeSpan.FromHours(9)) }]),
            Table.FromRecords([new { t = instant.UtcDateTime }]),
            Table.FromRecords([new { t = instant.LocalDateTime }]),
            Table.FromRecords([new { t = new DateTime(2024, 1, 1) }]),
        ];
        Assert.All(sources, table => Assert.Equal(fit.Predict(text)[0]!.Mean, fit.Predict(table)[0]!.Mean, 1e-9));
        Assert.Equal(
            Days(instant.UtcDateTime),
            Wave.Read("\"Time, GMT+01:00\",y\n2024-01-01 06:00,1").Numbers("Time, GMT+01:00")[0],
            1e-9
        );
    }

    private static double Days(DateTime time) => (time - DateTime.UnixEpoch).TotalDays;

    /// <summary>The first input, as the model file has it.</summary>
    private static double[] Inputs(Table table)
    {
        using var folder = new Folder();
        table.Select("y").Fit(new() { Model = Model.Gaussian() }).Save(folder["m.json"]);
        var packed = System.Text.Json.Nodes.JsonNode.Parse(File.ReadAllText(folder["m.json"]))!["data"]!["inputs"]![0]!;
        return [.. Convert.FromBase64String($"{packed}").Chunk(8).Select(bytes => BitConverter.ToDouble(bytes))];
    }
}
