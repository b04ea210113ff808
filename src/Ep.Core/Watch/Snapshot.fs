/// A monitor to and from the named blocks of numbers that its state file holds.
module internal Ep.Core.Snapshot

let private flag (isSet: bool) : float = if isSet then 1.0 else 0.0

let blocks (monitor: Monitor) : (string * float[])[] =
    [|
        "early",
        [|
            for time, value in monitor.Early do
                yield! [ time; value ]
        |]
        "log",
        [|
            monitor.Time
            monitor.Before
            monitor.Reading
            monitor.Falls
            flag monitor.Signal.IsCounter
            flag monitor.Signal.IsCounted
        |]
        for tracker in Option.toList monitor.Tracker do
            let own = tracker.Running
            "step", [| tracker.Bank.Step; flag tracker.Bank.HasWeekend |]

            "tallies",
            [|
                own.Count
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
                own.Absurd
                own.Strays
                own.Tame
            |]

            "drift",
            tracker.Drift.Memories
            |> Array.collect (fun memory -> [| memory.Squares; memory.Rows |])

            for k, gauge in Array.indexed tracker.Gauges do
                $"gauge{k}", Array.append [| gauge.Square; gauge.Peak; float gauge.Rows |] gauge.Peaks

            for k, follower in Array.indexed tracker.Followers do
                $"filter{k}", Array.append [| follower.Loss; follower.Noise; follower.Least |] follower.State
    |]

let private read (find: string -> float[] option) (name: string) (least: int) : float[] =
    find name
    |> Option.filter (fun numbers -> numbers.Length >= least && Array.forall System.Double.IsFinite numbers)
    |> Option.defaultWith (fun () -> Check.fail "state" $"Its block '{name}' is missing or damaged.")

/// The blocks of today's version, from those of version 1. Such a monitor has plain readings, no weekend and a steady scale.
let migrate (find: string -> float[] option) : string -> float[] option =
    let running = read find "running" 14

    function
    | "log" -> Some [| running[1]; running[2]; running[4]; 0.0; 0.0; 0.0 |]
    | "step" when running[0] > 0.0 -> Some(Array.append (read find "step" 1) [| 0.0 |])
    | "tallies" -> Some(Array.concat [ running[..0]; running[3..13]; [| 0.0; 0.0; running[13] |] ])
    | "drift" -> Some [||]
    | name -> find name

let private tracker (read: string -> int -> float[]) (isDated: bool) : Tracker =
    let step, own = read "step" 2, read "tallies" 15
    Check.positive "step" step[0]
    let bank = Bank.create isDated (step[1] > 0.0) step[0]

    {
        Bank = bank
        Followers =
            Array.init bank.Forms.Length (fun k ->
                let numbers = read $"filter{k}" 3
                Check.length "state" (Bank.length bank) (numbers.Length - 3)

                {
                    State = numbers[3..]
                    Loss = numbers[0]
                    Noise = numbers[1]
                    Least = numbers[2]
                })
        Gauges =
            Array.init Signs.all.Length (fun k ->
                let numbers = read $"gauge{k}" 3

                {
                    Square = numbers[0]
                    Peak = numbers[1]
                    Rows = int numbers[2]
                    Peaks = numbers[3..]
                })
        Drift =
            { DriftFit.usual with
                Memories =
                    Seq.zip DriftFit.usual.Memories (Array.chunkBySize 2 (read "drift" 0))
                    |> Seq.map (fun (memory, sums) ->
                        { memory with
                            Squares = sums[0]
                            Rows = Array.last sums
                        })
                    |> Array.ofSeq
            }
        Running =
            {
                Count = own[0]
                Origin = own[1]
                Value = own[2]
                Mean = own[3]
                Short = own[4]
                Long = own[5]
                Lately = own[6]
                Usually = own[7]
                Width = own[8]
                Repeats = own[9]
                Streak = own[10]
                Calm = own[11]
                Absurd = own[12]
                Strays = own[13]
                Tame = own[14]
            }
    }

/// `empty` has the settings, and `find` gives a block if there is one.
let restore (find: string -> float[] option) (empty: Monitor) : Monitor =
    let log = read find "log" 6

    { empty with
        Early =
            [
                for pair in Array.chunkBySize 2 (read find "early" 0) -> pair[0], Array.last pair
            ]
        Signal =
            {
                IsCounter = log[4] > 0.0
                IsCounted = log[5] > 0.0
            }
        Tracker = find "step" |> Option.map (fun _ -> tracker (read find) empty.IsDated)
        Time = log[0]
        Before = log[1]
        Reading = log[2]
        Falls = log[3]
    }
