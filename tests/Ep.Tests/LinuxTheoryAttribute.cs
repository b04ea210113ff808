namespace Ep.Tests;

/// <summary>A theory that needs Linux's shell, devices or signals.</summary>
public sealed class LinuxTheoryAttribute : TheoryAttribute
{
    public LinuxTheoryAttribute() => Skip = OperatingSystem.IsLinux() ? null : "It needs Linux.";
}
