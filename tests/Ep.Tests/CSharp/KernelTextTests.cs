using System.Text;
using FsCheck.Xunit;

namespace Ep.Tests.CSharp;

public class KernelTextTests
{
    [Theory]
    [InlineData("se*constant+linear", 6.6065306597)]
    [InlineData(" SE * ( constant + linear ) ", 4.2457146180)]
    public void Products_bind_tighter_than_sums(string text, double expected)
    {
        Assert.Equal(
            expected,
            Kernel
                .Parse(text)
                .Matrix(
                    [
                        [2],
                    ],
                    [
                        [3],
                    ]
                )[0, 0],
            1e-9
        );
        Assert.Equal(text.Replace(" ", "").ToLowerInvariant(), Kernel.Parse(text).ToString());
    }

    [Theory]
    [InlineData("rbf", "'rbf' is not a kernel")]
    [InlineData("se+", "character 4")]
    [InlineData("(se", "expected )")]
    [InlineData("se se", "expected + or *")]
    public void Errors_name_the_place(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<ArgumentException>(() => Kernel.Parse(text)).Message);

    [Theory]
    [InlineData(65, "at most 64 deep")]
    [InlineData(1_000_000, "at most 10000 characters")]
    public void Deep_nesting_is_refused(int depth, string cause) =>
        Errors_name_the_place($"{new string('(', depth)}se{new string(')', depth)}", cause);

    [Property]
    public void Damaged_text_gives_a_kernel_or_a_clear_error(int seed) =>
        Damage.IsSurvived(() =>
            Kernel.Parse(
                Encoding.UTF8.GetString(Damage.To("(se+rq)*periodic+linear*(matern32+constant)"u8.ToArray(), seed))
            )
        );
}
