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
        if (fit.Posterior.Linked?.Value.Item1 is not { } link)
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
                    : Core.Link.NewClasses(link.Sharpness ?? double.NaN),
                Unpack<double>(link.Targets),
                [
                    posterior,
                    .. link.Functions.Select(own => ReadOne(Present(own, "function") with { Schema = schema }, engine)),
                ]
            );
        }

        var found = Schema.Of(posterior);
        Core.Check.that(
            "schema",
            "The outcome does not match the noise.",
            (found.Outcome, found.Period, found.Classes().Length)
                == (schema.Outcome, schema.Period, schema.Classes().Length)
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

    private static Document WriteOne(FittedModel fit, string format, int version)
    {
        var (posterior, provenance) = (fit.Posterior, fit.Provenance);
        var optimum = Write(posterior.Optimum);
        return new(
            format,
            version,
            provenance.ModelName,
            provenance.Schema,
            optimum.Parameters,
            new(
                fit.LogMarginalLikelihood,
                provenance.Converged,
                provenance.Warnings,
                provenance.History,
                posterior.Decided
            ),
            DataCodec.Write(posterior, provenance.RowNumbers),
            optimum.NoiseShape,
            optimum.Sites,
            posterior.Optimum.Solution is Core.Inducing.Solution sparse
                ? new(
                    Pack(sparse.Points),
                    [
                        .. Core
                            .StatisticsModule.flatten(sparse.Points.Count, sparse.Statistics)
                            .Chunk(ChunkSize)
                            .Select(Pack),
                    ]
                )
                : null,
            Draws(posterior),
            fit.NeighbourCount > 0 && posterior.Optimum.Solution.Evidence is var evidence
                ? new(fit.NeighbourCount, evidence.Mahalanobis, evidence.LogDeterminant)
                : null,
            Runs(posterior),
            posterior.Optimum.Solution is Core.StateSpace.Solution ? true : null,
            posterior.Series.Length == 0
                ? null
                : Array.ConvertAll(posterior.Series, own => new SeriesPart(
                    Pack(own.Item1),
                    DataCodec.Write(own.Item2, null),
                    Write(own.Item2.Optimum),
                    Draws(own.Item2),
                    Runs(own.Item2)
                ))
        );
    }

    private static Core.Posterior ReadOne(Document document, Core.Numerics.Engine engine)
    {
        var training = document.Training;
        var solver =
            document.Sparse is { } sparse
                ? Core.Inducing.stored(
                    Unpack(sparse.Inducing, "inducing"),
                    [.. sparse.Statistics.SelectMany(Unpack<double>)]
                )
            : document.Neighbours is { } near
                ? Core.Neighbours.stored(near.Count, new(new(near.Mahalanobis, near.LogDeterminant)))
            : document.StateSpace is true ? Core.StateSpace.solver
            : Core.Dense.solver;
        var whole = new SeriesPart(
            [],
            document.Data,
            new(document.Parameters, training.LogMarginalLikelihood, document.NoiseShape, document.Sites),
            document.Draws,
            document.Runs
        );
        return Core.Restore.withSeries(
            Array.ConvertAll(document.Series ?? [], own =>
                Tuple.Create(
                    Unpack<int>(Present(own, "series").Rows),
                    Read(document, own, Core.StateSpace.solver, engine)
                )
            ),
            Core.Restore.withDecided(training.Decided ?? 0, Read(document, whole, solver, engine))
        );
    }

    private static Core.Posterior Read(
        Document document,
        SeriesPart part,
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

        int Repeats(DrawPart draw) =>
            (draw.Repeats ?? 1) is >= 1 and <= 256 and var count
                ? count
                : throw new ArgumentException("repeats must be from 1 to 256.");
        var posterior = Core.Restore.withDraws(
            [
                .. (part.Draws ?? []).SelectMany(draw =>
                    Enumerable.Repeat(Restore(Present(draw, "draw")), Repeats(draw))
                ),
            ],
            Core.Posterior.Of(engine, data, Restore(part.Optimum))
        );
        return Core.Restore.withRuns(
            Array.ConvertAll(part.Runs ?? [], run => new Core.FaultyRun(
                Unpack<int>(Present(run, "run").Rows),
                run.Shift.ToOption()
            )),
            part.Data.Copies is { } copies ? Core.Restore.withCopies(Unpack<int>(copies), posterior) : posterior
        );
    }

    private static DrawPart[]? Draws(Core.Posterior posterior) =>
        posterior.Draws.Length == 0
            ? null
            :
            [
                .. posterior
                    .Draws.CountBy(draw => draw)
                    .Select(entry => Write(entry.Key) with { Repeats = entry.Value > 1 ? entry.Value : null }),
            ];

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
