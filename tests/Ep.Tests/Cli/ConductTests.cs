using static Ep.Tests.Folder;

namespace Ep.Tests.Cli;

/// <summary>The tool loses nothing, and behaves in a shell as other commands do.</summary>
public sealed class ConductTests : IDisposable
{
    private readonly Folder folder = new();

    public ConductTests()
    {
        folder.Write("d.csv", Wave.Csv);
        folder.Write("q.csv", "x0\n1\n");
        EllipticalProcess.Fit(Wave.X, Wave.Y, new() { Model = Model.Gaussian() }).Save(folder["m.json"]);
    }

    [LinuxTheory]
    [InlineData("$ep fit - --target y --out d.csv <d.csv; echo $?; head -1 d.csv", "2\nx,y\n")]
    [InlineData(
        "mkdir -p a/b; ln -s a/b link; echo old >o; $ep predict m.json q.csv --out link/../o; cat o; head -c 7 a/o",
        "old\nx0,mean"
    )]
    [InlineData("echo old >log; $ep predict m.json q.csv --out /dev/stdout >>log; head -c 11 log", "old\nx0,mean")]
    [InlineData(
        "ln -s /dev/null sink; $ep predict m.json q.csv --out sink; echo $?; test -L sink -a -c sink && echo device",
        "0\ndevice\n"
    )]
    [InlineData(
        "mkfifo pipe; head -c 7 pipe & $ep predict m.json q.csv --out pipe; wait; test -p pipe && echo ' pipe'",
        "x0,mean pipe\n"
    )]
    [InlineData(
        "echo old >o; chmod 640 o; chown 1:1 o; was=$(stat -c %u:%g:%a o); $ep predict m.json q.csv --out o; test $was = $(stat -c %u:%g:%a o) && head -c 7 o",
        "x0,mean"
    )]
    [InlineData("printf 'x0\\nNA\\n' | $ep predict m.json - 2>/dev/full | wc -l", "2\n")]
    [InlineData(
        "(echo x0; seq 30000) >many; $ep predict m.json many --out /dev/stdout | head -c 2; echo ${PIPESTATUS[0]}",
        "x00\n"
    )]
    [InlineData(
        "mkfifo in; set -m; env --default-signal=INT $ep fit in --target y & exec 3>in; kill -INT $!; wait $!; echo $?",
        "130\n"
    )]
    [InlineData(
        "(echo x0; seq 900000) >many; echo old >o; env --default-signal=HUP $ep predict m.json many --out o & until find . -name '.ep-*' -size +1 -printf '%m ' | grep . || ! kill -0 $!; do :; done; kill -HUP $!; wait; ls -A | grep -c ep-; cat o",
        "600 \n0\nold\n"
    )]
    public void In_a_shell(string script, string printed) => Assert.Equal(printed, folder.Bash(script).Output);

    [Theory]
    [InlineData("--isotropc d.csv", "Did you mean --isotropic?")]
    [InlineData("d.csv --threads auto", "--threads takes a whole number, not 'auto'")]
    [InlineData("d.csv --out --json", "--out needs a value")]
    public void A_slip_is_named(string words, string cause) =>
        Assert.Contains(cause, Run(["fit", "--target", "y", .. words.Split(' ')]).Errors);

    [Fact]
    public void An_empty_value_takes_nothing_more() =>
        Assert.StartsWith("{", Run(["fit", folder["d.csv"], "--target", "y", "--comment=", "--json"]).Output);

    [Fact]
    public void A_name_too_long_is_refused_before_the_data_is_read() =>
        Assert.Contains(
            "too long",
            Run([
                "fit",
                "-",
                "--target",
                "y",
                "--out",
                folder[new('é', OperatingSystem.IsWindows() ? 260 : 130)],
            ]).Errors
        );

    [Fact]
    public void Text_stays_text_and_names_stay_distinct()
    {
        var rows = Run(["predict", folder["m.json"], "-"], "x0,mean,input_mean\n1,a;=1+1;,b\n").Rows;
        Assert.Equal(["x0", "input_input_mean", "input_mean", "mean"], rows[0][..4]);
        Assert.Equal("a;'=1+1;", rows[1][1]);
    }

    [Fact]
    public void A_file_that_a_logger_holds_open_is_read()
    {
        using var logger = new FileStream(folder["q.csv"], FileMode.Append, FileAccess.Write, FileShare.Read);
        Assert.Equal(2, Run(["predict", folder["m.json"], folder["q.csv"]]).Rows.Length);
    }

    public void Dispose() => folder.Dispose();
}
