/// Values that stand for "no reading", such as −9999.
module internal Ep.Core.Codes

/// The number of digits of a value that is all nines, and otherwise zero.
let nines (value: float) : int =
    let digits =
        (abs value)
            .ToString("R", System.Globalization.CultureInfo.InvariantCulture)
            .Replace(".", "", System.StringComparison.Ordinal)

    if Seq.forall ((=) '9') digits then digits.Length else 0

/// The values among these that are codes, even where real extremes could reach as far: three or more nines beyond all other
/// values, or four or more that come again and again.
let among (values: float[]) : Set<float> =
    let isNines (value: float) =
        abs value >= 999.0
        && (ceil (abs value + 0.5)) % 1000.0 = 0.0
        && nines value >= 3

    let suspects, others = Array.partition isNines values

    let lowest, highest =
        others
        |> Array.fold (fun (low, high) value -> min low value, max high value) (infinity, -infinity)

    set
        [
            for value, count in Array.countBy id suspects do
                if
                    others.Length > 0
                    && (value < lowest || value > highest || count > 2 && abs value > 9000.0)
                then
                    value
        ]
