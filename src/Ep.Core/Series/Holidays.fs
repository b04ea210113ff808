/// Public holidays, from the PublicHoliday library.
module internal Ep.Core.HolidayCalendar

open System
open PublicHoliday

/// A country's code in capitals. The library knows Britain as GB, and Poland twice.
let code (country: string) : string =
    let known =
        Enum.GetNames<PublicHolidayCountryCode>()
        |> Array.map _.ToUpperInvariant()
        |> Array.except [ "PO" ]
        |> Array.sort

    match country.Trim().ToUpperInvariant() with
    | "UK" -> "GB"
    | own when Array.contains own known -> own
    | _ ->
        Check.fail "holidays" $"""Ep has no holidays for '{country}'. The countries are {String.concat ", " known}."""

/// The years after the last training row that a model keeps the holidays of.
[<Literal>]
let YearsAhead = 30

/// The holidays around these days. A year that the library has no rules for has none.
let between (country: string) (first: float, last: float) : Holidays =
    let calendar =
        try
            Globalization.CultureInfo "en" |> ignore
            PublicHolidayFactory.GetPublicHolidayForCountry(Enum.Parse<PublicHolidayCountryCode>(country, true))
        with :? Globalization.CultureNotFoundException ->
            Check.fail
                "holidays"
                "Holidays need named cultures. With InvariantGlobalization, set PredefinedCulturesOnly to false."

    let ofYear (year: int) =
        try
            [|
                for KeyValue(date, names) in calendar.PublicHolidayNames year ->
                    int (Calendar.days date.Date), defaultArg (Array.tryHead names) ""
            |]
        with :? ArgumentException ->
            [||]

    let all =
        [|
            max 2 ((Calendar.date first).Year - 1) .. min 9998 ((Calendar.date last).Year + YearsAhead)
        |]
        |> Array.collect ofYear
        |> Array.distinctBy fst
        |> Array.sortBy fst

    let names = all |> Array.map snd |> Array.distinct

    {
        Country = country
        Names = names
        Days = Array.map fst all
        Kinds = all |> Array.map (fun (_, name) -> Array.IndexOf(names, name))
    }
