namespace Ep.Core.Numerics

open System
open System.Runtime.Intrinsics
open System.Threading
open System.Threading.Tasks

/// The vector width that the micro-kernel uses.
type internal Width =
    | Bits128
    | Bits256
    | Bits512

/// How numerical work is run. The thread count never changes a result.
[<NoComparison>]
type internal Engine =
    {
        Threads: int
        Width: Width
        Cancellation: CancellationToken
    }

[<RequireQualifiedAccess>]
module internal Engine =
    let standard: Engine =
        {
            Threads = Environment.ProcessorCount
            Width =
                // The runtime avoids 512 bits on older Xeons, whose clock they slow. Dense products gain far more than that costs.
                if
                    Vector512.IsHardwareAccelerated
                    || System.Runtime.Intrinsics.X86.Avx512F.IsSupported
                then
                    Bits512
                elif Vector256.IsHardwareAccelerated then
                    Bits256
                else
                    Bits128
            Cancellation = CancellationToken.None
        }

    let serial (engine: Engine) : Engine = { engine with Threads = 1 }

    /// For work that outlives the call whose token it was given.
    let uncancelled (engine: Engine) : Engine =
        { engine with
            Cancellation = CancellationToken.None
        }

    /// Drops to one thread when a job of this many operations would finish before a second could start.
    let sizedFor (operations: float) (engine: Engine) : Engine =
        if operations < 2e6 then serial engine else engine

    /// Runs tasks 0 to count − 1, each worker with its own scratch value. Tasks start in order and a started task
    /// always finishes, so a task may wait for an earlier one. The first failure is thrown as it is.
    let runWith (engine: Engine) (count: int) (scratch: unit -> 'Scratch) (task: 'Scratch -> int -> unit) : unit =
        let claimed = ref -1

        let work () =
            let claim () =
                if engine.Cancellation.IsCancellationRequested then
                    count
                else
                    Interlocked.Increment(&claimed.contents)

            let mutable index = claim ()

            if index < count then
                let own = scratch ()

                while index < count do
                    task own index
                    index <- claim ()

        match min engine.Threads count with
        | workers when workers <= 1 -> work ()
        | workers ->
            try
                Parallel.For(0, workers, (fun (_: int) -> work ())) |> ignore
            with :? AggregateException as several ->
                Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(several.Flatten().InnerExceptions[0])

        engine.Cancellation.ThrowIfCancellationRequested()

    let run (engine: Engine) (count: int) (task: int -> unit) : unit =
        runWith engine count ignore (fun () index -> task index)

    /// `Array.map` on several threads, for costly elements.
    let map (engine: Engine) (items: 'T[]) (change: 'T -> 'U) : 'U[] =
        let result = Array.zeroCreate items.Length
        run engine items.Length (fun k -> result[k] <- change items[k])
        result

    /// `Array.init` on several threads, each with its own scratch value, for elements that cost about a microsecond.
    let initWith (engine: Engine) (count: int) (scratch: unit -> 'Scratch) (element: 'Scratch -> int -> 'T) : 'T[] =
        let chunk = 1024
        let result = Array.zeroCreate count

        runWith engine ((count + chunk - 1) / chunk) scratch (fun own task ->
            for index in task * chunk .. min count ((task + 1) * chunk) - 1 do
                result[index] <- element own index)

        result

    let init (engine: Engine) (count: int) (element: int -> 'T) : 'T[] =
        initWith engine count ignore (fun () index -> element index)

/// A value that is computed once, by whoever asks first. Unlike `Lazy`, it does not remember a cancellation.
[<Sealed>]
type internal Memo<'T>() =
    let gate = obj ()
    let mutable known: 'T option = None

    member _.Value(compute: unit -> 'T) : 'T =
        lock gate (fun () ->
            if known.IsNone then
                known <- Some(compute ())

            known.Value)
