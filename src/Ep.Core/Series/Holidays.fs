/// Holidays, from a list such as "US,sale=2024-11-29" of countries and of the user's own dates. Most countries come from the
/// PublicHoliday library.
module internal Ep.Core.HolidayCalendar

open System
open System.Globalization
open PublicHoliday

/// A date, which may have a name before it.
let private (|Dated|_|) (item: string) : (DateTime * string) option =
    let place = item.LastIndexOf '='

    match
        DateTime.TryParseExact(
            item[place + 1 ..].Trim(),
            "yyyy-MM-dd",
            CultureInfo.InvariantCulture,
            DateTimeStyles.None
        )
    with
    | true, date ->
        Some(
            date,
            (if place < 0 then
                 "given dates"
             else
                 item[.. place - 1].Trim())
        )
    | _ -> None

/// The list with each country's code in capitals. The library knows Britain as GB, and Poland twice.
let code (list: string) : string =
    let known =
        Enum.GetNames<PublicHolidayCountryCode>()
        |> Array.map _.ToUpperInvariant()
        |> Array.append LunarHolidays.countries
        |> Array.except [ "PO" ]
        |> Array.sort

    list.Split(',', StringSplitOptions.TrimEntries)
    |> Array.map (fun item ->
        match item, item.ToUpperInvariant() with
        | Dated _, _ -> item
        | _, "UK" -> "GB"
        | _, country when Array.contains country known -> country
        | _ ->
            Check.fail
                "holidays"
                $"""Ep has no holidays for '{item}'. The countries are {String.concat ", " known}. A date of your own is written as 2024-11-29, or as sale=2024-11-29.""")
    |> String.concat ","

/// The years after the last training row that a model keeps the holidays of.
[<Literal>]
let YearsAhead = 30

/// A holiday that falls on a weekend may be observed on a weekday. Shops feel the one day and offices the other, so both are kept.
let private fromLibrary (country: string) : int -> (DateTime * string)[] =
    let calendar =
        try
            CultureInfo "en" |> ignore
            PublicHolidayFactory.GetPublicHolidayForCountry(Enum.Parse<PublicHolidayCountryCode>(country, true))
        with :? CultureNotFoundException ->
            Check.fail
                "holidays"
                "Holidays need named cultures. With InvariantGlobalization, set PredefinedCulturesOnly to false."

    fun year ->
        let actual =
            readOnlyDict
                [
                    for holiday in calendar.PublicHolidaysInformation year ->
                        holiday.ObservedDate.Date, holiday.HolidayDate.Date
                ]

        [|
            for KeyValue(date, names) in calendar.PublicHolidayNames year do
                let name = defaultArg (Array.tryHead names) ""

                match actual.TryGetValue date.Date with
                | true, day when day <> date.Date -> yield! [ day, name; date.Date, "observed days" ]
                | _ -> date.Date, name
        |]

/// The holidays around these days. A year that a country has no rules for has none. Of two on one day, the user's own counts.
let between (list: string) (first: float, last: float) : Holidays =
    let years =
        [|
            max 2 ((Calendar.date first).Year - 1) .. min 9998 ((Calendar.date last).Year + YearsAhead)
        |]

    let ofItem (item: string) =
        match item with
        | Dated day -> [| day |]
        | country ->
            let ofYear =
                if Array.contains country LunarHolidays.countries then
                    LunarHolidays.ofYear country
                else
                    fromLibrary country

            years
            |> Array.collect (fun year ->
                try
                    ofYear year
                with :? ArgumentException ->
                    [||])

    let all =
        list.Split ','
        |> Array.sortBy (fun item -> item.Length = 2)
        |> Array.collect ofItem
        |> Array.distinctBy fst
        |> Array.sortBy fst

    let names = all |> Array.map snd |> Array.distinct

    {
        Country = list
        Names = names
        Days = all |> Array.map (fst >> Calendar.days >> int)
        Kinds = all |> Array.map (fun (_, name) -> Array.IndexOf(names, name))
        ByEnd = false
    }

/// Which of the names a time's day has, if it is a holiday.
let kindAt (structure: Structure) (time: float) : int option =
    structure.Holidays
    |> Option.bind (fun holidays ->
        match Array.BinarySearch(holidays.Days, int (Calendar.days (Structure.date structure time))) with
        | place when place < 0 -> None
        | place -> Some holidays.Kinds[place])
