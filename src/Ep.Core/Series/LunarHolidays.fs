/// The holidays of countries that follow the moon, from .NET's lunisolar calendars. Days off that a government moves from year to
/// year are not known.
module internal Ep.Core.LunarHolidays

open System
open System.Globalization

let countries: string[] = [| "CN"; "KR" |]

/// A year's holidays with their names. A year that the calendar does not reach raises an ArgumentException.
let ofYear (country: string) (year: int) : (DateTime * string)[] =
    let calendar: EastAsianLunisolarCalendar =
        if country = "KR" then
            KoreanLunisolarCalendar()
        else
            ChineseLunisolarCalendar()

    // A leap month takes a number of its own, so the months after it count one higher.
    let lunar (month: int) (day: int) =
        let leap = calendar.GetLeapMonth year
        calendar.ToDateTime(year, (if leap > 0 && leap <= month then month + 1 else month), day, 0, 0, 0, 0)

    let around (name: string) (first: int, last: int) (date: DateTime) =
        [| for day in first..last -> date.AddDays(float day), name |]

    let on (name: string) (month: int) (day: int) = [| DateTime(year, month, day), name |]

    // The sun reaches 15° of longitude a tropical year after it last did, which was at 19:32 in Beijing on 4 April 2000.
    let qingming =
        DateTime(2000, 4, 4, 19, 32, 0).AddDays(365.2422 * float (year - 2000)).Date

    Array.concat
        [
            on "New Year's Day" 1 1
            if country = "KR" then
                around "Seollal" (-1, 1) (lunar 1 1)
                on "Independence Movement Day" 3 1
                on "Children's Day" 5 5
                around "Buddha's Birthday" (0, 0) (lunar 4 8)
                on "Memorial Day" 6 6
                on "Liberation Day" 8 15
                around "Chuseok" (-1, 1) (lunar 8 15)
                on "National Foundation Day" 10 3
                on "Hangul Day" 10 9
                on "Christmas Day" 12 25
            else
                around "Spring Festival's eve" (-1, -1) (lunar 1 1)
                around "Spring Festival" (0, 6) (lunar 1 1)
                around "Qingming" (0, 0) qingming
                on "Labour Day" 5 1
                around "Dragon Boat Festival" (0, 0) (lunar 5 5)
                around "National Day" (0, 6) (DateTime(year, 10, 1))
                around "Mid-Autumn Festival" (0, 0) (lunar 8 15)
        ]
