namespace Ep.Core

open System
open MathNet.Numerics.LinearAlgebra
open Ep.Core.Numerics

/// A joint Gaussian over the standardised inputs, which says what a row's missing ones could have been.
[<NoComparison; NoEquality>]
type internal Imputer =
    {
        Centres: float[]
        Deviations: float[]
        Means: float[]
        Precision: Matrix<float>
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Imputer =
    /// Each step of learning inverts a matrix of this size.
    [<Literal>]
    let MostInputs = 512

    /// The code of a group that is not known.
    [<Literal>]
    let NewGroup = -1e15

    let gapsOf (row: float[]) : int[] =
        Scalars.where row.Length (fun column -> Double.IsNaN row[column])

    /// A wild input says no more of the others than one at six deviations does.
    let private standardise (imputer: Imputer) (row: float[]) : float[] =
        row
        |> Array.mapi (fun column value ->
            if imputer.Deviations[column] = 0.0 && not (Double.IsNaN value) then
                0.0
            else
                Scalars.clamp -6.0 6.0 ((value - imputer.Centres[column]) / imputer.Deviations[column]))

    /// A standardised row with its gaps at their conditional mean, and their conditional covariance.
    let private conditional (imputer: Imputer) (row: float[]) (gaps: int[]) : float[] * Matrix<float> =
        let offsets =
            Array.map2 (fun value mean -> if Double.IsNaN value then 0.0 else value - mean) row imputer.Means

        let covariance =
            CreateMatrix.Dense(gaps.Length, gaps.Length, fun i j -> imputer.Precision[gaps[i], gaps[j]]).Inverse()

        let pull =
            CreateVector.Dense(gaps.Length, fun i -> Strips.dot (imputer.Precision.Row(gaps[i]).ToArray()) offsets)

        let filled, change = Array.copy row, covariance * pull

        gaps
        |> Array.iteri (fun k column -> filled[column] <- imputer.Means[column] - change[k])

        filled, covariance

    /// A step of expectation maximisation, with a few rows' worth of belief that the inputs are unrelated.
    let private improve (rows: float[][]) (imputer: Imputer) : Imputer =
        let width = imputer.Means.Length
        let scatter = Tuning.UnrelatedRows * CreateMatrix.DenseIdentity<float> width

        let complete (row: float[]) =
            match gapsOf row with
            | [||] -> row
            | gaps ->
                let filled, covariance = conditional imputer row gaps

                for i in 0 .. gaps.Length - 1 do
                    for j in 0 .. gaps.Length - 1 do
                        scatter[gaps[i], gaps[j]] <- scatter[gaps[i], gaps[j]] + covariance[i, j]

                filled

        let filled = CreateMatrix.DenseOfRowArrays(Array.map complete rows)
        let means = (filled.ColumnSums() / float rows.Length).ToArray()
        let centred = filled.MapIndexed(fun _ column value -> value - means[column])

        { imputer with
            Means = means
            Precision =
                (float rows.Length + Tuning.UnrelatedRows)
                * (scatter + centred.TransposeThisAndMultiply centred).Inverse()
        }

    /// A missing group is a new one, and the codes of groups say nothing of other inputs.
    let learn (groups: int list) (names: string[]) (inputs: Inputs) : Imputer =
        let width = Inputs.width inputs

        Check.that
            "inputs"
            $"Missing inputs can be used with at most {MostInputs} inputs, not {width}."
            (width <= MostInputs)

        let sizes (column: int) =
            match Inputs.column column inputs |> Array.filter (Double.IsNaN >> not) with
            | [||] -> Check.fail "inputs" $"The input {names[column]} is missing in every row. Leave it out."
            | _ when List.contains column groups -> NewGroup, 0.0
            | seen ->
                let centre = Scalars.median seen
                centre, Standardisation.columnSpread centre seen

        let centres, deviations = Array.init width sizes |> Array.unzip

        let first =
            {
                Centres = centres
                Deviations = deviations
                Means = Array.zeroCreate width
                Precision = CreateMatrix.DenseIdentity<float> width
            }

        let rows =
            Scalars.subsample 0 Tuning.ImputerRows inputs.Count
            |> Array.map (fun row -> standardise first (Inputs.row row inputs))

        Seq.fold
            (fun known _ -> improve rows known)
            first
            (seq { 1 .. (if Inputs.hasGaps inputs then Tuning.ImputerSteps else 1) })

    let private restore (imputer: Imputer) (row: float[]) (standardised: int -> float) : float[] =
        row
        |> Array.mapi (fun column value ->
            if Double.IsNaN value then
                imputer.Centres[column] + imputer.Deviations[column] * standardised column
            else
                value)

    /// The row with its gaps at their likeliest values.
    let fill (imputer: Imputer) (row: float[]) : float[] =
        match gapsOf row with
        | [||] -> row
        | gaps -> restore imputer row (Array.get (fst (conditional imputer (standardise imputer row) gaps)))

    /// For each column, normal scores in an order of its own: a Latin hypercube with exactly the right variances.
    let private design: Lazy<float[][]> =
        lazy
            (let scores =
                Array.init Tuning.GapDraws (fun k ->
                    MathNet.Numerics.Distributions.Normal.InvCDF(0.0, 1.0, (float k + 0.5) / float Tuning.GapDraws))

             let size, random = sqrt (Array.averageBy Scalars.square scores), Scalars.generator 0

             Array.init MostInputs (fun _ ->
                 scores
                 |> Array.map (fun score -> score / size)
                 |> Array.randomShuffleWith random))

    /// `Tuning.GapDraws` rows that an incomplete one could have been.
    let draws (imputer: Imputer) (row: float[]) : float[][] =
        let gaps = gapsOf row
        let centre, covariance = conditional imputer (standardise imputer row) gaps
        let factor = covariance.Cholesky().Factor

        Array.init Tuning.GapDraws (fun draw ->
            let change =
                factor * CreateVector.Dense(gaps.Length, fun k -> design.Value[k][draw])

            restore imputer row (fun column -> centre[column] + change[Array.IndexOf(gaps, column)]))
