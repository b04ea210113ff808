/// A monitor to and from the named blocks of numbers that its state file holds.
module internal Ep.Core.Snapshot

let blocks (monitor: Monitor) : (string * float[])[] =
    let own = monitor.Running

    [|
        "early",
        [|
            for time, value in monitor.Early do
                yield! [ time; value ]
        |]
        "running",
        [|
            own.Count
            own.Time
            own.Before
            own.Origin
            own.Value
            own.Mean
            own.Short
            own.Long
            own.Lately
            own.Usually
            own.Width
            own.Repeats
            own.Streak
            own.Calm
        |]
        for k, gauge in Array.indexed monitor.Gauges do
            $"gauge{k}", Array.append [| gauge.Square; gauge.Peak; float gauge.Rows |] gauge.Peaks
        for bank in Option.toList monitor.Bank do
            "step", [| bank.Step |]

            for k, follower in Array.indexed monitor.Followers do
                $"filter{k}",
                Array.append [| follower.Loss; follower.Noise; follower.Least |] (Bank.flatten bank follower.State)
    |]

/// `empty` has the settings, and `find` gives a block if there is one.
let restore (find: string -> float[] option) (empty: Monitor) : Monitor =
    let read (name: string) (least: int) =
        find name
        |> Option.filter (fun numbers -> numbers.Length >= least && Array.forall System.Double.IsFinite numbers)
        |> Option.defaultWith (fun () -> Check.fail "state" $"Its block '{name}' is missing or damaged.")

    let own = read "running" 14

    let bank =
        find "step"
        |> Option.map (fun _ ->
            Check.positive "step" (read "step" 1).[0]
            Bank.create empty.IsDated (read "step" 1).[0])

    { empty with
        Early = [ for pair in Array.chunkBySize 2 (read "early" 0) -> pair[0], Array.last pair ]
        Bank = bank
        Followers =
            [|
                for known in Option.toList bank do
                    for k in 0 .. known.Forms.Length - 1 do
                        let numbers = read $"filter{k}" 3

                        {
                            State = Bank.unflatten known numbers[3..]
                            Loss = numbers[0]
                            Noise = numbers[1]
                            Least = numbers[2]
                        }
            |]
        Gauges =
            Array.init empty.Gauges.Length (fun k ->
                let numbers = read $"gauge{k}" 3

                {
                    Square = numbers[0]
                    Peak = numbers[1]
                    Rows = int numbers[2]
                    Peaks = numbers[3..]
                })
        Running =
            {
                Count = own[0]
                Time = own[1]
                Before = own[2]
                Origin = own[3]
                Value = own[4]
                Mean = own[5]
                Short = own[6]
                Long = own[7]
                Lately = own[8]
                Usually = own[9]
                Width = own[10]
                Repeats = own[11]
                Streak = own[12]
                Calm = own[13]
            }
    }
