namespace Ep.Core

open Ep.Core.Numerics

/// Consecutive training rows along time, which were set aside as one fault.
[<NoComparison; NoEquality>]
type internal FaultyRun =
    {
        Rows: int[]
        /// How far they were shifted, or None if they were frozen at one value.
        Shift: float option
    }

/// One process, conditioned on its rows. `process` is a reserved word, so a value of this type is called `gp`.
[<NoComparison; NoEquality>]
type internal Process =
    {
        /// The rows as the solver has them, with the inputs that `Parts.placed` adds.
        Data: Data
        /// The row of `Data` that stands for each training row, unless that is the same row. Exact copies may share one, and
        /// rows that are borrowed from other targets stand for none.
        Sources: int[] option
        Conditioned: Conditioned
        Runs: FaultyRun[]
        /// The effective number of parameters that were learnt from the rows.
        Decided: float
        /// If it is the pooled fit of several series, what those have in common.
        Shared: Shared
        /// What missing inputs could have been.
        Imputer: Lazy<Imputer>
        Engine: Engine
    }

    member this.Model: Model = this.Conditioned.Model
    member this.Solution: ISolution = this.Conditioned.Solution

    /// The number of training rows.
    member this.RowCount: int =
        this.Sources |> Option.fold (fun _ rows -> rows.Length) (Data.count this.Data)

    /// The number of the caller's inputs.
    member this.Width: int = this.Data.Names.Length - Parts.added this.Model

    member this.Borrows: bool = this.Model.Roles.Outputs.Length > 0
    member this.IsSeries: bool = Terms.isSeries this.Model.Prior.Kernel

    /// Whether some input acts late, so that a prediction depends on the rows before it.
    member this.HasLags: bool =
        Parameters.structure this.Model |> Option.exists Structure.hasLags

    /// The row of `Data` that stands for a training row.
    member this.SourceOf(row: int) : int =
        this.Sources |> Option.fold (fun _ rows -> rows[row]) row

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Process =
    let create (engine: Engine) (data: Data) (conditioned: Conditioned) : Process =
        {
            Data = data
            Sources = None
            Conditioned = conditioned
            Runs = [||]
            Decided = 0.0
            Shared = Shared.nothing
            Imputer = lazy (Imputer.learn conditioned.Model.Roles.Groups data.Names (Data.withGaps data))
            Engine = Engine.uncancelled engine
        }

    /// The row of `Data` for each training row.
    let sources (gp: Process) : int[] = Array.init gp.RowCount gp.SourceOf

    /// One value for each training row, from one for each row of `Data`.
    let perRow (gp: Process) (values: 'T[]) : 'T[] =
        gp.Sources |> Option.fold (fun all rows -> Scalars.take rows all) values

    /// The training rows in their own order, copies included.
    let trainingRows (gp: Process) : Data =
        Option.foldBack Data.take gp.Sources gp.Data

    /// The inputs of such rows as the caller gave them.
    let givenInputs (data: Data) (gp: Process) : Inputs =
        Inputs.leading gp.Width (Data.withGaps data)

    /// The columns of each of the caller's inputs, in order. A category has several.
    let features (gp: Process) : int[][] =
        let categories =
            [|
                for _, columns in gp.Model.Roles.Categories do
                    if columns[0] < gp.Width then
                        columns
            |]

        Array.except (Array.concat categories) [| 0 .. gp.Width - 1 |]
        |> Array.map Array.singleton
        |> Array.append categories
        |> Array.sortBy Array.head

    /// The inputs that tell its series apart. A process that fitted its series together still has them.
    let keys (gp: Process) : int list =
        match gp.Model.Roles with
        | { By = []; Time = Some time } as roles -> Keys.find 2 roles time gp.Data.Inputs
        | roles -> roles.By

    /// A run whose rows have other numbers.
    let renumber (number: int -> int) (run: FaultyRun) : FaultyRun =
        { run with
            Rows = Array.map number run.Rows
        }

    /// For each row, its first input that lies beyond the training rows by more than another such row likely would, or −1.
    /// Any other input is named before the time of a series.
    let outside (rows: Inputs) (gp: Process) : int[] =
        let roles, inputs = gp.Model.Roles, Parts.placed gp.Model rows

        let margin, found =
            Tuning.outsideShare (Data.count gp.Data), Array.create inputs.Count -1

        let extent = gp.Data.Inputs.Extent.Value

        for column in
            Array.except (roles.Hidden @ roles.Levels) [| 0 .. extent.Length - 1 |]
            |> Array.sortByDescending (fun column -> gp.IsSeries && roles.Time = Some column, column) do
            let lowest, highest = extent[column]
            let slack = margin * (highest - lowest)

            for row in 0 .. inputs.Count - 1 do
                if
                    inputs.Values[column, row] < lowest - slack
                    || inputs.Values[column, row] > highest + slack
                then
                    found[row] <- column

        found
