using static Ep.Storage.ModelCodec;
using static Ep.Storage.Packing;

namespace Ep.Storage;

/// <summary>A fitted model to and from the file's records. Factors are not stored: loading computes them again.</summary>
internal static class FitCodec
{
    /// <summary>Numbers per string of a sparse model's statistics, well below the longest string that JSON writers accept.</summary>
    private const int ChunkSize = 1 << 22;

    /// <summary>A class or an angle is written as its first function, with the others in its link.</summary>
    public static Document Write(FittedModel fit, string format, int version)
    {
        if (fit.Posterior.Link?.Value is not { IsAmount: false } link)
        {
            return WriteOne(fit, format, version);
        }

        var all = Array.ConvertAll(fit.Functions, own => WriteOne(own, format, version));
        return all[0] with
        {
            Schema = fit.Provenance.Schema,
            Training = all[0].Training with { Warnings = fit.Provenance.Warnings },
            Link = new(
                Pack(fit.Targets),
                all[1..],
                (link as Core.Link.Classes)?.sharpness,
                (link as Core.Link.Angle)?.origin
            ),
        };
    }

    public static FittedModel Read(Document document, Core.Numerics.Engine engine)
    {
        var (schema, training) = (document.Schema, document.Training);
        Check(schema);
        var posterior = ReadOne(document, engine);
        if (document.Link is { } link)
        {
            posterior = Core.Restore.linked(
                schema.Period is { } period
                    ? Core.Link.NewAngle(period, link.Origin ?? double.NaN)
                    : Core.Link.NewClasses(schema.Classes().Length, link.Sharpness ?? double.NaN),
                Unpack<double>(link.Targets),
                [
                    posterior,
                    .. link.Functions.Select(own => ReadOne(Present(own, "function") with { Schema = schema }, engine)),
                ]
            );
        }

        Core.Check.that(
            "schema",
            "The outcome does not match the noise.",
            (Schema.OutcomeOf(posterior.Outcome), posterior.Outcome.Period) == (schema.Outcome, schema.Period ?? 0)
        );
        var rowNumbers = document.Data.RowNumbers is { } rows ? Unpack<int>(rows) : null;
        var warnings = Array.ConvertAll(training.Warnings, warning => Present(warning, "warning"));
        var fit = new FittedModel(
            posterior,
            new(document.Model, schema, rowNumbers, training.Converged, warnings, training.History)
        );
        Core.Check.length("rowNumbers", fit.RowCount, rowNumbers?.Length ?? fit.RowCount);
        return fit;
    }

    /// <summary>An amount is written as its chance, with its size beside it. Many series are written as their pooled fit.</summary>
    private static Document WriteOne(FittedModel fit, string format, int version)
    {
        var (posterior, provenance) = (fit.Posterior, fit.Provenance);
        Document Plain(Core.Posterior part, Provenance known)
        {
            var (optimum, solution) = (Write(part.Lead.Conditioned), part.Lead.Solution);
            return new(
                format,
                version,
                known.ModelName,
                known.Schema,
                optimum.Parameters,
                new(part.LogEvidence, known.Converged, known.Warnings, known.History, posterior.Decided),
                DataCodec.Write(part.Lead, known.RowNumbers),
                optimum.NoiseShape,
                optimum.Sites,
                Core.Inducing.toStore(solution)?.Value is var (points, statistics)
                    ? new(Pack(points), [.. statistics.Chunk(ChunkSize).Select(Pack)])
                    : null,
                Draws(part),
                Core.Neighbours.toStore(solution)?.Value is { } near
                    ? new(solution.Size, near.Evidence.Mahalanobis, near.Evidence.LogDeterminant, near.LeftOut)
                    : null,
                Runs(part),
                solution.Kind == Core.SolverKind.StateSpace ? true : null
            );
        }

        var whole = posterior.Pooled.Amount?.Value is var (chance, size, _)
            ? Plain(chance, provenance) with
            {
                Size = Plain(size, provenance with { RowNumbers = null, Warnings = [], History = [] }),
            }
            : Plain(posterior, provenance);
        return whole with
        {
            Series =
                posterior.Series.Length == 0
                    ? null
                    : Array.ConvertAll(posterior.Series, own => Write(own.Item1, own.Item2)),
            Shared = SharedCodec.Write(posterior.Lead.Shared),
        };
    }

