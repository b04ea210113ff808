using MathNet.Numerics.Statistics;

namespace Ep.Benchmarks;

/// <summary>The robust model against the Gaussian process: errors, densities, coverage, outliers found and time.</summary>
internal sealed class Accuracy(Kernel? kernel, int runs, int seed)
{
    private readonly Dictionary<(string Set, string Model), Trial[]> done = [];

    public void Print(string[] sets)
    {
        // The first fits pay for compiling the code, which would count against whichever model came first.
        Trial.Repeat(Protocol.Neal, new(), 60);
        Protocol[] generated =
        [
            Protocol.Neal,
            Protocol.Synthetic(1),
            Protocol.Synthetic(3),
            Protocol.Synthetic(8),
            Protocol.Friedman,
        ];
        Protocol[] corrupted =
        [
            Protocol.Friedman.Corrupted(),
            Protocol.Concrete.Corrupted(),
            Protocol.Boston.Corrupted(),
        ];
        Protocol[] all = [.. generated, Protocol.Rainfall, Protocol.Concrete, Protocol.Boston, .. corrupted];
        PrintErrors(Array.FindAll(all, protocol => sets.Length == 0 || sets.Contains(protocol.Name)));
        if (sets.Length > 0)
        {
            return;
        }

        PrintCoverage(generated);
        PrintOutliers([.. corrupted, Protocol.Friedman]);
        PrintInfluence();
    }

    private Trial[] Trials(Protocol protocol, Model model) =>
        done.TryGetValue((protocol.Name, model.Name), out var known)
            ? known
            : done[(protocol.Name, model.Name)] = Trial.Repeat(
                protocol,
                kernel is null ? new() { Model = model } : new() { Model = model, Kernel = kernel },
                runs,
                seed
            );

    private void PrintErrors(Protocol[] protocols)
    {
        Markdown.Header(
            "Set (robust / Gaussian)",
            "Mean MSE",
            "Ratio",
            "Median MSE",
            "MAE",
            "LL",
            "Time ratio",
            "Not converged"
        );
        foreach (var protocol in protocols)
        {
            var (robust, gaussian) = (Trials(protocol, Model.Robust()), Trials(protocol, Model.Gaussian()));
            string Both(Func<Trial[], double> figure, string format) =>
                $"{figure(robust).ToString(format, null)} / {figure(gaussian).ToString(format, null)}";
            string Ratio(Func<Trial, double> figure, string format) =>
                (robust.Sum(figure) / gaussian.Sum(figure)).ToString(format, null);
            Markdown.Row(
                protocol.Name,
                Both(trials => trials.Average(trial => trial.Mse), "G3"),
                Ratio(trial => trial.Mse, "F3"),
                Both(trials => trials.Select(trial => trial.Mse).Median(), "G3"),
                Both(trials => trials.Average(trial => trial.Mae), "F3"),
                Both(trials => trials.Average(trial => trial.LogDensity), "F3"),
                Ratio(trial => trial.Seconds, "F1"),
                Both(trials => trials.Count(trial => !trial.Converged), "F0")
            );
        }
    }

    private void PrintCoverage(Protocol[] protocols)
    {
        Markdown.Header("Coverage (robust / Gaussian)", "50%", "90%", "99%");
        foreach (var protocol in protocols)
        {
            double Share(Model model, double level) =>
                Trials(protocol, model).SelectMany(trial => trial.Tails).Average(tail => tail >= 1 - level ? 100.0 : 0);
            string Both(double level) => $"{Share(Model.Robust(), level):F1} / {Share(Model.Gaussian(), level):F1}";
            Markdown.Row(protocol.Name, Both(0.5), Both(0.9), Both(0.99));
        }
    }

    private void PrintOutliers(Protocol[] protocols)
    {
        Markdown.Header("Outliers", "Rows distrusted", "Planted ones found", "Precision");
        foreach (var protocol in protocols)
        {
            var trials = Trials(protocol, Model.Robust());
            double found = trials.Sum(trial => trial.Flagged.Intersect(trial.Planted).Count());
            double flagged = trials.Sum(trial => trial.Flagged.Length);
            var planted = trials.Sum(trial => trial.Planted.Length);
            Markdown.Row(
                protocol.Name,
                $"{100 * flagged / trials.Sum(trial => trial.Rows):F2}%",
                planted > 0 ? $"{100 * found / planted:F1}%" : "",
                planted > 0 ? $"{found / flagged:F2}" : ""
            );
        }
    }

    private void PrintInfluence()
    {
        Markdown.Header("One Neal target replaced by", "Median change in MSE", "Runs that list it first");
        foreach (var value in (double[])[-9999, 1e9, 1e30])
        {
            var spoilt = new Protocol($"{value:G4}", random =>
            {
                var split = Protocol.Neal.Draw(random);
                return split with { Y = [value, .. split.Y[1..]] };
            });
            var trials = Trials(spoilt, Model.Robust());
            var change = trials
                .Zip(Trials(Protocol.Neal, Model.Robust()), (after, before) => Math.Abs((after.Mse / before.Mse) - 1))
                .Median();
            Markdown.Row(
                spoilt.Name,
                $"{100 * change:F1}%",
                $"{trials.Count(trial => trial.Flagged is [0, ..])} of {runs}"
            );
        }
    }
}
