using System.Text.Json.Serialization;

namespace Ep.Storage;

// The model file, which docs/model-file.md describes. Files that were saved must keep opening, so a member
// may be added, with a default and a new version, but never changed or removed. A byte array holds little-endian numbers, as base64.
internal sealed record Document(
    string Format,
    int Version,
    string Model,
    Schema Schema,
    ModelPart Parameters,
    TrainingPart Training,
    DataPart Data,
    MixingPart? NoiseShape = null,
    SitesPart? Sites = null,
    SparsePart? Sparse = null,
    DrawPart[]? Draws = null,
    NeighboursPart? Neighbours = null,
    RunPart[]? Runs = null,
    bool? StateSpace = null,
    SeriesPart[]? Series = null,
    LinkPart? Link = null,
    Document[]? Others = null,
    Document? Size = null,
    CommonPart[]? Shared = null
);

internal sealed record CommonPart(
    Outcome Outcome,
    bool IsRelative,
    double Scale,
    double Widening,
    double Step,
    double Months,
    double Turns,
    TypicalPart[] Priors,
    ShapePart[] Shapes
);

internal sealed record TypicalPart(string Name, double Offset, double Spread, int? Input = null);

internal sealed record LinkPart(byte[] Targets, Document[] Functions, double? Sharpness = null, double? Origin = null);

internal sealed record SeriesPart(
    byte[] Rows,
    DataPart Data,
    DrawPart Optimum,
    DrawPart[]? Draws = null,
    RunPart[]? Runs = null,
    SeriesPart? Size = null
);

internal sealed record RunPart(byte[] Rows, double? Shift = null);

internal sealed record NeighboursPart(int Count, double Mahalanobis, double LogDeterminant, int? LeftOut = null);

internal sealed record DrawPart(
    ModelPart Parameters,
    double LogMarginalLikelihood,
    MixingPart? NoiseShape = null,
    SitesPart? Sites = null,
    int? Repeats = null,
    double? Weight = null
);

internal sealed record ModelPart(
    string Kernel,
    TermPart[] Terms,
    ParameterPart Mean,
    ParameterPart NoiseVariance,
    NoiseKind Noise,
    FamilyPart Process,
    TransformPart? Transform = null,
    NoiseFieldPart? NoiseField = null,
    int? Time = null,
    double? Wrong = null,
    double? TypicalRate = null,
    double? LogCeiling = null,
    int[]? Flagged = null,
    int[]? By = null,
    string[]? Outputs = null,
    ErrorsPart? Errors = null,
    DriftPart? Drift = null,
    bool? Whole = null,
    double? Fallback = null,
    int[]? Increasing = null,
    int[]? Decreasing = null
);

internal sealed record ErrorsPart(double[] Knots, TailPart Lower, TailPart Upper);

internal sealed record TailPart(double Scale, double Index, double Faults, double Centre, double Spread);

internal sealed record DriftPart(MemoryPart[] Memories, double Freedom, double Level, double Spacing, double Pause);

internal sealed record MemoryPart(double Keep, double Weight, double Leverage);

internal sealed record TransformPart(
    ParameterPart Power,
    double Shift,
    double Pivot,
    double Floor,
    double Ceiling,
    bool? Folded = null
);

internal sealed record NoiseFieldPart(byte[][] Knots, byte[][] Centres, double Width, byte[] Levels, byte[] Weights);

internal enum NoiseKind
{
    Shared,
    Independent,
    Learnt,
    Misfit,
    Counts,
    Labels,
}

internal sealed record TermPart(
    int[] Columns,
    ParameterPart Variance,
    ParameterPart[] LengthScales,
    bool Tied,
    ParameterPart[] Extras,
    double[]? Origin = null,
    ParameterPart[]? Traits = null,
    SpanPart[]? Spans = null,
    int[][]? Categories = null,
    byte[][]? Knots = null,
    int? Turned = null,
    StructurePart? Structure = null,
    int[]? Flags = null
);

internal sealed record StructurePart(
    int Time,
    double First,
    double Last,
    double Step,
    double Months,
    double Zone,
    double Scale,
    double Reach,
    SeasonPart[] Seasons,
    EffectPart[] Effects,
    JumpPart[] Jumps,
    ClosedPart[] Closed,
    HolidaysPart? Holidays = null,
    DaysPart[]? DayEffects = null,
    ClockChange[]? Clocks = null,
    ShapePart[]? Shapes = null,
    double? Turns = null,
    double? Seen = null
);

internal sealed record ShapePart(StructurePart Form, byte[] Weights);

internal sealed record DaysPart(string Name, int? Harmonics = null, int[]? Days = null);

internal sealed record SeasonPart(string Name, double Period, byte[] Harmonics);

internal sealed record EffectPart(
    int[] Columns,
    bool IsCategory,
    double Centre,
    double Lowest,
    double Range,
    int Waves,
    bool? Drifts = null,
    bool? IsHourly = null,
    LagPart[]? Lags = null
);

internal sealed record LagPart(int Delay, double Kept, double First, byte[] Steps, byte[] Values);

internal sealed record JumpPart(double Onset, double Variance);

internal sealed record ClosedPart(int Period, byte[] Phases);

internal sealed record HolidaysPart(string Country, string[] Names, byte[] Days, byte[] Kinds, bool? ByEnd = null);

internal sealed record SpanPart(double Lowest, double Range);

internal sealed record ParameterPart(
    double Value,
    bool Fixed,
    double? Lower = null,
    double? Upper = null,
    PriorPart? Prior = null
);

internal sealed record PriorPart(string Kind, double First, double Second);

internal sealed record FamilyPart(
    MixingPart? Known = null,
    ParameterPart? DegreesOfFreedom = null,
    double[]? Edges = null,
    ParameterPart[]? Heights = null,
    double? Smoothness = null
);

internal sealed record MixingPart(
    string Kind,
    double? Shape = null,
    double? Rate = null,
    double? Power = null,
    double[]? Values = null,
    double[]? LogWeights = null,
    double[]? Edges = null,
    double[]? Heights = null
);

internal sealed record TrainingPart(
    double LogMarginalLikelihood,
    bool Converged,
    string[] Warnings,
    double[] History,
    double? Decided = null
);

internal sealed record DataPart(
    byte[][] Inputs,
    byte[] Targets,
    byte[]? Copies = null,
    byte[]? RowNumbers = null,
    byte[]? Errors = null,
    byte[]? Limits = null,
    byte[]? Exposures = null,
    byte[]? Gaps = null,
    byte[]? Blur = null,
    byte[]? Batches = null
);

internal sealed record SitesPart(byte[] Means, byte[] Variances);

internal sealed record SparsePart(byte[][] Inducing, byte[][] Statistics, byte[]? Precisions = null);

[JsonSourceGenerationOptions(
    WriteIndented = true,
    NewLine = "\n",
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    UseStringEnumConverter = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(Document))]
internal sealed partial class DocumentJson : JsonSerializerContext;
