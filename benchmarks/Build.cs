using System.Reflection;
using System.Runtime.Loader;

namespace Ep.Benchmarks;

/// <summary>Another build of Ep, loaded beside this one so that both can be timed in one run.</summary>
/// <param name="clone">A clone at another commit, built with <c>dotnet build -c Release</c>.</param>
internal sealed class Build(string clone) : AssemblyLoadContext
{
    public string Tool => Path.Combine(Path.GetFullPath(clone), "src/Ep.Cli/bin/Release/net10.0/ep.dll");

    /// <summary>The log marginal likelihood of a fit on one thread.</summary>
    public double Fit(double[][] x, double[] y, string model, string kernel)
    {
        var facade = LoadFromAssemblyName(new("Ep.CSharp"));
        object? Call(string type, string method, params object?[] arguments) =>
            facade
                .GetType(type)!
                .InvokeMember(
                    method,
                    BindingFlags.InvokeMethod | BindingFlags.Static | BindingFlags.Public,
                    null,
                    null,
                    arguments,
                    null
                );
        var options = Activator.CreateInstance(facade.GetType("Ep.FitOptions")!)!;
        void Set(string name, object? value) => options.GetType().GetProperty(name)!.SetValue(options, value);
        Set(nameof(FitOptions.Model), Call("Ep.Model", nameof(Model.Parse), model));
        Set(nameof(FitOptions.Kernel), Call("Ep.Kernel", nameof(Kernel.Parse), kernel));
        Set(nameof(FitOptions.MaxThreads), 1);
        dynamic fit = Call(
            "Ep.EllipticalProcess",
            nameof(EllipticalProcess.Fit),
            x,
            y,
            options,
            null,
            CancellationToken.None
        )!;
        return fit.LogMarginalLikelihood;
    }

    protected override Assembly? Load(AssemblyName assemblyName) =>
        assemblyName.Name is "Ep.CSharp" or "Ep.Core"
            ? LoadFromAssemblyPath(Path.Combine(Path.GetDirectoryName(Tool)!, $"{assemblyName.Name}.dll"))
            : null;
}