    private static SeriesPart Write(int[] rows, Core.Posterior series) =>
        series.Amount?.Value is var (chance, size, _)
            ? Write(rows, chance) with
            {
                Size = Write([], size),
            }
            : new(
                Pack(rows),
                DataCodec.Write(series.Lead, null),
                Write(series.Lead.Conditioned),
                Draws(series),
                Runs(series)
            );

    private static Core.Posterior ReadOne(Document document, Core.Numerics.Engine engine)
    {
        // The file has one count of the decided parameters, which the series share.
        var series = document.Series ?? [];
        var decided = (document.Training.Decided ?? 0) / Math.Max(1, series.Length);
        Core.Posterior Filtered(SeriesPart part) => Read(document, part, decided, Core.StateSpace.solver, engine);
        var whole = ReadPlain(document, decided, engine);
        return Core.Restore.keyed(
            SharedCodec.Read(document.Shared, whole.Lead.Data.Names),
            Core.Numerics.EngineModule.map(
                engine,
                series,
                Microsoft.FSharp.Core.FuncConvert.FromFunc(
                    (SeriesPart part) =>
                        Tuple.Create(
                            Unpack<int>(Present(part, "series").Rows),
                            part.Size is { } size ? Core.Restore.amount(Filtered(part), Filtered(size)) : Filtered(part)
                        )
                )
            ),
            document.Size is { } own
                ? Core.Restore.amount(whole, ReadPlain(own with { Schema = document.Schema }, decided, engine))
                : whole
        );
    }

    private static Core.Posterior ReadPlain(Document document, double decided, Core.Numerics.Engine engine)
    {
        var training = document.Training;
        var solver =
            document.Sparse is { } sparse
                ? Core.Inducing.stored(
                    Unpack(sparse.Inducing, "inducing"),
                    [.. sparse.Statistics.SelectMany(Unpack<double>)]
                )
            : document.Neighbours is { } near
                ? Core.Neighbours.stored(
                    near.Count,
                    new(new(new(near.Mahalanobis, near.LogDeterminant), LeftOut(document, near)))
                )
            : document.StateSpace is true ? Core.StateSpace.solver
            : Core.Dense.solver;
        var whole = new SeriesPart(
            [],
            document.Data,
            new(document.Parameters, training.LogMarginalLikelihood, document.NoiseShape, document.Sites),
            document.Draws,
            document.Runs
        );
        return Read(document, whole, decided, solver, engine);
    }

    /// <summary>Before version 4, the neighbours of a row that is left out followed from the number of rows.</summary>
    private static int LeftOut(Document document, NeighboursPart near)
    {
        var rows = Math.Max(1, document.Data.Targets.Length / sizeof(double));
        var most =
            document.Version <= 2 ? (24 * Math.Max(1, (int)(Math.Sqrt(1.2e8 / rows) / 24))) - 1
            : rows <= 2000 ? 239
            : rows <= 52_000 ? 47
            : 23;
        return near.LeftOut ?? Math.Min(near.Count, most);
    }

