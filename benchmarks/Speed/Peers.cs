using System.Runtime.Intrinsics.X86;
using System.Text.Json;
using MathNet.Numerics.LinearAlgebra;

namespace Ep.Benchmarks;

/// <summary>Ep beside scikit-learn, PyTorch, OpenBLAS and MathNet, on the same data in one run.</summary>
internal sealed class Peers(string python)
{
    private static readonly int[] Sizes = [360, 1030, 2000, 4000];

    public void Print()
    {
        using var scratch = new Scratch();
        var files = Sizes.ToDictionary(
            rows => rows,
            rows => scratch.Table($"{rows}.csv", Step.Rows(rows).X, Step.Rows(rows).Y)
        );

        // OpenBLAS does not recognise every processor, so the peers get whichever of its kernels is fastest here.
        string?[] kernels = Avx512F.IsSupported ? [null, "Haswell", "SkylakeX"] : [null];
        var kernel = kernels.MinBy(candidate => Python("floor", files[2000], candidate).Numbers[0]);
        Console.WriteLine($"{Environment.ProcessorCount} cores; OpenBLAS kernel: {kernel ?? "its own choice"}.");
        Markdown.Header(
            "Rows",
            "Floor (ms)",
            "Ep",
            "scikit-learn",
            "PyTorch",
            "Elliptical / Gaussian",
            "Allocated / one matrix"
        );
        foreach (var (rows, file) in files)
        {
            var (floor, ep) = (Python("floor", file, kernel).Numbers, Own(rows));
            Markdown.Row(
                $"{rows}",
                $"{1000 * floor[0]:G3}",
                Ratio(ep, floor),
                Ratio(Python("sklearn", file, kernel).Numbers, floor),
                Ratio(Python("torch", file, kernel).Numbers, floor),
                $"{ep[2] / ep[0]:F3}",
                $"{ep[3] / (8.0 * rows * rows):F4}"
            );
        }

        if (Avx512F.IsSupported)
        {
            Markdown.Header("Rows, 256-bit vectors", "Floor (ms)", "Ep");
            foreach (var (rows, file) in files)
            {
                var floor = Python("floor", file, "Haswell").Numbers;
                Markdown.Row($"{rows}", $"{1000 * floor[0]:G3}", Ratio(Own(rows, ("DOTNET_EnableAVX512", "0")), floor));
            }
        }

        PrintWholeFit(kernel);
        PrintMathNet();
    }

    private static double[] Own(int rows, params (string, string?)[] variables) =>
        Child.Run("dotnet", [typeof(Peers).Assembly.Location, "step", "--rows", $"{rows}"], variables).Numbers;

    /// <summary>A time as a multiple of the floor's, once it is clear that both computed the same likelihood.</summary>
    private static string Ratio(double[] side, double[] floor) =>
        Math.Abs((side[1] / floor[1]) - 1) < 1e-9
            ? $"{side[0] / floor[0]:F2}"
            : throw new InvalidOperationException($"The log likelihoods differ: {side[1]} and {floor[1]}.");

    private static void PrintMathNet()
    {
        var (x, _) = Step.Rows(2000);
        var matrix =
            CreateMatrix.DenseOfArray(Kernel.Matern52().WithVariance(25).Matrix(x, x))
            + CreateMatrix.DenseIdentity<double>(x.Length);
        var seconds = Step.Fastest(0, () => matrix.Cholesky().Solve(CreateMatrix.DenseIdentity<double>(x.Length)))[0];
        Console.WriteLine(
            $"\nMathNet's Cholesky and inverse of 2000 rows take {seconds / Own(2000)[0]:F0} times as long as Ep's likelihood and gradient."
        );
    }

    private void PrintWholeFit(string? kernel)
    {
        var concrete = Path.Combine(Child.Root, "data/concrete.csv");
        Child Fit(string model) =>
            Enumerable
                .Range(0, 3)
                .Select(_ => Child.Ep("fit", concrete, "--target", "compressive_strength", "--model", model, "--json"))
                .MinBy(run => run.Seconds)!;
        static double Likelihood(Child run) =>
            JsonDocument.Parse(run.Output).RootElement.GetProperty("logMarginalLikelihood").GetDouble();
        var (gaussian, robust, peer) = (Fit("gaussian"), Fit("robust"), Python("fit", concrete, kernel));
        Markdown.Header("Whole process, all of Concrete", "Seconds", "Ratio", "Log marginal likelihood");
        foreach (
            var (name, run, value) in new[]
            {
                ("ep fit --model gaussian", gaussian, Likelihood(gaussian)),
                ("ep fit --model robust", robust, Likelihood(robust)),
                ("scikit-learn", peer, peer.Numbers[1]),
            }
        )
        {
            Markdown.Row(name, $"{run.Seconds:F2}", $"{run.Seconds / gaussian.Seconds:F1}", $"{value:F1}");
        }
    }

    private Child Python(string peer, string file, string? kernel) =>
        Child.Run(
            python,
            [Path.Combine(AppContext.BaseDirectory, "Speed/peers.py"), peer, file],
            ("OPENBLAS_CORETYPE", kernel),
            ("OPENBLAS_L2_SIZE", null)
        );
}
