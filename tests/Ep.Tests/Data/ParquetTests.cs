using Ep.Data;

namespace Ep.Tests.Data;

/// <summary>Files that pandas and pyarrow wrote. The CSV files beside them hold what those read back.</summary>
public class ParquetTests
{
    private static readonly FitOptions Plain = new() { Model = Model.Gaussian() };

    [Theory]
    [InlineData("kinds-v1", "kinds")]
    [InlineData("kinds-v2", "kinds")]
    [InlineData("kinds-delta", "kinds")]
    [InlineData("periods", "periods")]
    [InlineData("zoned", "zoned")]
    public void Every_kind_of_value_is_read_as_pyarrow_reads_it(string file, string values)
    {
        var (found, expected) = (Load($"{file}.parquet"), Load($"{values}.csv"));
        Assert.Equal(expected.ColumnNames, found.ColumnNames);
        foreach (var name in expected.ColumnNames)
        {
            if (name is "flag" or "sure" or "text")
            {
                Assert.Equal(expected.Texts(name), found.Texts(name));
            }
            else
            {
                Assert.Equal(expected.Numbers(name), found.Numbers(name), (a, b) =>
                    a.Equals(b) || Math.Abs(a - b) < 1e-14 * Math.Abs(a)
                );
            }
        }
    }

    [Fact]
    public void Booleans_are_the_same_in_both_versions_of_page()
    {
        Assert.Equal(Load("flags-v1.parquet").Texts("treated"), Load("flags-v2.parquet").Texts("treated"));
        Assert.Contains("true", Load("flags-v2.parquet").Texts("treated"));
        Assert.Contains("true", Load("flags-mixed-v2.parquet").Texts("ok"));
    }

    [Fact]
    public void The_index_of_a_frame_is_an_input_only_if_it_has_a_name()
    {
        Assert.Equal(["x"], Load("repeated-index.parquet").Select("y").InputNames);
        Assert.Equal(
            Enumerable.Range(2000, 12).Select(year => (double)year),
            Load("year-index.parquet").Numbers("year")
        );
    }

    [Fact]
    public void A_model_of_zoned_text_reads_the_same_instants_from_Parquet()
    {
        var fit = Load("zoned.csv").Select("y").Fit(Plain);
        Assert.Equal(
            fit.Predict(Load("zoned.csv")).Select(row => row!.Mean),
            fit.Predict(Load("zoned.parquet")).Select(row => row!.Mean)
        );
    }

    [Fact]
    public void A_model_that_learnt_the_counts_behind_periods_goes_on_reading_them()
    {
        // January 2024 is month 648 of pandas.
        var counts = Table.FromRecords(
            Load("period.parquet").Numbers("y").Select((y, row) => new { p = 648 + row, y })
        );
        var fit = counts.Select("y", "p").Fit(Plain);
        Assert.Equal(
            fit.Predict(counts).Select(row => row!.Mean),
            fit.Predict(Load("period.parquet")).Select(row => row!.Mean)
        );
    }

    [Fact]
    public void A_damaged_column_is_refused_by_name_and_only_if_it_is_used()
    {
        var table = Load("bad-checksum.parquet");
        Assert.Matches("column 'y'.*checksum", Assert.Throws<InvalidDataException>(() => table.Select("x")).Message);
        Assert.Equal(Enumerable.Range(0, 12).Select(row => (double)row), table.Numbers("x"));
    }

    [Fact]
    public void No_damage_gives_a_wrong_value_where_pages_have_checksums()
    {
        var (whole, sound) = (File.ReadAllBytes(Path("kinds-v2.parquet")), Load("kinds-v2.parquet"));
        for (var place = 4; place < 400; place += 7)
        {
            var bytes = whole.ToArray();
            bytes[place] ^= 0x24;
            var table = Table.Read(new MemoryStream(bytes));
            foreach (var name in (string[])["flag", "sure", "tiny"])
            {
                var error = Record.Exception(() => Assert.Equal(sound.Texts(name), table.Texts(name)));
                Assert.True(error is null or InvalidDataException, $"Byte {place}: {error}");
            }
        }
    }

    [Fact]
    public void A_NaN_is_an_experiment_that_failed() => Assert.Contains("NaN", Load("failed-run.parquet").Texts("y"));

    private static string Path(string name) => Folder.InRepository($"tests/cases/typed/{name}");

    private static Table Load(string name) => Table.Load(Path(name));
}
