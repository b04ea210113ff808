/// Fits a sample of many series, to learn what all of them share. The sample depends on the series' targets alone, and not on their
/// names or their order.
module internal Ep.Core.Pilot

open Ep.Core.Numerics

/// The rows of each series in the sample. The sample of those is the same again.
let choose (data: Data) (series: int[][]) : int[][] =
    let mostSeries, mostEach, mostRows = Tuning.pilot

    let scramble (row: int) =
        let bits = System.BitConverter.DoubleToUInt64Bits data.Targets[row] + 1UL
        let mixed = (bits ^^^ (bits >>> 31)) * 0x9E3779B97F4A7C15UL
        (mixed ^^^ (mixed >>> 29)) * 0xBF58476D1CE4E5B9UL

    let varies (rows: int[]) =
        rows |> Array.exists (fun row -> data.Targets[row] <> data.Targets[rows[0]])

    let chosen =
        series
        |> Array.filter (fun rows -> rows.Length >= snd Tuning.leastSharing && varies rows)
        |> Array.sortBy (Array.fold (fun sum row -> sum + scramble row) 0UL)
        |> Array.truncate mostSeries

    let before = chosen |> Array.scan (fun sum rows -> sum + min mostEach rows.Length) 0
    Scalars.take (Scalars.where chosen.Length (fun k -> before[k] < mostRows)) chosen

/// The newest rows of a series, in order of time.
let private newest (time: int) (data: Data) (rows: int[]) : Data =
    let _, most, _ = Tuning.pilot
    let sorted = Array.sortBy (fun row -> data.Inputs.Values[time, row]) rows
    Data.take sorted[max 0 (rows.Length - most) ..] data

/// `inner` trains one series. The sample is fitted alone, and then again with what it shares but without its last quarter, under
/// two views of its trends.
let learn (inner: Trainer) (settings: Settings) (model: Model) (data: Data) (series: int[][]) : Shared =
    let engine, some =
        settings.Engine, choose data series |> Array.map (newest model.Roles.Time.Value data)

    let attempt (shared: Shared) (earlier: Model option) (rows: Data) =
        try
            Some
                (inner
                    { Settings.forOneOfMany shared settings with
                        Earlier = earlier
                    }
                    model
                    rows)
                    .Fitted
        with :? System.ArgumentException ->
            None

    if some.Length < fst Tuning.leastSharing then
        Shared.nothing
    else
        let lone = Engine.map engine some (attempt Shared.nothing None)
        let first = Sharing.ofLone engine model.Choices.Holidays (Array.choose id lone)


        let backtest (shared: Shared) (k: int) =
            let count = Data.count some[k]
            let known, held = Array.splitAt (count - count / 4) (Array.init count id)

            // The lone fit gives its seasons, but not its parameters, which have seen the held rows.
            let parts =
                lone[k]
                |> Option.filter _.Link.IsNone
                |> Option.map (
                    _.Lead.Model
                    >> Parameters.map (fun _ parameter -> { parameter with Value = None })
                )

            attempt shared parts (Data.take known some[k])
            |> Option.map (fun shorter -> shorter, Data.take held some[k])

        let all, bent = Array.init some.Length id, Sharing.bending first
        let usual = Engine.map engine all (backtest first)

        let gain (tests: (Posterior * Data) option[]) =
            Seq.map2
                (Option.map2 (fun (one: Posterior, _) (other: Posterior, _) -> one.LogEvidence - other.LogEvidence))
                tests
                usual
            |> Seq.choose id
            |> Seq.sumBy (fun nats -> Scalars.clamp -5.0 5.0 nats - Tuning.BendPrice)

        // A few series are enough to rule out trends that bend.
        let few, rest = Array.splitAt (min all.Length 20) all
        let early = Engine.map engine few (backtest bent)

        let bending =
            if gain early > -Tuning.SeasonPrice then
                Array.append early (Engine.map engine rest (backtest bent))
            else
                early

        if gain bending > Tuning.SeasonPrice then
            Sharing.refine engine (Array.choose id bending) bent
        else
            Sharing.refine engine (Array.choose id usual) first
