using System.IO.Compression;

namespace Ep.Data.Reading;

/// <summary>Tells the kinds of workbook apart, and turns their faults into one message.</summary>
internal static class Workbook
{
    public static List<Sheet> Sheets(ArraySegment<byte> bytes) =>
        Guarded(() => Bytes.IsZip(bytes) ? Zipped(bytes) : Xls.Sheets(bytes));

    /// <summary>The libraries throw many kinds of exception on a damaged file.</summary>
    public static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error)
            when (error is not InvalidDataException || error.Source != typeof(Workbook).Assembly.GetName().Name)
        {
            throw new InvalidDataException("it is damaged, protected by a password, or not an Excel workbook.", error);
        }
    }

    private static List<Sheet> Zipped(ArraySegment<byte> bytes)
    {
        // The archive holds nothing but the bytes, and its sheets are read later.
        var archive = new ZipArchive(Bytes.Open(bytes));
        Bytes.Require(
            archive.Entries.Sum(entry => (double)entry.Length) <= Limits.Bytes,
            "it unpacks to more than 2 GB, the limit for a table."
        );
        var kind =
            archive.GetEntry("xl/workbook.bin") is not null ? "a binary Excel workbook (.xlsb)"
            : archive.GetEntry("content.xml") is not null ? "an OpenDocument file (.ods)"
            : archive.GetEntry("Index/Document.iwa") is not null ? "an Apple Numbers file"
            : null;
        Bytes.Require(kind is null, $"it is {kind}, which Ep does not read. Save it as .xlsx or as CSV.");
        return Xlsx.Sheets(archive);
    }
}
