using System.CommandLine;

namespace Ep.Cli;

/// <summary>The flags that choose a model and its mixing density.</summary>
internal sealed class ModelChoice
{
    /// <summary>Noise of up to a hundred times the usual size.</summary>
    private static readonly double[] NoiseEdges = [1e-4, 1e-3, 0.01, 0.1, 0.5, 1];

    private readonly Option<string> model = new("--model")
    {
        Description = "robust, gaussian, student-t, elliptical or cauchy.",
        DefaultValueFactory = _ => "robust",
    };
    private readonly Option<string> mixing = new Option<string>("--mixing")
    {
        Description =
            "Learn a piecewise density: of the elliptical model's shared scale, or of the robust model's noise.",
    }.AcceptOnlyFromAmong("constant", "linear");

    public Option[] Options => [model, mixing];

    public Model Parse(ParseResult given) =>
        (Model.Parse(given.GetRequiredValue(model)), given.GetValue(mixing)) switch
        {
            (var named, null) => named,
            ({ Name: "elliptical" }, var form) => form == "linear" ? Model.EllipticalLines() : Model.Elliptical(),
            ({ Name: "robust" }, "linear") => Model.RobustPiecewise(
                Mixing.Lines(NoiseEdges, [30, 3, 0.3, 0.1, 0.1, 3])
            ),
            ({ Name: "robust" }, _) => Model.RobustPiecewise(Mixing.Pieces(NoiseEdges, [30, 3, 0.3, 0.1, 1.7])),
            (var other, _) => throw new ArgumentException(
                $"--mixing needs the robust or the elliptical model, and not {other}."
            ),
        };
}
