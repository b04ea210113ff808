using Kernels = Ep.Core.KernelModule;
using Node = Ep.Core.Tree<Ep.Core.Term>;

namespace Ep.Storage;

/// <summary>Reads and writes the structure of a kernel: names, traits, +, * and brackets.</summary>
internal sealed class KernelText
{
    public const string Auto = "auto";

    private const int MostCharacters = 10_000;
    private const int MostBrackets = 64;

    private static readonly (string Name, Core.Kernel Kernel)[] Terms =
    [
        ("se", Kernels.squaredExponential),
        ("matern12", Kernels.matern12),
        ("matern32", Kernels.matern32),
        ("matern52", Kernels.matern52),
        ("rq", Kernels.rationalQuadratic),
        ("periodic", Kernels.periodic),
        ("linear", Kernels.linear),
        ("constant", Kernels.constant),
        ("smooth", Kernels.smooth),
        ("steps", Kernels.steps),
        ("slopes", Kernels.slopes),
        ("series", Kernels.series),
        ("trend", Kernels.trend),
        ("season", Kernels.season),
        ("detail", Kernels.detail),
        ("group", Kernels.group),
        ("groupcurve", Kernels.groupCurve),
    ];

    private static readonly (string Name, Core.Traits Trait)[] Traits =
    [
        ("warped", Core.Traits.Warped),
        ("turned", Core.Traits.Turned),
        ("rough", Core.Traits.Rough),
        ("multiscale", Core.Traits.Multiscale),
        ("additive", Core.Traits.Additive),
        ("scaled", Core.Traits.Scaled),
    ];

    private readonly string text;
    private int position;

    private KernelText(string text) => this.text = text;

    public static Core.Kernel Parse(string text)
    {
        if (text.Length > MostCharacters)
        {
            throw new ArgumentException(
                $"A kernel expression can have at most {MostCharacters} characters.",
                nameof(text)
            );
        }

        if (text.Trim().Equals(Auto, StringComparison.OrdinalIgnoreCase))
        {
            return Kernels.auto;
        }

        var reader = new KernelText(text);
        var kernel = reader.Sum(0);
        return reader.position == text.Length ? kernel : throw reader.Error("expected + or *");
    }

    public static string Write(Node node) =>
        node switch
        {
            Node.Sum sum => $"{Write(sum.Item1)}+{Grouped(sum.Item2, sum.Item2.IsSum)}",
            Node.Product product =>
                $"{Grouped(product.Item1, product.Item1.IsSum)}*{Grouped(product.Item2, !product.Item2.IsLeaf)}",
            _ => Write(((Node.Leaf)node).Item),
        };

    private static string Write(Core.Term term) =>
        Terms
            .First(entry =>
                entry.Kernel.Tree is Node.Leaf { Item: var own }
                && own.Form.Equals(term.Form)
                && own.Purpose.Equals(term.Purpose)
            )
            .Name
        + string.Concat(Traits.Where(entry => term.Traits.HasFlag(entry.Trait)).Select(entry => $":{entry.Name}"));

    private static string Grouped(Node node, bool bracket) => bracket ? $"({Write(node)})" : Write(node);

    private Core.Kernel Sum(int depth)
    {
        var kernel = Product(depth);
        while (Take('+'))
        {
            kernel += Product(depth);
        }

        return kernel;
    }

    private Core.Kernel Product(int depth)
    {
        var kernel = Factor(depth);
        while (Take('*'))
        {
            kernel *= Factor(depth);
        }

        return kernel;
    }

    private Core.Kernel Factor(int depth)
    {
        if (Take('('))
        {
            var inner =
                depth < MostBrackets ? Sum(depth + 1) : throw Error($"brackets can nest at most {MostBrackets} deep");
            return Take(')') ? inner : throw Error("expected )");
        }

        var kernel = Named(Terms, "kernel");
        while (Take(':'))
        {
            kernel = Kernels.withTraits(Named(Traits, "trait"), kernel);
        }

        return kernel;
    }

    private T Named<T>((string Name, T Value)[] known, string noun)
    {
        var name = string.Concat(text.Skip(position).TakeWhile(char.IsLetterOrDigit));
        var found = Array.FindIndex(known, entry => entry.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        if (found < 0)
        {
            var problem =
                name.Length == 0 ? $"expected a {noun}"
                : name == Auto ? $"'{Auto}' must stand alone"
                : $"'{name}' is not a {noun}";
            throw Error($"{problem}. The {noun}s are {string.Join(", ", known.Select(entry => entry.Name))}");
        }

        position += name.Length;
        return known[found].Value;
    }

    private bool Take(char symbol)
    {
        while (position < text.Length && char.IsWhiteSpace(text[position]))
        {
            position++;
        }

        var found = position < text.Length && text[position] == symbol;
        position += found ? 1 : 0;
        return found;
    }

    private ArgumentException Error(string problem) =>
        new($"Cannot read the kernel at character {position + 1}: {problem}.");
}
