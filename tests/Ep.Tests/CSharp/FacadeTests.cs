using MathNet.Numerics.Distributions;

namespace Ep.Tests.CSharp;

public class FacadeTests
{
    private static readonly FitOptions Known = new()
    {
        Model = Model.Gaussian(),
        Kernel = Kernel.SquaredExponential().WithVariance(3).WithLengthScale(1),
        Mean = Parameter.Fixed(0),
        NoiseVariance = 1,
    };

    [Fact]
    public void The_default_is_robust_and_names_the_outlier()
    {
        Assert.Equal("robust", Wave.Fit.ModelName);
        Assert.Equal(Math.Sin(2), Wave.Fit.Predict([2.0])[0].Mean, 0.08);
        var outlier = Assert.Single(Wave.Fit.Outliers());
        Assert.Equal((20, 21, 9.0), (outlier.Index, outlier.Row, outlier.Observed));
        Assert.Equal(Math.Sin(Wave.X[20]), outlier.Expected, 0.08);
        Assert.Contains("distrusts 1 row", Wave.Fit.ToString());
    }

    [Theory]
    [InlineData(4, "shear of x2 by x3")]
    [InlineData(5, "10, one for each pair of inputs")]
    public void The_summary_lists_a_few_shears_and_counts_many(int inputs, string shown)
    {
        double[][] x = [.. ContinuousUniform.Samples(new Random(1), 0, 1).Take(30 * inputs).Chunk(inputs)];
        var options = new FitOptions { Model = Model.Gaussian(), Kernel = Kernel.Parse("matern52:turned") };
        var fit = EllipticalProcess.Fit(x, [.. x.Select(row => Math.Sin(row.Sum()))], options);
        Assert.Contains(shown, fit.ToString());
        Assert.Equal(inputs == 4, fit.ToString().Contains("shear of"));
        Assert.Equal(inputs * (inputs - 1) / 2, fit.Parameters.Keys.Count(name => name.Contains("shear of")));
    }

    [Fact]
    public void Ties_in_probability_go_to_the_larger_residual()
    {
        var rows = EllipticalProcess.Fit(Wave.X, [.. Wave.Y[..40], -9999, .. Wave.Y[41..]]).Outliers(all: true);
        Assert.Equal([40, 20], rows.Take(2).Select(row => row.Index));
        Assert.Equal(60, rows.Count);
    }

    [Fact]
    public void The_three_shapes_of_input_agree_and_are_copied()
    {
        var (rows, grid) = (Wave.Rows, new double[60, 1]);
        Buffer.BlockCopy(Wave.X, 0, grid, 0, 60 * sizeof(double));
        var jagged = EllipticalProcess.Fit(rows, Wave.Y);
        rows[0][0] = 99;
        Assert.Equal(Wave.Fit.PredictMean(Wave.X), jagged.PredictMean(grid));
        Assert.Equal(Wave.Fit.PredictMean(Wave.X), EllipticalProcess.Fit(grid, Wave.Y).Predict(Wave.Rows).Means);
    }

    [Fact]
    public void One_row_gives_the_posterior_that_a_hand_calculation_does()
    {
        var fit = EllipticalProcess.Condition(
            [
                [0],
            ],
            [4],
            Known
        );
        var at = fit.Predict([0.0])[0];
        Assert.Equal(3, at.Mean, 1e-12);
        Assert.Equal(0.75, at.Function.Variance!.Value, 1e-12);
        Assert.Equal(Normal.InvCDF(3, Math.Sqrt(1.75), 0.975), at.Observation.Interval(0.95).Upper, 1e-9);
        Assert.Equal(Normal.PDFLn(0, 2, 4), fit.LogMarginalLikelihood, 1e-12);
        Assert.Equal(0.75 * Math.Exp(-0.5), fit.PredictJoint([0.0, 1.0]).Covariance()![0, 1], 1e-12);
        Assert.Equal(18.0 / 7, fit.Add([0.0], [2]).PredictMean([0.0])[0], 1e-12);
    }

