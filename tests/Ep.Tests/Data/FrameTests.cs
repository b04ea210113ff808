using System.Dynamic;
using Ep.Data;
using Ep.ML;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Ep.Tests.Data;

/// <summary>Nulls, keys, dictionaries and cursors.</summary>
public class FrameTests
{
    private static readonly FitOptions Plain = new() { Model = Model.Gaussian() };
    private static readonly string[] Regions = ["EU", "NA", "AS"];
    private static readonly Sale[] Sales =
    [
        .. Enumerable
            .Range(0, 45)
            .Select(row => new Sale
            {
                Region = row == 44 ? "AN" : Regions[row % 3],
                X = row / 9f,
                Idle = row * 7 % 11,
                Label = MathF.Sin(row / 9f) + (5 * (row % 3)) + (row * 5 % 7 / 100f),
            }),
    ];

    private readonly MLContext context = new(seed: 1);

    [Fact]
    public void A_null_of_any_type_is_missing()
    {
        var table = Table.FromDataView(
            new DataFrame(
                new Int32DataFrameColumn("n", [null, 0]),
                new BooleanDataFrameColumn("b", [null, false]),
                new DateTimeDataFrameColumn("d", [null, DateTime.UnixEpoch]),
                new DecimalDataFrameColumn("m", [null, 0m])
            )
        );
        Assert.Equal(["", "false"], table.Texts("b"));
        Assert.All("ndm", name => Assert.Equal([double.NaN, 0], table.Numbers($"{name}")));
    }

    [Fact]
    public void Keys_are_matched_by_their_values()
    {
        IDataView Keyed(IEnumerable<Sale> sales) =>
            context.Data.LoadFromEnumerable(sales) is var view
                ? context.Transforms.Conversion.MapValueToKey("Region").Fit(view).Transform(view)
                : view;
        var fit = Table.FromDataView(Keyed(Sales)).Select("Label", "Region", "X").Fit(Plain);
        Assert.Equal(
            Sales[1..4].Select(sale => (double)sale.Label),
            fit.Predict(Table.FromDataView(Keyed(Sales[1..4]))).Select(row => row!.Mean),
            (a, b) => Math.Abs(a - b) < 0.2
        );

        // A model that knows keys only by their numbers goes on reading those.
        var numbered = Table.FromRecords(
            Sales[..44].Select(sale => new { Region = $"key {1 + Regions.IndexOf(sale.Region)}", sale.Label })
        );
        var old = numbered.Select("Label").Fit(Plain);
        Assert.Equal(old.Predict(numbered)[1]!.Mean, old.Predict(Table.FromDataView(Keyed(Sales[..44])))[1]!.Mean);
    }

    [Fact]
    public void Dictionaries_are_rows()
    {
        dynamic loose = new ExpandoObject();
        (loose.b, loose.c) = (4, new Dictionary<string, double> { ["d"] = 0.5 });
        var table = Table.FromRecords<object>([
            new Dictionary<string, object?> { ["a"] = 1.5, ["b"] = null },
            (ExpandoObject)loose,
        ]);
        Assert.Equal(["a", "b", "c.d"], table.ColumnNames);
        Assert.Equal([1.5, double.NaN, double.NaN, 4, double.NaN, 0.5], table.ColumnNames.SelectMany(table.Numbers));
        Assert.Equal([2.0], Table.FromRecords([new SortedList<string, int> { ["x"] = 2 }]).Numbers("x"));
        Assert.Equal(
            [7.0],
            Table
                .FromRecords<List<double>>([
                    [3, 7],
                ])
                .Numbers("column2")
        );
    }

    [Fact]
    public void A_view_that_shuffles_anew_keeps_each_label_with_its_row()
    {
        var view = new Turning(turn =>
            context.Data.LoadFromEnumerable(Sales[(turn % 40)..].Concat(Sales[..(turn % 40)]).ToList())
        );
        var model = new EpEstimator("Label", "Region", "X") { Options = Plain }.Fit(view);
        Assert.Equal(Sales.Length, model.Model.RowCount);
        Assert.InRange(context.Regression.Evaluate(model.Transform(view)).RootMeanSquaredError, 0, 0.1);
    }

    [Fact]
    public void Skipped_rows_are_reported()
    {
        var view = context.Data.LoadFromEnumerable(Sales.Append(new() { X = float.NaN }).ToList());
        Assert.Contains(
            new EpEstimator("Label", "X") { Options = Plain }
                .Fit(view)
                .Model.Warnings,
            warning => warning.Contains("Skipped 1 row")
        );
    }

    [Fact]
    public void Cross_validation_survives_a_rare_text() =>
        Assert.InRange(
            context
                .Regression.CrossValidate(
                    context.Data.LoadFromEnumerable(Sales),
                    new EpEstimator("Label", "Region", "X") { Options = Plain },
                    3
                )
                .Min(fold => fold.Metrics.RootMeanSquaredError),
            0,
            0.2
        );

    [Fact]
    public void Permutation_importance_works_and_another_size_of_vector_is_refused()
    {
        var sales = context.Data.LoadFromEnumerable(Sales.Where(sale => sale.Region == "EU").ToList());
        var view = context.Transforms.Concatenate("Features", "X", "Idle").Fit(sales).Transform(sales);
        var losses = context.Regression.PermutationFeatureImportance(
            new EpEstimator { Options = Plain }.Fit(view),
            view
        );
        Assert.True(losses[0].RootMeanSquaredError.Mean > 5 * losses[1].RootMeanSquaredError.Mean);

        IDataView Vectors(int size)
        {
            var schema = SchemaDefinition.Create(typeof(Vector));
            schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, size);
            return context.Data.LoadFromEnumerable(
                Sales.Select(sale => new Vector
                {
                    Features = [.. Enumerable.Repeat(sale.X, size)],
                    Label = sale.Label,
                }),
                schema
            );
        }

        var model = new EpEstimator { Options = Plain }.Fit(Vectors(2));
        Assert.All([1, 3], size =>
            Assert.Contains(
                "trained on 2",
                Assert.Throws<ArgumentException>(() => model.Transform(Vectors(size))).Message
            )
        );
    }

    public sealed class Sale
    {
        public string Region { get; set; } = "";
        public float X { get; set; }
        public float Idle { get; set; }
        public float Label { get; set; }
    }

    public sealed class Vector
    {
        public float[] Features { get; set; } = [];
        public float Label { get; set; }
    }

    /// <summary>Each cursor has the rows in another order.</summary>
    private sealed class Turning(Func<int, IDataView> at) : IDataView
    {
        private int turn;

        public bool CanShuffle => false;

        public DataViewSchema Schema { get; } = at(0).Schema;

        public long? GetRowCount() => null;

        public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
            at(++turn).GetRowCursor(columnsNeeded);

        public DataViewRowCursor[] GetRowCursorSet(
            IEnumerable<DataViewSchema.Column> columnsNeeded,
            int n,
            Random? rand = null
        ) => [GetRowCursor(columnsNeeded)];
    }
}
