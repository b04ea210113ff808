using Node = Ep.Core.Tree<Ep.Core.Term>;

namespace Ep.Storage;

/// <summary>Reads and writes the structure of a kernel: names, +, * and brackets.</summary>
internal sealed class KernelText
{
    private const int MostCharacters = 10_000;
    private const int MostBrackets = 64;

    private static readonly (string Name, Core.Form Form)[] Forms =
    [
        ("se", Core.Form.SquaredExponential),
        ("matern12", Core.Form.Matern12),
        ("matern32", Core.Form.Matern32),
        ("matern52", Core.Form.Matern52),
        ("rq", Core.Form.RationalQuadratic),
        ("periodic", Core.Form.Periodic),
        ("linear", Core.Form.Linear),
        ("constant", Core.Form.Constant),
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
            _ => Forms.First(entry => entry.Form.Equals(((Node.Leaf)node).Item.Form)).Name,
        };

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

        var name = string.Concat(text.Skip(position).TakeWhile(char.IsLetterOrDigit));
        var form = Forms.FirstOrDefault(entry => entry.Name.Equals(name, StringComparison.OrdinalIgnoreCase)).Form
            ?? throw Error(
                $"{(name.Length == 0 ? "expected a kernel" : $"'{name}' is not a kernel")}. The kernels are {string.Join(", ", Forms.Select(entry => entry.Name))}"
            );
        position += name.Length;
        return Core.KernelModule.ofForm(form);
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
