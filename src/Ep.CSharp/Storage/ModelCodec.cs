using Microsoft.FSharp.Core;
using static Ep.Storage.Packing;
using Models = Ep.Core.ModelModule;
using Parameters = Ep.Core.ParameterModule;

namespace Ep.Storage;

/// <summary>A model to and from its part of the file. Reading goes through the core's checked constructors.</summary>
internal static class ModelCodec
{
    public static ModelPart Write(Core.Model model) =>
        new(
            KernelText.Write(model.Prior.Kernel.Tree),
            [
                .. Core
                    .Tree.leaves(model.Prior.Kernel.Tree)
                    .Select(term => new TermPart(
                        term.Columns.Value,
                        Write(term.Variance),
                        Write(term.LengthScales),
                        term.Tied,
                        Write(term.Extras),
                        term.Origin?.Value,
                        term.Adaptive.Length == 0 ? null : Write(term.Adaptive),
                        term.Spans?.Value.Select(span => new SpanPart(span.Item1, span.Item2)).ToArray(),
                        term.Kinds.Categories.Length == 0 ? null : term.Kinds.Categories,
                        term.Kinds.Knots.Length == 0 ? null : Array.ConvertAll(term.Kinds.Knots, Pack),
                        term.Kinds.Turned?.Value,
                        term.Kinds.Series?.Value is { } structure ? StructureCodec.Write(structure) : null,
                        term.Kinds.Flags.Length == 0 ? null : term.Kinds.Flags
                    )),
            ],
            Write(model.Prior.Mean),
            Write(model.NoiseVariance),
            model.Likelihood.IsConjugate ? NoiseKind.Shared
                : model.Likelihood is Core.Counts ? NoiseKind.Counts
                : model.Likelihood is Core.Labels ? NoiseKind.Labels
                : model.Likelihood is Core.MisfitNoise ? NoiseKind.Misfit
                : model.Likelihood.IsLearnt ? NoiseKind.Learnt
                : NoiseKind.Independent,
            model.Prior.Scale.Shape switch
            {
                Core.Shape.StudentT student => new(DegreesOfFreedom: Write(student.degreesOfFreedom)),
                Core.Shape.Pieces pieces => new(
                    Edges: pieces.edges,
                    Heights: Write(pieces.heights),
                    Smoothness: pieces.smoothness.OrNull()
                ),
                var known => new(Known: Write(((Core.Shape.Known)known).Item)),
            },
            model.Transform?.Value is { } transform
                ? new(
                    Write(transform.Power),
                    transform.Shift,
                    transform.Pivot,
                    transform.Floor,
                    transform.Ceiling,
                    transform.IsFolded ? true : null
                )
                : null,
            model.NoiseField?.Value is { } field
                ? new(
                    Array.ConvertAll(field.Knots, Pack),
                    Array.ConvertAll(field.Centres, Pack),
                    field.Width,
                    Pack(field.Levels),
                    Pack(Array.ConvertAll(field.Weights, weight => weight.Value.Value))
                )
                : null,
            model.Roles.Time?.Value,
            WrongShare(model),
            (model.Likelihood as Core.Counts)?.Typical,
            (model.Likelihood as Core.Counts)?.Ceiling,
            Core.Parts.flagged(model) is { IsEmpty: false } flagged ? [.. flagged] : null,
            model.Roles.By.IsEmpty ? null : [.. model.Roles.By],
            model.Roles.Outputs.Length == 0 ? null : model.Roles.Outputs,
            TailCodec.Write(model.ErrorLaw),
            TailCodec.Write(model.Drift),
            model.Roles.IsWhole ? true : null,
            model.Fallback.OrNull(),
            Directed(model, 1),
            Directed(model, -1)
        );

    public static MixingPart Write(Core.Mixing mixing) =>
        mixing.Density switch
        {
            Core.MixingDensity.Gamma gamma => new("gamma", Shape: gamma.shape, Rate: gamma.rate),
            Core.MixingDensity.Pieces pieces => new(
                "pieces",
                Rate: pieces.rate,
                Power: pieces.power,
                Edges: pieces.edges,
                Heights: pieces.heights
            ),
            var atoms => new(
                "atoms",
                Values: ((Core.MixingDensity.Atoms)atoms).values,
                LogWeights: ((Core.MixingDensity.Atoms)atoms).logWeights
            ),
        };