    [Fact]
    public void Shards_merge()
    {
        double[][] points =
        [
            [0],
            [2],
            [4],
            [6],
        ];
        FittedModel Shard(Range rows) => EllipticalProcess.Condition(Wave.Rows[rows], Wave.Y[rows], Known, points);
        Assert.Equal(Shard(..).LogMarginalLikelihood, Shard(..25).Merge(Shard(25..)).LogMarginalLikelihood, 1e-9);
    }

    [Fact]
    public void Distributions_are_reachable_and_absent_moments_are_null()
    {
        var cauchy = new EllipticalDistribution(
            [0, 0],
            new double[,]
            {
                { 1, 0 },
                { 0, 1 },
            },
            Mixing.StudentT(1)
        );
        Assert.Null(cauchy.Covariance());
        Assert.Equal(StudentT.PDFLn(0, Math.Sqrt(5), 2, 1), cauchy.Condition([0], [3]).LogDensity([1]), 1e-12);
        Assert.Null(new Distribution(0, 1, Mixing.StudentT(1)).Mean);
        var draws = EllipticalProcess
            .Prior(
                [
                    [0],
                    [50],
                    [100],
                ],
                new() { Model = Model.StudentT(5) }
            )
            .Sample(3000);
        Assert.Equal(5.0 / 3, Mixing.Fit(draws, Model.StudentT()).Moment(-1)!.Value, 0.15);
    }

    [Theory]
    [MemberData(nameof(Wave.Models), MemberType = typeof(Wave))]
    public void Tabulated_intervals_equal_exact_ones(string model)
    {
        var predictions = EllipticalProcess
            .Fit(Wave.X, Wave.Y, new() { Model = Model.Parse(model) })
            .Predict(MathNet.Numerics.Generate.LinearSpaced(2500, -5, 12));
        var (function, observation) = (predictions.FunctionIntervals(0.9), predictions.ObservationIntervals(0.99));
        for (var row = 0; row < predictions.Count; row += 97)
        {
            Assert.Equal(0.95, predictions[row].Function.Cdf(function[row].Upper), 1e-9);
            Assert.Equal(0.005, predictions[row].Observation.Cdf(observation[row].Lower), 1e-9);
        }
    }

    [Theory]
    [InlineData(60, 0)]
    [InlineData(650, 0)]
    [InlineData(650, 100)]
    public void A_row_of_a_table_has_the_same_bits_alone_as_among_others(int rows, int inducing)
    {
        var random = new Random(1);
        double[][] x =
        [
            .. Enumerable
                .Range(0, rows + 30)
                .Select(_ => new[] { random.NextDouble(), random.NextDouble(), random.NextDouble() }),
        ];
        double[] y =
        [
            .. x[30..]
                .Select(row =>
                    Math.Sin(9 * row[0] * row[1]) + (3 * row[2]) + (row[1] > 0.5 ? 1 : 0) + (random.NextDouble() / 9)
                ),
        ];
        var fit = EllipticalProcess.Fit(x[30..], y, new() { Inducing = inducing });
        Assert.Equal(
            fit.Predict(x[..30]).Select(own => (own.Mean, own.Function.Variance)),
            x[..30].Select(row => fit.Predict([row])[0]).Select(own => (own.Mean, own.Function.Variance))
        );
    }

    [Fact]
    public void Many_rows_give_what_each_gives_alone()
    {
        var x = MathNet.Numerics.Generate.LinearSpaced(200_001, 0, 6);
        var (all, means) = (Wave.Fit.Predict(x), Wave.Fit.PredictMean(x));
        foreach (var row in new[] { 0, 95_999, 96_000, 192_000, 200_000 })
        {
            var alone = Wave.Fit.Predict([x[row]])[0];
            Assert.Equal(
                (alone.Mean, alone.Mean, alone.Function.Variance),
                (means[row], all[row].Mean, all[row].Function.Variance)
            );
        }

        x[100_000] = double.NaN;
        Assert.Contains("row 100000", Assert.Throws<ArgumentException>(() => Wave.Fit.Predict(x)).Message);
        Assert.Empty(Wave.Fit.Predict(Array.Empty<double>()));
    }