    private static Core.Posterior Read(
        Document document,
        SeriesPart part,
        double decided,
        Core.ISolver solver,
        Core.Numerics.Engine engine
    )
    {
        Core.Model ModelOf(DrawPart draw)
        {
            var model = document.Schema.Bind(
                ModelCodec.Read(draw.Parameters, draw.NoiseShape is null ? null : ModelCodec.Read(draw.NoiseShape))
            );
            return draw.Parameters.Outputs is { } outputs
                ? Core.Restore.withOutputs(document.Schema.InputNames().Length, outputs, model)
                : model;
        }

        var data = DataCodec.Read(part.Data, document.Schema, ModelOf(part.Optimum));
        Core.Conditioned Restore(DrawPart draw)
        {
            var model = ModelOf(draw);
            var sites =
                draw.Sites is { } stored ? new(Unpack<double>(stored.Means), Unpack<double>(stored.Variances))
                : document.Sparse?.Precisions is { Length: > 0 } precisions
                    ? Core.Restore.weighted(model, data, Unpack<double>(precisions))
                : null;
            return Core.Restore.conditioned(
                engine,
                solver,
                model,
                data,
                sites is null ? null : new(sites),
                draw.LogMarginalLikelihood
            );
        }

        return Core.Restore.mixture(
            part.Data.Copies is { } copies ? new(Unpack<int>(copies)) : null,
            Array.ConvertAll(part.Runs ?? [], run => new Core.FaultyRun(
                Unpack<int>(Present(run, "run").Rows),
                run.Shift.ToOption()
            )),
            decided,
            Array.ConvertAll(part.Draws ?? [], draw =>
                Tuple.Create(Present(draw, "draw").Weight ?? draw.Repeats ?? 1, Restore(draw))
            ),
            Core.ProcessModule.create(engine, data, Restore(part.Optimum))
        );
    }

    private static DrawPart[]? Draws(Core.Posterior posterior) =>
        posterior.Members is { Length: > 1 } members
            ? Array.ConvertAll(members, draw => Write(draw.Item2.Conditioned) with { Weight = draw.Item1 })
            : null;

    private static RunPart[]? Runs(Core.Posterior posterior) =>
        posterior.Runs.Length == 0
            ? null
            : Array.ConvertAll(posterior.Runs, run => new RunPart(Pack(run.Rows), run.Shift.OrNull()));

    private static DrawPart Write(Core.Conditioned conditioned)
    {
        var (sites, noise) = (Core.ConditionedModule.sites(conditioned), NoiseShape(conditioned.Model));
        return new(
            ModelCodec.Write(conditioned.Model),
            conditioned.LogEvidence,
            noise is null ? null : ModelCodec.Write(noise),
            conditioned.Model.Likelihood.IsConjugate ? null : new(Pack(sites.Means), Pack(sites.Variances))
        );
    }

    private static void Check(Schema schema)
    {
        Core.Check.that(
            "schema",
            "The target must be numbers, durations or labels.",
            schema.TargetAsRead() is { Kind: ColumnKind.Category, Levels: { } labels }
                ? !labels.Contains(null) && (labels.Length == 2 || schema.Outcome == Outcome.Class)
                : schema.TargetAsRead().Kind is ColumnKind.Number or ColumnKind.Time && schema.Outcome != Outcome.Class
        );
        Core.Check.that(
            "schema",
            "The globe needs a latitude and a longitude.",
            schema.Globe is null or [not null, not null]
        );
        Core.Check.that(
            "schema",
            "Errors and exposures must be numbers.",
            (schema.Error ?? schema.Exposure) is null or { Kind: ColumnKind.Number }
        );
        Core.Check.that("schema", "asked must be a list of texts.", schema.Asked?.Contains(null) is not true);
        foreach (var column in schema.Columns)
        {
            var sound =
                Enum.IsDefined(Present(column, "column").Kind)
                && (column.Clocks ?? []).All(change => change is { Minutes: > -2880 and < 2880 })
                && (
                    column.Levels is { } levels
                        ? levels.Length > 0
                            && levels.All(level => level is not null)
                            && column.Kind is ColumnKind.Category or ColumnKind.Group
                        : column.Kind != ColumnKind.Category
                )
                && (
                    column.Parts is null
                    || (
                        column is { Kind: ColumnKind.Date, Parts: [{ Unit: TimeUnit.Year or TimeUnit.Date }, _, ..] }
                        && column.Parts.All(part => part is not null && Enum.IsDefined(part.Unit))
                    )
                );
            Core.Check.that("schema", $"The encoding of the column '{column.Name}' is incomplete.", sound);
        }
    }
}
