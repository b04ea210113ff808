using System.Globalization;
using Ep.Display;
using Microsoft.FSharp.Collections;
using Plotly.NET;
using Plotly.NET.LayoutObjects;

namespace Ep.Plots;

/// <summary>Colours from Okabe and Ito's palette, which colour-blind readers can tell apart.</summary>
internal static class Palette
{
    public const string Blue = "#0072B2";
    public const string Vermilion = "#D55E00";
    public const string Grey = "#555555";
    public const string InnerBand = "rgba(0,114,178,0.30)";
    public const string OuterBand = "rgba(86,180,233,0.22)";

    private static readonly string[] Colours = [Blue, Vermilion, "#009E73", "#CC79A7", "#E69F00", "#000000"];
    private static readonly string[] Dashes = ["solid", "dash", "dot", "dashdot"];

    /// <summary>The style of a line to compare with.</summary>
    public static object Guide { get; } = new
    {
        color = Grey,
        dash = "dash",
        width = 1,
    };

    public static string Colour(int index) => Colours[index % Colours.Length];

    /// <summary>The style of one of several lines, which differ in dash as well as colour.</summary>
    public static object Line(int index) =>
        new
        {
            color = Colour(index),
            dash = Dashes[index % Dashes.Length],
            width = 2,
        };
}

/// <summary>A chart under construction: a grid of panels with one legend. Attributes have plotly.js's names.</summary>
internal sealed class Figure
{
    /// <summary>The letters that fit above one of several panels.</summary>
    private const int CaptionWidth = 36;

    private readonly List<Trace> traces = [];
    private readonly List<object> captions = [];
    private readonly HashSet<string> legend = [];
    private readonly Layout layout = new();
    private readonly int columns;
    private readonly int rows;
    private int panels;

    public Figure(string title, int panelCount = 1)
    {
        columns = panelCount == 4 ? 2 : Math.Min(3, panelCount);
        rows = (panelCount + columns - 1) / columns;
        var height = rows == 1 ? 460 : 150 + (250 * rows);
        Set(
            layout,
            new
            {
                title = new
                {
                    text = Escape(title),
                    x = 0.02,
                    font = new { size = 16 },
                },
                width = columns == 1 ? 720 : 1000,
                height,
                margin = new
                {
                    l = 70,
                    r = 30,
                    t = 70,
                    b = 100,
                },
                font = new
                {
                    family = "system-ui, sans-serif",
                    size = 12,
                    color = "#222222",
                },
                legend = new
                {
                    orientation = "h",
                    x = 0,
                    y = -58.0 / (height - 170),
                    yanchor = "top",
                    traceorder = "normal",
                },
                showlegend = true,
                hovermode = "closest",
            }
        );
    }

    /// <summary>Where the latest panel ends, as a share of the width.</summary>
    public double Right => (((panels - 1) % columns) + 1 - Gap) / (columns - Gap);

    /// <summary>The part of a column that is left for the next panel's axis, and for a colour bar.</summary>
    private double Gap => columns == 1 ? 0 : 0.28;

    private string Suffix => panels == 1 ? "" : panels.ToString(CultureInfo.InvariantCulture);

    /// <summary>Text as plotly.js shows it literally. Plotly.NET writes strings into a script element unescaped.</summary>
    public static string Escape(string text) =>
        Text.Plain(text)
            .Replace("&", "&amp;", StringComparison.Ordinal)
            .Replace("<", "&lt;", StringComparison.Ordinal)
            .Replace(">", "&gt;", StringComparison.Ordinal);

    /// <summary>Starts the next panel. Later traces go to it.</summary>
    public Figure Panel(
        string xTitle,
        string yTitle,
        object? xAxis = null,
        object? yAxis = null,
        string? caption = null
    )
    {
        var (row, column) = Math.DivRem(panels++, columns);
        var (left, top) = (column / (columns - Gap), 1 - (row / (rows - 0.28)));
        layout.SetProperty($"xaxis{Suffix}", Set(Axis(xTitle, left, Right, $"y{Suffix}"), xAxis));
        layout.SetProperty(
            $"yaxis{Suffix}",
            Set(Axis(yTitle, Math.Max(0, top - (0.72 / (rows - 0.28))), top, $"x{Suffix}"), yAxis)
        );
        if (caption is not null)
        {
            captions.Add(
                new
                {
                    text = string.Join("<br>", Wrapped(caption).Select(Escape)),
                    align = "left",
                    x = left,
                    y = top,
                    xref = "paper",
                    yref = "paper",
                    xanchor = "left",
                    yanchor = "bottom",
                    showarrow = false,
                    font = new { size = caption.Length > CaptionWidth ? 11 : 14 },
                }
            );
        }

        return this;
    }

    /// <summary>Adds a trace. A name enters the legend once, and an empty one never.</summary>
    public Figure Add(string name, object attributes, string type = "scatter")
    {
        var common = new
        {
            name = Escape(name),
            legendgroup = Escape(name),
            showlegend = name.Length > 0 && legend.Add(name),
            xaxis = $"x{Suffix}",
            yaxis = $"y{Suffix}",
        };
        traces.Add(Set(Set(new Trace2D(type), common), attributes));
        return this;
    }

    public Figure Line(string name, Array x, double[] y, object line) =>
        Add(
            name,
            new
            {
                x,
                y,
                mode = "lines",
                line,
            }
        );

    public Figure Diagonal(string name, double from, double to) =>
        Line(name, new[] { from, to }, [from, to], Palette.Guide);

    public Figure Band(string name, object[] x, Interval[] band, string fillcolor) =>
        Add(
            name,
            new
            {
                x = x.Concat(x.Reverse()).ToArray(),
                y = band.Select(interval => interval.Lower)
                    .Concat(band.Select(interval => interval.Upper).Reverse())
                    .ToArray(),
                fill = "toself",
                fillcolor,
                mode = "none",
                hoverinfo = "skip",
            }
        );

    public GenericChart ToChart()
    {
        if (captions.Count > 0)
        {
            layout.SetProperty("annotations", captions.ToArray());
        }

        return GenericChart.setLayout(layout, GenericChart.ofTraceObjects(false, ListModule.OfSeq(traces)));
    }

    /// <summary>A long caption in two lines, which break at a space near its middle. Names often differ only at their ends.</summary>
    private static string[] Wrapped(string caption)
    {
        var middle = caption.IndexOf(' ', caption.Length / 2) is > 0 and var space ? space : caption.Length / 2;
        return caption.Length > CaptionWidth ? [caption[..middle], caption[middle..].TrimStart()] : [caption];
    }

    private static LinearAxis Axis(string title, double from, double to, string anchor) =>
        Set(
            new LinearAxis(),
            new
            {
                title = new { text = Escape(title), standoff = 8 },
                domain = new[] { from, to },
                anchor,
                gridcolor = "#EEEEEE",
                zeroline = false,
                showline = true,
                linecolor = "#999999",
                exponentformat = "SI",
            }
        );

    private static T Set<T>(T target, object? attributes)
        where T : DynamicObj.DynamicObj
    {
        foreach (var property in attributes?.GetType().GetProperties() ?? [])
        {
            target.SetProperty(property.Name, property.GetValue(attributes)!);
        }

        return target;
    }
}
