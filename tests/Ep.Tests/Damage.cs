using System.Text;
using FsCheck.Xunit;

[assembly: Properties(Replay = "(777,999)", MaxTest = 300, QuietOnSuccess = true, EndSize = 1_000_000)]

namespace Ep.Tests;

/// <summary>Seeded damage to a file: cuts, repeats, flipped bits and troublesome tokens.</summary>
public static class Damage
{
    private static readonly string[] Tokens =
    [
        "\"",
        ",",
        ";",
        "\n",
        "\r",
        "\t",
        " ",
        "#",
        "-",
        ".",
        "0",
        "1e999",
        "99999999999",
        "-1",
        "null",
        "NaN",
        "(",
        ")",
        "[",
        "]",
        "{",
        "}",
        "*",
        "+",
        "\0",
        "é",
        "sep=",
        "/",
        ":",
    ];

    public static byte[] To(byte[] original, int seed)
    {
        var (random, bytes) = (new Random(seed), original.ToList());
        for (var edits = random.Next(1, 5); edits > 0 && bytes.Count > 0; edits--)
        {
            var at = random.Next(bytes.Count);
            var length = Math.Min(bytes.Count - at, random.Next(1, 12));
            byte[] replacement = random.Next(4) switch
            {
                0 => [],
                1 => [.. bytes.GetRange(at, length), .. bytes.GetRange(at, length)],
                2 => [(byte)(bytes[at] ^ (1 << random.Next(8))), .. bytes.GetRange(at + 1, length - 1)],
                _ => Encoding.UTF8.GetBytes(Tokens[random.Next(Tokens.Length)]),
            };
            bytes.RemoveRange(at, random.Next(20) == 0 ? bytes.Count - at : length);
            bytes.InsertRange(at, replacement);
        }

        return [.. bytes];
    }

    /// <summary>Passes if the work ends, or fails with one of Ep's own errors and a sentence.</summary>
    public static void IsSurvived(Action work)
    {
        if (Record.Exception(work) is { } error)
        {
            Assert.True(
                error.GetType() == typeof(InvalidDataException) || error.GetType() == typeof(ArgumentException),
                error.ToString()
            );
            Assert.Matches(@"\w+ .+\.", error.Message);
        }
    }
}
