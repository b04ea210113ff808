using System.Text.RegularExpressions;

namespace Ep.Tests.Docs;

/// <summary>Runs the commands under each heading of the recipes, with every file in a temporary folder or the repository.</summary>
public sealed class RecipeTests : IDisposable
{
    private static readonly string[] Sections = File.ReadAllText(Folder.InRepository("docs/recipes.md")).Split("\n## ")[
        1..
    ];
    private static readonly Dictionary<string, string> Expected = new()
    {
        ["Clean a sensor log"] = @"(?s)outage code.*frozen, 14 rows.*spike.*,1,(frozen|spike|shift)\n.*,1,spike\n",
        ["Map a quantity"] = "Verdict +Fair: on unseen rows it explains [67]",
        ["Forecast"] = @"(?s)q0.1,q0.9,trend,season_day\n2025-06-09 00:00,.*\n2025-06-09 23:00,",
        ["Build a surrogate"] = @"(?s)Verdict +Good.*\n1000,30,\d+,steel,[45]\.",
        ["Read a trial or a calibration"] = @"(?s)material=steel:aluminium,70,4\..*\n5\.13205,1\.32132,1\.34876,[45]\.",
        ["Classify"] = @"label,p_clay,p_loam,p_sand\n1,0,clay,0\.9",
        ["Choose the next experiment"] = @"p_better\n(6[4-9]|7[0-2])",
    };
    private readonly Folder folder = new();

    public static TheoryData<string> Jobs => [.. Sections.Select(section => section.Split('\n')[0])];

    [Theory]
    [MemberData(nameof(Jobs))]
    public void A_recipe_works(string job)
    {
        var results = Sections
            .Single(section => section.StartsWith(job, StringComparison.Ordinal))
            .Split('\n')
            .Where(line => line.StartsWith("ep ", StringComparison.Ordinal))
            .Select(line => Folder.Run([.. line.Split(' ').Skip(1).Select(Placed)]))
            .ToList();
        Assert.All(results, result => Assert.True(result.Code == 0, result.Errors));
        Assert.Matches(Expected[job], string.Concat(results.Select(result => result.Errors + result.Output)));
    }

    [Fact]
    public void The_first_page_has_jobs_that_run_and_a_real_summary()
    {
        var page = File.ReadAllText(Folder.InRepository("README.md")).ReplaceLineEndings("\n");
        var jobs = Regex.Matches(page, @"\| `ep (?!predict)(.*)` \|").Select(job => job.Groups[1].Value).ToList();
        Assert.NotEmpty(jobs);
        Assert.All(jobs, job => Assert.Equal(0, Folder.Run([.. job.Split(' ').Select(Placed)]).Code));

        static string Words(string text) => Regex.Replace(text.ReplaceLineEndings("\n"), @"\d+\.\d+", "#");
        var shown = Regex.Match(page, "(?s)Release -- (.*?)\n.*```text\n(.*?)```").Groups;
        Assert.StartsWith(
            Words(shown[2].Value),
            Words(Folder.Run([.. shown[1].Value.Split(' ').Select(Placed)]).Output)
        );
    }

    public void Dispose() => folder.Dispose();

    private string Placed(string word) =>
        word.Contains('/') ? Folder.InRepository(word)
        : Path.GetExtension(word) is ".json" or ".html" or ".csv" ? folder[word]
        : word;
}
