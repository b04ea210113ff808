using System.IO.Compression;
using System.Text;
using Ep.Data;
using Ep.ML;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Parquet;
using Parquet.Serialization;

namespace Ep.Tests.Data;

/// <summary>Records, data frames, Parquet, gzip and ML.NET each give the fit of the same CSV.</summary>
public class SourceTests
{
    private static readonly FitOptions Plain = new() { Model = Model.Gaussian() };
    private static readonly Reading[] Rows =
    [
        .. Enumerable
            .Range(0, 40)
            .Select(row => new Reading
            {
                Day = new DateTime(2024, 1, 1).AddHours(7 * row),
                Depth = row == 3 ? null : MathF.Round(1 + (row * 37 % 40 / 8f), 3),
                Site = row % 3 == 0 ? "north" : "south",
                Wet = row % 2 == 0,
                Level = Wave.Clean[row],
            }),
    ];
    private static readonly string Csv = string.Join(
        '\n',
        Rows.Select(row =>
                FormattableString.Invariant(
                    $"{row.Day:s},{row.Depth},{row.Site},{(row.Wet ? "true" : "false")},{row.Level}"
                )
            )
            .Prepend("Day,Depth,Site,Wet,Level")
    );

    [Fact]
    public void Records_are_a_table()
    {
        AssertSameFit(Table.FromRecords(Rows));
        Assert.Contains("Left out 'Tags'", Table.FromRecords(Rows).Notices[0]);
        Assert.Contains(
            "row 2, column 'y'",
            Assert
                .Throws<InvalidDataException>(() =>
                    Table.FromRecords([new { y = 1.0 }, new { y = double.PositiveInfinity }]).Numbers("y")
                )
                .Message
        );
        Assert.Equal(
            [-1.5, 0.25],
            Table.FromRecords([new { t = TimeSpan.FromDays(-1.5) }, new { t = TimeSpan.FromHours(6) }]).Numbers("t")
        );
    }

    [Fact]
    public void A_data_frame_is_a_table() =>
        AssertSameFit(
            Table.FromDataView(
                new DataFrame(
                    new DateTimeDataFrameColumn("Day", Rows.Select(row => row.Day)),
                    new SingleDataFrameColumn("Depth", Rows.Select(row => row.Depth)),
                    new StringDataFrameColumn("Site", Rows.Select(row => row.Site)),
                    new BooleanDataFrameColumn("Wet", Rows.Select(row => row.Wet)),
                    new DoubleDataFrameColumn("Level", Rows.Select(row => row.Level))
                )
            )
        );

    [Theory]
    [InlineData(CompressionMethod.Snappy)]
    [InlineData(CompressionMethod.Zstd)]
    public async Task Parquet_is_a_table_and_damage_is_named(CompressionMethod method)
    {
        using var file = new MemoryStream();
        await ParquetSerializer.SerializeAsync(
            Rows,
            file,
            new ParquetOptions { CompressionMethod = method, RowGroupSize = 15 }
        );
        AssertSameFit(Read(file.ToArray()));
        Assert.Contains("Left out 'Tags'", Read(file.ToArray()).Notices[0]);
        Assert.Contains(
            "damaged Parquet",
            Assert.Throws<InvalidDataException>(() => Read(file.ToArray()[..^30])).Message
        );
    }

    [Fact]
    public void Gzip_is_unpacked_whole_or_not_at_all()
    {
        AssertSameFit(Read([.. Packed(Csv[..500]), .. Packed(Csv[500..])]));
        var whole = Packed(Csv);
        foreach (var length in Enumerable.Range(2, whole.Length - 2))
        {
            Assert.Contains("cut short", Assert.Throws<InvalidDataException>(() => Read(whole[..length])).Message);
        }

        Assert.Contains(
            "16 MB",
            Assert.Throws<InvalidDataException>(() => Read(Packed(new string('1', 17_000_000)))).Message
        );
    }

    [Fact]
    public void The_estimator_works_in_a_pipeline()
    {
        var context = new MLContext(seed: 1);
        var data = context.Data.LoadFromEnumerable(
            Wave.X.Zip(Wave.Clean, (x, y) => new Point { X = (float)x, Label = (float)y }).ToList()
        );
        var pipeline = context
            .Transforms.Concatenate("Features", "X")
            .Append(new EpEstimator { Options = Plain, Level = 0.9 });
        Assert.InRange(
            context.Regression.CrossValidate(data, pipeline, 4).Average(fold => fold.Metrics.RootMeanSquaredError),
            0.08,
            0.14
        );
        var model = pipeline.Fit(data);
        var scored = context.Data.CreateEnumerable<Scored>(model.Transform(data), reuseRowObject: false).ToList();
        var expected = EllipticalProcess.Fit(Wave.X, Wave.Clean, Plain).Predict(Wave.X);
        Assert.Equal(expected.Means, scored.Select(row => (double)row.Score), (a, b) => Math.Abs(a - b) < 1e-3);
        Assert.Equal(expected[5].Observation.Quantile(0.95), scored[5].Upper, 1e-3);
        using var engine = context.Model.CreatePredictionEngine<Point, Scored>(model);
        Assert.Equal(
            [scored[5].Lower, scored[9].Lower, float.NaN],
            new[] { Wave.X[5], Wave.X[9], double.NaN }.Select(x => engine.Predict(new() { X = (float)x }).Lower)
        );
        Assert.Contains(
            "no column 'Features'",
            Assert.Throws<ArgumentException>(() => new EpEstimator().Fit(data)).Message
        );
    }

    private static void AssertSameFit(Table table)
    {
        var (expected, found) = (
            Wave.Read(Csv).Select("Level").Fit(Plain),
            table.Select("Level", "Day", "Depth", "Site", "Wet").Fit(Plain)
        );
        Assert.Equal(expected.InputNames, found.InputNames);
        Assert.Equal(expected.LogMarginalLikelihood, found.LogMarginalLikelihood);
        Assert.Equal(
            expected.Predict(Wave.Read(Csv)).Select(row => row?.Mean),
            expected.Predict(table).Select(row => row?.Mean)
        );
    }

    private static Table Read(byte[] bytes) => Table.Read(new MemoryStream(bytes));

    private static byte[] Packed(string text)
    {
        using var file = new MemoryStream();
        using (var gzip = new GZipStream(file, CompressionMode.Compress))
        {
            gzip.Write(Encoding.UTF8.GetBytes(text));
        }

        return file.ToArray();
    }

    public sealed class Reading
    {
        public DateTime Day { get; set; }
        public float? Depth { get; set; }
        public string Site { get; set; } = "";
        public bool Wet { get; set; }
        public double Level { get; set; }
        public List<int> Tags { get; set; } = [1, 2];
    }

    public sealed class Point
    {
        public float X { get; set; }
        public float Label { get; set; }
    }

    public sealed class Scored
    {
        public float Score { get; set; }
        public float Lower { get; set; }
        public float Upper { get; set; }
    }
}
