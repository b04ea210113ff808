using System.Text.Json;

namespace Ep.Tests.Cli;

/// <summary>A watch loses no answer, whatever happens to its reader, its disk or itself.</summary>
public sealed class DeliveryTests : IDisposable
{
    private const string Watch = "$ep watch log.csv --target y --by s --state state.json";
    private readonly Folder folder = new();

    public DeliveryTests()
    {
        var random = new Random(1);
        folder.Write(
            "log.csv",
            string.Join(
                '\n',
                Enumerable
                    .Range(0, 9000)
                    .Select(row =>
                        $"{new DateTime(2025, 1, 1).AddHours(row / 3):s},{"abc"[row % 3]},{(100 * (row % 3)) + random.Next(20) + (row % 2500 == 2499 ? 900 : 0)}"
                    )
                    .Prepend("time,s,y")
            )
        );
    }

    /// <summary>The readers are a full disk, one that stops early, one that reads nothing, and a slow one whose watch is killed.</summary>
    [LinuxTheory]
    [InlineData($"{Watch} >/dev/full; : >first")]
    [InlineData($"{Watch} | dd bs=1 count=300000 2>/dev/null >first")]
    [InlineData($"{Watch} | sleep 2; : >first")]
    [InlineData(
        $"mkfifo pipe; {Watch} >pipe & {{ dd bs=1 count=300000 2>/dev/null; sleep 0.3; kill -9 $!; }} <pipe >first; wait"
    )]
    public void After_a_restart_every_row_has_had_its_answer(string first)
    {
        folder.Bash($"{first}; {Watch} >second; $ep watch log.csv --target y --by s >whole");
        var answers = File.ReadLines(folder["first"]).Concat(File.ReadLines(folder["second"]));
        Assert.Equal(9001, File.ReadAllLines(folder["whole"]).Length);
        Assert.Empty(File.ReadLines(folder["whole"]).Except(answers));
        Assert.Equal([folder["state.json"]], Directory.GetFiles(folder["."], "*state*").Select(Path.GetFullPath));
    }

    [LinuxTheory]
    [InlineData("echo time,s,y")]
    [InlineData("echo time,s,y; echo 2030-01-01,a,5")]
    public void A_source_that_cannot_go_back_still_gets_the_alarms(string later) =>
        Assert.Equal(
            "1\n",
            folder
                .Bash(
                    $"head -2600 log.csv | tail -n +2000 | sed 1itime,s,y >part; $ep watch part --target y --by s --state state.json >/dev/full; ({later}) | $ep watch - --target y --by s --state state.json | grep -c '^2025.*,1,spike'"
                )
                .Output
        );

    [LinuxTheory]
    [InlineData(
        $"mkfifo in out; $ep watch in --target y --state s >out & exec 4<out 3>in; echo y >&3; read -r header <&4; echo y | $ep watch - --target y --state s 2>&1 | grep -c 'in use'; exec 3>&-; wait",
        "1\n"
    )]
    [InlineData("yes 1 | sed 1iy | $ep watch - --target y | head -c 1; echo ${PIPESTATUS[2]}", "y0\n")]
    [InlineData(
        "$ep fit log.csv --target y --inputs s --out m >/dev/null; yes a | sed 1is | $ep predict m - --stream | head -c 1; echo ${PIPESTATUS[2]}",
        "s0\n"
    )]
    public void In_a_shell(string script, string printed) => Assert.Equal(printed, folder.Bash(script).Output);

    [Fact]
    public void Each_sensor_is_answered_as_if_it_were_alone()
    {
        var lines = File.ReadAllLines(folder["log.csv"]);
        string[] command = ["watch", "-", "--target", "y", "--by", "s", "--state", folder["state.json"]];
        var answers = new[] { lines[1..4000], lines[4000..] }.SelectMany(part =>
            Folder.Run(command, string.Join('\n', [lines[0], .. part])).Output.Split('\n')
        );
        static bool IsB(string line) => line.Contains(",b,", StringComparison.Ordinal);
        Assert.Equal(
            Folder.Run(command[..4], string.Join('\n', [lines[0], .. lines.Where(IsB)])).Output.Split('\n').Where(IsB),
            answers.Where(IsB)
        );
        Assert.Equal(
            3,
            JsonElement.Parse(File.ReadAllText(folder["state.json"])).GetProperty("sensors").GetArrayLength()
        );
        Assert.Contains(
            "with --by s",
            Folder.Run([.. command[..4], .. command[6..]], lines[0]).Errors,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void Any_changed_byte_of_a_state_is_noticed_and_litter_is_swept()
    {
        string[] command = ["watch", "-", "--target", "y", "--state", folder["state.json"]];
        Folder.Run(command, $"y\n{string.Join('\n', Enumerable.Range(0, 80).Select(row => row % 7))}");
        var sound = File.ReadAllBytes(folder["state.json"]);
        for (var place = 0; place < sound.Length; place += 7)
        {
            byte[] damaged = [.. sound];
            damaged[place] ^= 16;
            File.WriteAllBytes(folder["state.json"], damaged);
            Assert.Equal((place, 2), (place, Folder.Run(command, "y\n1").Code));
            Assert.Equal(damaged, File.ReadAllBytes(folder["state.json"]));
        }

        File.WriteAllBytes(folder["state.json"], sound);
        var litter = folder[
            $".ep-{"state.json".Aggregate(uint.MaxValue, (sum, letter) => System.Numerics.BitOperations.Crc32C(sum, (byte)letter)):x8}-left.tmp"
        ];
        File.WriteAllText(litter, "half");
        Assert.Equal(0, Folder.Run(command, "y\n1").Code);
        Assert.False(File.Exists(litter));
    }

    public void Dispose() => folder.Dispose();
}