    [Fact]
    public void Predictions_from_many_threads_at_once_are_the_same()
    {
        static Interval[] Ask(FittedModel fit) =>
            [.. fit.Predict(Wave.X).ObservationIntervals(), .. fit.LeaveOneOut().FunctionIntervals()];
        var (fresh, expected) = (EllipticalProcess.Fit(Wave.X, Wave.Y), Ask(Wave.Fit));
        Parallel.For(0, 32, _ => Assert.Equal(expected, Ask(fresh)));
    }

    [Fact]
    public void A_comparison_says_whether_the_noise_is_Gaussian()
    {
        var spoilt = EllipticalProcess.Compare(Wave.X, Wave.Y);
        Assert.Equal(
            ("robust", 5, false),
            (spoilt.Ranking[0].Fit.ModelName, spoilt.Ranking.Count, spoilt.SupportsGaussianNoise)
        );
        Assert.Contains("does not support Gaussian noise", spoilt.ToString());
        Assert.True(EllipticalProcess.Compare(Wave.X, Wave.Clean).SupportsGaussianNoise);
    }

    [Fact]
    public void A_comparison_scores_test_rows_by_their_definitions()
    {
        double[] x = [1, 2, 3],
            y = [0.9, 0.8, 5];
        var ranking = EllipticalProcess.Compare(Wave.X, Wave.Y, test: (x, y)).Ranking;
        double[] Densities(ModelScore score) =>
            [.. score.Fit.Predict(x).Zip(y, (row, observed) => row.Observation.LogDensity(observed))];
        var gaps = Densities(ranking[4]).Zip(Densities(ranking[0]), (worst, best) => worst - best).ToArray();
        Assert.Equal(gaps.Average(), ranking[4].Difference, 1e-12);
        Assert.Equal(
            MathNet.Numerics.Statistics.Statistics.StandardDeviation(gaps) / Math.Sqrt(3),
            ranking[4].StandardError,
            1e-12
        );
        Assert.Equal(
            ranking[0].Fit.PredictMean(x).Zip(y, (mean, observed) => Math.Abs(mean - observed)).Average(),
            ranking[0].Mae,
            1e-12
        );
        Assert.Equal(2.0 / 3, ranking[0].Coverage(0.9), 1e-12);
    }

    [Fact]
    public void Bad_arguments_name_the_argument_row_and_column()
    {
        static void Refused(string name, string cause, Action action) =>
            Assert.Contains(cause, Assert.Throws<ArgumentException>(name, action).Message);
        Refused("x", "row 1, column 1", () => EllipticalProcess.Fit(
                [
                    [1, 2],
                    [3, double.NaN],
                ],
                [1, 2]
            ));
        Refused("y", "row 0", () => EllipticalProcess.Fit([1.0], [double.PositiveInfinity]));
        Refused("y", "y has 1 values, but x has 2 rows", () => EllipticalProcess.Fit([1.0, 2.0], [1]));
        Refused("x", "empty", () => EllipticalProcess.Fit(Array.Empty<double>(), []));
        Refused("x", "has 2 columns", () => Wave.Fit.Predict([
                [1, 2],
            ]));
        Refused("level", "between 0 and 1", () => Wave.Fit.Predict([1.0])[0].Observation.Interval(95));
        Refused("name", "gaussian, student-t", () => Model.Parse("gp"));
        Assert.ThrowsAny<OperationCanceledException>(() =>
            EllipticalProcess.Fit(Wave.X, Wave.Y, null, null, new(canceled: true))
        );
    }
}