    public static Core.Model Read(ModelPart part, Core.Mixing? noiseShape)
    {
        var outline = KernelText.Parse(part.Kernel);
        Core.Check.length("terms", Core.Tree.leaves(outline.Tree).Length, part.Terms.Length);
        var kernel = Core.Terms.map(
            FuncConvert.FromFunc((int index, Core.Term term) => Read(Present(part.Terms[index], "term"), term)),
            outline
        );
        Core.ILikelihood likelihood =
            part.Noise == NoiseKind.Shared ? Models.gaussian.Likelihood
            : part.Noise == NoiseKind.Counts
                ? Core.Restore.counts(
                    part.Wrong ?? double.NaN,
                    part.TypicalRate ?? double.NaN,
                    part.LogCeiling ?? double.PositiveInfinity
                )
            : part.Noise == NoiseKind.Labels ? Core.Restore.labels(part.Wrong ?? double.NaN)
            : part.Noise == NoiseKind.Misfit ? Core.Restore.misfit(Present(noiseShape, "noiseShape"))
            : new Core.EllipticalNoise(Present(noiseShape, "noiseShape"), part.Noise == NoiseKind.Learnt);
        var model = Models.withLikelihood(likelihood, Models.gaussian);
        var family = part.Process switch
        {
            { Known: { } known } => Core.FamilyModule.known(Read(known)),
            { DegreesOfFreedom: { } freedom } => Core.FamilyModule.studentT(Read(freedom)),
            { Edges: { } edges, Heights: { } heights } when edges.Length == heights.Length => Core.FamilyModule.lines(
                edges,
                Positive(heights, "heights"),
                part.Process.Smoothness.ToOption()
            ),
            var pieces => Core.FamilyModule.pieces(
                Present(pieces.Edges, "edges"),
                Positive(Present(pieces.Heights, "heights"), "heights"),
                pieces.Smoothness.ToOption()
            ),
        };
        model = Models.withProcess(family, Models.withKernel(kernel, model));
        model = part.Whole is true ? Core.Restore.inWholeUnits(model) : model;
        model = part.Fallback is { } fallback ? Core.Restore.withFallback(fallback, model) : model;
        model = (part.Increasing ?? []).Aggregate(model, (own, input) => Models.withIncreasing(input, own));
        model = (part.Decreasing ?? []).Aggregate(model, (own, input) => Models.withDecreasing(input, own));
        model = (part.By ?? []).Aggregate(model, (own, input) => Models.withSeries(input, own));
        model = Core.Restore.resolved(
            part.Transform is { } transform
                ? new(
                    new(
                        Read(transform.Power),
                        transform.Shift,
                        transform.Pivot,
                        transform.Floor,
                        transform.Ceiling,
                        transform.Folded is true
                    )
                )
                : null,
            part.NoiseField is { } field ? new(Read(field)) : null,
            part.Flagged ?? [],
            part.Time is { } time ? Models.withTime(time, model) : model
        );
        model = Models.withNoiseVariance(Read(part.NoiseVariance), Models.withMean(Read(part.Mean), model));
        return TailCodec.Read(part, model);
    }

    public static Core.Mixing Read(MixingPart part) =>
        part switch
        {
            { Kind: "gamma", Shape: { } shape, Rate: { } rate } => Core.MixingModule.gamma(shape, rate),
            { Kind: "atoms", Values: { } values, LogWeights: { } weights } => Core.Restore.atoms(values, weights),
            { Kind: "pieces", Edges: { } edges, Heights: { } heights, Power: { } power, Rate: { } rate } =>
                Core.Restore.pieces(edges, heights, power, rate),
            _ => throw new ArgumentException("A mixing distribution is incomplete or of an unknown kind."),
        };

    /// <summary>The mixing distribution of a model's independent noise, if it has that.</summary>
    public static Core.Mixing? NoiseShape(Core.Model model) =>
        model.Likelihood switch
        {
            Core.EllipticalNoise noise => noise.Precision,
            Core.MisfitNoise noise => noise.Errors,
            _ => null,
        };

    /// <summary>The share of counts or labels that a model takes for wrong.</summary>
    public static double? WrongShare(Core.Model model) =>
        (model.Likelihood as Core.Counts)?.Wrong ?? (model.Likelihood as Core.Labels)?.Wrong;

