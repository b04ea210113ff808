/// The dates of holidays, against published calendars.
module Ep.Core.Tests.Series.HolidayTests

open System
open Xunit
open Ep.Core

[<Theory>]
[<InlineData("CN", "2024-02-10", "Spring Festival")>]
[<InlineData("CN", "2025-01-28", "Spring Festival's eve")>]
[<InlineData("CN", "2023-06-22", "Dragon Boat Festival")>]
[<InlineData("CN", "2023-09-29", "Mid-Autumn Festival")>]
[<InlineData("CN", "2023-04-05", "Qingming")>]
[<InlineData("CN", "2024-04-04", "Qingming")>]
[<InlineData("KR", "2024-09-17", "Chuseok")>]
[<InlineData("KR", "2024-05-15", "Buddha's Birthday")>]
[<InlineData("US", "2021-12-24", "observed days")>]
[<InlineData("US", "2021-12-25", "Christmas")>]
[<InlineData("US, sale=2024-12-25", "2024-12-25", "sale")>]
let ``a holiday falls on its day`` (list: string, date: string, name: string) =
    let day =
        Calendar.days (DateTime.Parse(date, Globalization.CultureInfo.InvariantCulture))

    let found = HolidayCalendar.between (HolidayCalendar.code list) (day, day)
    Assert.StartsWith(name, found.Names[found.Kinds[Array.IndexOf(found.Days, int day)]], StringComparison.Ordinal)
