using System.Net;
using System.Reflection;
using System.Text;
using Ep.Storage;
using Plotly.NET;

namespace Ep.Plots;

/// <summary>An HTML page under construction, which needs no network.</summary>
internal sealed class Page(string title, bool alone = false)
{
    private readonly StringBuilder body = new();
    private int charts;

    public static string Element(string tag, string text, string? style = null) =>
        $"<{tag}{(style is null ? "" : $" class=\"{style}\"")}>{WebUtility.HtmlEncode(text)}</{tag}>";

    public static string Box(string style, params IEnumerable<string> html) =>
        $"<div class=\"{style}\">\n{string.Join('\n', html)}\n</div>";

    public void Add(params IEnumerable<string> html) => body.AppendJoin('\n', html).Append('\n');

    /// <summary>A heading, a line on how to read what follows, and that.</summary>
    public void Section(string heading, string guide, params IEnumerable<string> html) =>
        Add([Element("h2", heading), Element("p", guide, "guide"), .. html]);

    /// <summary>A <paramref name="heading"/> wraps, which a chart's own title does not. A less-than sign only occurs inside the JSON's strings, where its escape cannot end the script.</summary>
    public string Chart(GenericChart chart, string? caption = null, string heading = "") =>
        $"<figure>{(heading.Length > 0 ? Element("h3", heading) : "")}<div class=\"chart\" id=\"chart{++charts}\"></div>{(caption is null ? "" : Element("figcaption", caption))}\n"
        + $"<script>addEventListener('load', () => draw('chart{charts}', {GenericChart.toFigureJson(chart).Replace("<", "\\u003c", StringComparison.Ordinal)}));</script></figure>";

    public void Save(string path, CancellationToken cancellationToken) =>
        AtomicFile.Write(
            path,
            stream =>
            {
                void Write(string text) => stream.Write(Encoding.UTF8.GetBytes(text));
                void Embed(string tag, Assembly assembly, string ending)
                {
                    using var resource = assembly.GetManifestResourceStream(
                        assembly
                            .GetManifestResourceNames()
                            .Single(name => name.EndsWith(ending, StringComparison.Ordinal))
                    )!;
                    Write($"<{tag}>");
                    resource.CopyTo(stream);
                    Write($"</{tag}>\n");
                }

                Write(
                    $"<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">{Element("title", title)}\n"
                );
                Embed("style", typeof(Page).Assembly, "report.css");
                Embed("script", typeof(GenericChart).Assembly, ".min.js");
                Embed("script", typeof(Page).Assembly, "report.js");
                Write($"</head>\n<body{(alone ? " class=\"alone\"" : "")}>\n{body}</body></html>\n");
            },
            cancellationToken
        );
}
