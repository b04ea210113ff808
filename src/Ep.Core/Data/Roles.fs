namespace Ep.Core

/// What kind of thing the target is.
[<RequireQualifiedAccess>]
type internal Outcome =
    | Measurement
    | Count
    /// Yes or no.
    | Label
    | Share
    | Classes of count: int
    | Angle of period: float

    /// The period of an angle, or else zero.
    member this.Period: float =
        match this with
        | Angle period -> period
        | _ -> 0.0

    /// Whether it is a name, which is right or wrong, and not a number.
    member this.IsNominal: bool = this.IsLabel || this.IsClasses

    /// Whether it follows from several functions.
    member this.IsLinked: bool = this.IsClasses || this.IsAngle

/// What the columns of a model mean. Inputs are counted from 0.
[<NoComparison>]
type internal Roles =
    {
        /// The input that trends and seasons follow.
        Time: int option
        /// If that holds days since 1970, what turns them into local time.
        Dates: float option
        /// If the clocks change, each time from which an offset holds and that offset, in order.
        Clocks: (float * float)[]
        /// The inputs that tell series apart, each of which is fitted alone.
        By: int list
        /// The inputs that name groups.
        Groups: int list
        /// The inputs that are latitude and longitude.
        Globe: (int * int) option
        /// The categories that have an input of 0 and 1 for each value, by name.
        Categories: (string * int[]) list
        /// The inputs that are often missing. Each has a further one that says whether it is.
        Flagged: int list
        /// The inputs that have a period. Each is seen as its cosine and its sine.
        Cycles: (int * float) list
        /// The inputs that the function only rises with, with the sign 1, or only falls with, with −1.
        Monotone: (int * float) list
        /// If the model borrows the rows of other targets: its own name, and then theirs. Each has an input of 0 and 1.
        Outputs: string[]
        /// Whether the target is the size of an amount that comes in whole units, so that readings are rounded.
        IsWhole: bool
        /// What the target was declared to be. For a count or a label, the likelihood says so instead.
        Target: Outcome
    }

    /// Every column is a plain number.
    static member Plain: Roles =
        {
            Time = None
            Dates = None
            Clocks = [||]
            By = []
            Groups = []
            Globe = None
            Categories = []
            Flagged = []
            Cycles = []
            Monotone = []
            Outputs = [||]
            IsWhole = false
            Target = Outcome.Measurement
        }

    /// The inputs whose values are no coordinates, so that a kernel does not see them.
    member this.Hidden: int list =
        [
            yield! List.distinct (this.Groups @ this.By)
            yield! List.map fst this.Cycles
            for latitude, longitude in Option.toList this.Globe do
                yield! [ latitude; longitude ]
        ]

    /// The inputs that are the values of categories.
    member this.Levels: int list = List.collect (snd >> List.ofArray) this.Categories

    /// Whether an input is a number, and no name of a category's value, a group or a series.
    member this.IsNumber(column: int) : bool =
        not (List.contains column (this.Levels @ this.Groups @ this.By))

    /// The columns that the globe adds, among this many.
    member this.GlobeAxes(width: int) : int list =
        if this.Globe.IsSome then
            [ width - Globe.Axes .. width - 1 ]
        else
            []

    /// The input that a series follows, among this many: the time, or else the only one that names no series or group.
    member this.Axis(width: int) : int option =
        this.Time
        |> Option.orElseWith (fun () -> List.except (this.By @ this.Groups) [ 0 .. width - 1 ] |> List.tryExactlyOne)
