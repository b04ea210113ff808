using System.Diagnostics.CodeAnalysis;

namespace Ep.Display;

/// <summary>The notebook kernels find this attribute by its name, so rich display needs no reference to them.</summary>
[AttributeUsage(AttributeTargets.Class)]
internal sealed class TypeFormatterSourceAttribute(Type formatterSourceType) : Attribute
{
    public Type FormatterSourceType { get; } = formatterSourceType;

    public string[] PreferredMimeTypes { get; } = ["text/html"];
}

/// <summary>Shows an <see cref="IDisplayed"/> as an HTML table. The kernels call its members by name.</summary>
internal sealed class NotebookFormatter
{
    public string MimeType { get; } = "text/html";

    public IEnumerable<object> CreateTypeFormatters() => [this];

    [SuppressMessage("Performance", "CA1822", Justification = "The kernels look for an instance method.")]
    public bool Format(object instance, TextWriter writer)
    {
        if (instance is not IDisplayed displayed)
        {
            return false;
        }

        writer.Write(displayed.ToGrid().ToHtml());
        return true;
    }
}