    /// <summary>The inputs that the mean only rises with, for the sign 1, or only falls with. Null if there are none.</summary>
    public static int[]? Directed(Core.Model model, double sign) =>
        model.Roles.Monotone.Where(claim => claim.Item2 == sign).Select(claim => claim.Item1).ToArray()
            is [_, ..] inputs
            ? inputs
            : null;

    public static T Present<T>(T? value, string name)
        where T : class => value ?? throw new ArgumentException($"'{name}' is missing.");

    private static ParameterPart[] Write(Core.Parameter[] parameters) => Array.ConvertAll(parameters, Write);

    private static ParameterPart Write(Core.Parameter parameter) =>
        new(
            parameter.Value.Value,
            parameter.Fixed,
            parameter.Bounds?.Value.Item1,
            parameter.Bounds?.Value.Item2,
            parameter.Prior?.Value.Belief switch
            {
                Core.Belief.Normal normal => new("normal", normal.mean, normal.sd),
                Core.Belief.LogNormal logNormal => new("logNormal", logNormal.median, logNormal.spread),
                Core.Belief.Gamma gamma => new("gamma", gamma.shape, gamma.rate),
                _ => null,
            }
        );

    private static Core.Term Read(TermPart part, Core.Term outline)
    {
        Core.Check.that("columns", "A kernel's columns cannot be negative.", part.Columns.All(column => column >= 0));
        Core.Check.length("lengthScales", part.Columns.Length, part.LengthScales.Length);
        Core.Check.length(
            "extras",
            outline.Form.IsPeriodic ? part.Columns.Length : outline.Extras.Length,
            part.Extras.Length
        );
        Array.ForEach(part.Origin ?? [], value => Core.Check.finite("origin", value));
        return new(
            outline.Form,
            Positive([part.Variance], "variance")[0],
            Positive(part.LengthScales, "lengthScales"),
            Positive(part.Extras, "extras"),
            part.Tied,
            new(part.Columns),
            part.Origin is null ? null : new(part.Origin),
            outline.Purpose,
            outline.Traits,
            Array.ConvertAll(part.Traits ?? [], trait => Read(Present(trait, "trait"))),
            part.Spans is null
                ? null
                : new(Array.ConvertAll(part.Spans, span => Tuple.Create(Present(span, "span").Lowest, span.Range))),
            new(
                Array.ConvertAll(part.Categories ?? [], columns => Present(columns, "category")),
                Array.ConvertAll(part.Knots ?? [], Finite),
                part.Flags ?? [],
                part.Turned is { } turned ? new(turned) : null,
                outline.Purpose.IsSeries ? new(StructureCodec.Read(Present(part.Structure, "structure"))) : null
            )
        );
    }

    private static double[] Finite(byte[] bytes)
    {
        var values = Unpack<double>(bytes);
        Array.ForEach(values, value => Core.Check.finite("parameters", value));
        return values;
    }

    private static Core.NoiseField Read(NoiseFieldPart part) =>
        new(
            Array.ConvertAll(part.Knots, Finite),
            Array.ConvertAll(part.Centres, Finite),
            part.Width,
            Finite(part.Levels),
            Array.ConvertAll(Finite(part.Weights), Parameters.startAt)
        );

    private static Core.Parameter[] Positive(ParameterPart[] parts, string name) =>
        Array.ConvertAll(parts, part => Parameters.positive(name, Read(Present(part, name))));

    private static Core.Parameter Read(ParameterPart part)
    {
        var parameter = part.Fixed ? Parameters.fixedAt(part.Value) : Parameters.startAt(part.Value);
        parameter = part is { Lower: { } lower, Upper: { } upper }
            ? Parameters.bounded(lower, upper, parameter)
            : parameter;
        return part.Prior switch
        {
            null => parameter,
            ("normal", var mean, var sd) => Parameters.withPrior(Core.PriorModule.normal(mean, sd), parameter),
            ("logNormal", var median, var spread) => Parameters.withPrior(
                Core.PriorModule.logNormal(median, spread),
                parameter
            ),
            ("gamma", var shape, var rate) => Parameters.withPrior(Core.PriorModule.gamma(shape, rate), parameter),
            _ => throw new ArgumentException("A prior is of an unknown kind."),
        };
    }
}
