module Ep.Core.Tests.Generators

// Recursion here is shallow, so it needs no tail calls.
// fsharplint:disable EnsureTailCallDiagnosticsInRecursiveFunctions

open FsCheck
open FsCheck.FSharp
open FsCheck.Xunit
open Ep.Core

let between lower upper =
    Gen.choose (0, 1_000_000)
    |> Gen.map (fun step -> lower + (upper - lower) * float step / 1e6)

let private positive lower upper =
    between (log lower) (log upper) |> Gen.map exp

let private started lower upper =
    positive lower upper |> Gen.map Parameter.startAt

let private edges =
    gen {
        let! start = positive 0.01 0.5
        let! count = Gen.choose (1, 6)
        let! widths = Gen.arrayOfLength count (positive 0.05 1.5)
        return Array.scan (+) start widths
    }

let private mixing =
    Gen.oneof
        [
            Gen.constant Mixing.gaussian
            Gen.map2 Mixing.gamma (positive 0.5 20.0) (positive 0.5 10.0)
            Gen.map2 Mixing.atoms (Gen.arrayOfLength 3 (positive 0.02 5.0)) (Gen.arrayOfLength 3 (positive 0.05 1.0))
            gen {
                let! edges = edges

                let! create, size =
                    Gen.elements [ Mixing.pieces, edges.Length - 1; Mixing.lines, edges.Length ]

                let! heights = Gen.arrayOfLength size (positive 0.05 5.0)
                let! count = Gen.elements [ 0; 0; 3 ]
                return create edges heights |> Mixing.condition count (float count)
            }
        ]

let private family =
    Gen.oneof
        [
            Gen.map Family.known mixing
            Gen.map Family.studentT (started 2.5 30.0)
            gen {
                let! edges = edges

                let! create, size =
                    Gen.elements [ Family.pieces, edges.Length - 1; Family.lines, edges.Length ]

                let! heights = Gen.arrayOfLength size (started 0.2 5.0)
                let! smoothness = between 0.0 3.0
                return create edges heights (Some smoothness)
            }
        ]

/// Any set of traits, with values, and with spans that some inputs lie beyond.
let private withTraits (columns: int[]) (form: Kernel) =
    gen {
        let! traits = Gen.choose (1, 31) |> Gen.map enum<Traits>

        let! values =
            Terms.traitRoles
                0
                { (Tree.leaves form.Tree)[0] with
                    Traits = traits
                    Columns = Some columns
                }
            |> Gen.collectToArray (fun role ->
                if Role.isSigned role then
                    between -2.0 2.0 |> Gen.map Parameter.startAt
                else
                    started 0.3 2.0)

        return
            Kernel.withTraits traits form
            |> Terms.map (fun _ term ->
                { term with
                    Adaptive = values
                    Spans = Some(Array.create columns.Length (-1.8, 3.5))
                })
    }

let private term width =
    gen {
        let! period = started 0.7 4.0
        let! alpha = started 0.3 5.0

        let! shuffled = Gen.shuffle [ 0 .. width - 1 ]
        let! used = Gen.choose (1, width)

        let! plain =
            Gen.elements
                [
                    Kernel.squaredExponential
                    Kernel.matern12
                    Kernel.matern32
                    Kernel.matern52
                    Kernel.rationalQuadratic |> Kernel.withAlpha alpha
                    Kernel.periodic |> Kernel.withPeriods [| period |]
                    Kernel.linear
                    Kernel.constant
                ]

        let! adapted =
            Gen.elements [ Kernel.squaredExponential; Kernel.matern52 ]
            |> Gen.bind (withTraits shuffled[.. used - 1])

        let! form = Gen.elements [ plain; plain; adapted ]
        let! lengths = Gen.arrayOfLength used (started 0.5 3.0)

        let! scaled =
            Gen.elements [ Kernel.withLengthScales lengths; Kernel.withLengthScale lengths[0] ]

        let! variance = started 0.3 3.0

        return
            form
            |> Kernel.onColumns shuffled[.. used - 1]
            |> scaled
            |> Kernel.withVariance variance
    }

let rec private kernel depth width : Gen<Kernel> =
    if depth = 0 then
        term width
    else
        let part = kernel (depth - 1) width
        Gen.oneof [ term width; Gen.map2 (+) part part; Gen.map2 (*) part part ]

/// A model whose every parameter has a value, with training rows and rows to predict.
type Case =
    {
        Model: Model
        Kernel: Kernel
        X: float[][]
        Y: float[]
        Queries: float[][]
    }

    member this.Data = Data.create (Inputs.ofRows this.X) this.Y
    member this.Rows(rows: int[]) = Data.take rows this.Data
    member this.Noise = Parameters.noise this.Model
    member this.Level = Parameters.mean this.Model
    member this.Gaussian = this.Model |> Model.withProcess (Family.known Mixing.gaussian)

let private case =
    gen {
        let! width = Gen.choose (1, 3)
        let! rows = Gen.oneof [ Gen.choose (2, 12); Gen.choose (22, 52) ]

        let points count =
            Gen.arrayOfLength count (Gen.arrayOfLength width (between -2.0 2.0))

        let! x, queries = Gen.zip (points rows) (points 4)
        let! y = Gen.arrayOfLength rows (between -3.0 3.0)
        let! kernel, family = Gen.zip (kernel 2 width) family
        let! noise, mean = Gen.zip (started 0.05 1.0) (between -1.0 1.0)

        let model =
            Model.gaussian
            |> Model.withKernel kernel
            |> Model.withProcess family
            |> Model.withNoiseVariance noise
            |> Model.withMean (Parameter.startAt mean)

        return
            {
                Model = model
                Kernel = kernel
                X = x
                Y = y
                Queries = queries
            }
    }

/// A number strictly between 0 and 1.
type Share = Share of float

type Generated =
    static member Mixing() = Arb.fromGen mixing
    static member Case() = Arb.fromGen case

    static member Share() =
        between 0.001 0.999 |> Gen.map Share |> Arb.fromGen

[<assembly: Properties(Replay = "(777,999)", MaxTest = 50, QuietOnSuccess = true, Arbitrary = [| typeof<Generated> |])>]
do ()
