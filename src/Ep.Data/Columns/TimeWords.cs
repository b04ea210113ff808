using System.Text.RegularExpressions;

namespace Ep.Data.Columns;

/// <summary>What the parts of a time, and the months, are called in common languages.</summary>
internal static partial class TimeWords
{
    private const string Times =
        "time zeit uhrzeit heure hora ora orario tijd tid klockan klokken czas godzina čas aika saat время 時刻 時間 时间 시간 hhmm";

    private static readonly (TimeUnit Unit, string Words)[] Names =
    [
        (
            TimeUnit.Year,
            "year yr yy yyyy jahr année annee an año ano anio anno jaar år rok vuosi év yıl год 年 年份 년 연도"
        ),
        (TimeUnit.Quarter, "quarter qtr quartal trimestre kwartaal kvartal квартал 季度 四半期 분기"),
        (
            TimeUnit.Month,
            "month mon mo mm mnth monat mois mes mês mese maand månad måned miesiąc měsíc kuukausi kk hónap ay месяц 月 月份 월"
        ),
        (TimeUnit.DayOfYear, "doy yday dayofyear jday julian julianday day"),
        (TimeUnit.Day, "day dy dd da dom dayofmonth tag jour día dia giorno dag dzień den päivä pv nap gün день 日 일"),
        (TimeUnit.Clock, Times),
        (TimeUnit.ClockDigits, Times),
        (
            TimeUnit.Hour,
            "hour hr hh stunde heure hora ora uur timme time godzina hodina tunti óra saat час 時 时 小时 시"
        ),
        (TimeUnit.Minute, "minute min mn mi mm minuto minuut minut minuta minuutti perc dakika минута 分 분"),
        (TimeUnit.Second, "second sec ss sekunde seconde segundo secondo sekund sekunda sekunti saniye секунда 秒 초"),
    ];

    private static readonly string[] Months =
    [
        "january januar jänner janvier enero gennaio janeiro januari январь",
        "february februar février fevrier febrero febbraio fevereiro februari февраль",
        "march märz maerz mrz mär mars marzo março maart mrt marts март",
        "april avril abril aprile апрель",
        "may mai mayo maggio maio mei maj май",
        "june juni juin junio giugno junho июнь",
        "july juli juillet julio luglio julho июль",
        "august août aout agosto augustus augusti август",
        "september septembre septiembre setiembre settembre setembro сентябрь",
        "october oktober octobre octubre ottobre outubro октябрь",
        "november novembre noviembre novembro ноябрь",
        "december dezember décembre decembre diciembre dicembre dezembro desember декабрь",
    ];

    private static readonly ILookup<string, TimeUnit> Units = Names
        .SelectMany(entry => Spelling.Key(entry.Words).Split(' ').Select(word => (Word: word, entry.Unit)))
        .ToLookup(entry => entry.Word, entry => entry.Unit);

    private static readonly ILookup<string, int> Starts = (
        from month in Months.Index()
        from word in Spelling.Key(month.Item).Split(' ')
        from length in Enumerable.Range(3, word.Length - 2)
        select (Start: word[..length], Number: month.Index + 1)
    )
        .Distinct()
        .ToLookup(entry => entry.Start, entry => entry.Number);

    /// <summary>The parts that a column of this name could be. A remark in brackets does not count.</summary>
    public static IEnumerable<TimeUnit> UnitsOf(string name) => Units[Spelling.Key(Padding().Replace(name, ""))];

    /// <summary>The month that a word of three letters or more begins, or that is written as in M01 or 1月.</summary>
    public static int? Month(string word) =>
        Numbered().Match(word) is { Success: true } numbered ? int.Parse(numbered.Groups[1].ValueSpan, provider: null)
        : Starts[Spelling.Key(word.TrimEnd('.'))].ToList() is [var only] ? only
        : null;

    public static bool IsDuration(string name) => Duration().IsMatch(name);

    [GeneratedRegex(@"[(\[].*|[ _.#-]")]
    private static partial Regex Padding();

    [GeneratedRegex("^(?:[Mm](0[1-9]|1[0-2])|(?<1>[1-9]|1[0-2])[月월])$")]
    private static partial Regex Numbered();

    [GeneratedRegex(
        @"dur[aeé]|dauer|duur|elapsed|length|(?<![a-z])lap|pace|delay|wait|spent|taken|total|(?:run|up|down|cycle|moving|travel|sleep|response|lead|finish)[ _]?time",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex Duration();
}
