namespace Ep.Core.Numerics

open System

/// The Mersenne Twister (Matsumoto and Nishimura 1998), with the streams of MathNet's. That one's base class asks the system
/// for a random seed even when it is given one, which loads OpenSSL.
[<Sealed>]
type internal Twister(seed: int) =
    inherit Random(0)

    let state = Array.zeroCreate<uint32> 624
    let mutable next = state.Length

    do
        state[0] <- uint32 seed

        for k in 1 .. state.Length - 1 do
            state[k] <- 1812433253u * (state[k - 1] ^^^ (state[k - 1] >>> 30)) + uint32 k

    let word () : uint32 =
        if next = state.Length then
            for k in 0 .. state.Length - 1 do
                let joined = (state[k] &&& 0x80000000u) ||| (state[(k + 1) % 624] &&& 0x7FFFFFFFu)
                state[k] <- state[(k + 397) % 624] ^^^ (joined >>> 1) ^^^ ((joined &&& 1u) * 0x9908B0DFu)

            next <- 0

        let first = state[next] ^^^ (state[next] >>> 11)
        let second = first ^^^ ((first <<< 7) &&& 0x9D2C5680u)
        let third = second ^^^ ((second <<< 15) &&& 0xEFC60000u)
        next <- next + 1
        third ^^^ (third >>> 18)

    override _.Sample() : float = float (word ()) / 4294967296.0
    override this.NextDouble() : float = this.Sample()

    override this.Next() : int =
        match int (word () >>> 1) with
        | Int32.MaxValue -> this.Next()
        | value -> value

    // Takes enough bits from the low bytes of four words, until they give a number in range.
    override this.Next(below: int) : int =
        if below <= 1 then
            0
        else
            let bits = 32 - Numerics.BitOperations.LeadingZeroCount(uint32 (below - 1))
            let mutable value = below

            while value >= below do
                let byte () = word () &&& 0xFFu
                let joined = byte () ||| (byte () <<< 8) ||| (byte () <<< 16) ||| (byte () <<< 24)
                value <- int (joined >>> (32 - bits))

            value

    override this.Next(least: int, below: int) : int = least + this.Next(below - least)
