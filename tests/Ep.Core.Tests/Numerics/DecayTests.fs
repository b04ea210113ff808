module Ep.Core.Tests.Numerics.DecayTests

open Xunit
open Ep.Core
open Ep.Core.Tests

/// exp(−x²/2), whose argument is exact for these values.
let private bell (values: float[]) =
    (Kernel.matrix (Inputs.ofColumn [| 0.0 |]) (Inputs.ofColumn values) Kernel.squaredExponential).Row(0).ToArray()

[<Fact>]
let ``the kernels' exponential is the runtime's, to two units in the last place`` () =
    let values = Array.init 190_000 (fun k -> float k / 16384.0)

    for value, found in Array.zip values (bell values) do
        Expect.relative 4.5e-16 (exp (-0.5 * value * value)) found

[<Fact>]
let ``it is exactly one at zero, and zero far away`` () =
    Assert.Equal<float>([| 1.0; 1.0; 0.0; 0.0 |], bell [| 0.0; 1e-100; 12.0; 1e100 |])
