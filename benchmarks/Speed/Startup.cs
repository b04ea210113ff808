namespace Ep.Benchmarks;

/// <summary>Small jobs as whole processes: this portable build beside an installed, precompiled tool.</summary>
internal static class Startup
{
    public static void Print(string precompiled)
    {
        using var scratch = new Scratch();
        static string Sample(string name) => Path.Combine(Child.Root, "samples", name);
        string[][] jobs =
        [
            ["fit", Sample("beams.csv"), "--target", "deflection", "--out", scratch.PathOf("model.json")],
            ["predict", scratch.PathOf("model.json"), Sample("beams.csv")],
            ["forecast", Sample("sensor.csv"), "--target", "temperature", "--ahead", "24"],
            ["suggest", Sample("runs.csv"), "--target", "yield", "--maximize"],
        ];
        Markdown.Header("Job", "Portable (s)", "Precompiled (s)", "Ratio");
        foreach (var job in jobs)
        {
            static double Least(Func<Child> run) => Enumerable.Range(0, 5).Min(_ => run().Seconds);
            var (portable, quick) = (Least(() => Child.Ep(job)), Least(() => Child.Run(precompiled, job)));
            Markdown.Row($"`{job[0]}`", $"{portable:F2}", $"{quick:F2}", $"{quick / portable:F2}");
        }
    }
}
