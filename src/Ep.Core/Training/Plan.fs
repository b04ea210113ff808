namespace Ep.Core

open Ep.Core.Numerics

/// The trade between time and accuracy.
[<NoComparison>]
type internal Budget =
    {
        /// The rows of one step.
        Batch: int
        /// The steps on batches that each stage of training takes.
        Steps: int
        /// The same for a fit that has turned out to be nearly free of noise.
        PreciseSteps: int
        /// The steps on every row at once that a stage can afford, or zero if they would be too few to matter.
        WholeSteps: int
    }

/// What to train, and how. It follows from the model and from the number of rows.
[<NoComparison; NoEquality>]
type internal Plan =
    {
        Settings: Settings
        /// The model as it was asked for, which says what training may choose.
        Asked: Model
        Rows: Data
        /// The distinct inputs among the rows.
        Places: Lazy<Places>
        Budget: Budget
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Plan =
    /// The work of one step on so many rows, in about nanoseconds: a factorisation, the kernel at each pair, and
    /// the upkeep of its parameters.
    let work (model: Model) (rows: int) : float =
        let axes = Parameters.terms model |> Array.sumBy _.LengthScales.Length

        float rows * float rows * (float rows / 40.0 + 10.0 + 0.2 * float axes)
        + 3000.0 * float axes

    /// A named kernel has no priors, and is trained until it converges wherever the dense solver is used.
    let private wholeSteps (settings: Settings) (model: Model) (data: Data) : int =
        let rows = Data.count data

        if Terms.isSeries model.Prior.Kernel then
            Tuning.MostWholeSteps
        elif Terms.hasTable model.Prior.Kernel then
            // Few inputs pin their scales along narrow ridges, which Adam follows poorly.
            Tuning.wholeSteps (
                work model rows
                / settings.Effort
                / (if Inputs.width data.Inputs <= Tuning.FewInputs then
                       4.0
                   else
                       1.0)
            )
        elif rows <= Tuning.DenseRows || Settings.solver settings = SolverKind.Dense then
            System.Int32.MaxValue
        else
            0

    let create (settings: Settings) (model: Model) (data: Data) : Plan =
        let rows = Data.count data

        let allowed (steps: int) =
            min settings.MostSteps (int (settings.Effort * float steps))

        {
            Settings = settings
            Asked = model
            Rows = data
            Places = lazy (Places.create data.Inputs)
            Budget =
                {
                    Batch = min rows Tuning.BatchRows
                    Steps = allowed (Tuning.batchSteps rows)
                    PreciseSteps = allowed (Tuning.preciseSteps rows)
                    WholeSteps = wholeSteps settings model data
                }
        }

    /// Whether the rows are too many to solve for all at once.
    let isLarge (plan: Plan) : bool =
        Data.count plan.Rows > Tuning.DenseRows
        && Settings.solver plan.Settings <> SolverKind.Dense

    let stage (first: float) (last: float) (plan: Plan) : Plan =
        { plan with
            Settings = Settings.stage first last plan.Settings
        }

    /// The plan for rows that differ in their details, or by having copies.
    let withRows (data: Data) (plan: Plan) : Plan =
        if Data.count data = Data.count plan.Rows then
            { plan with Rows = data }
        else
            create plan.Settings plan.Asked data

    /// The rows, ready to be searched for those that the model takes to be near.
    let index (model: Model) (plan: Plan) : PlaceIndex =
        let inputs = plan.Rows.Inputs

        Places.index
            plan.Settings.Engine
            (Gram.compile (Inputs.width inputs) model.Prior.Kernel)
            inputs
            plan.Places.Value

    /// At most this many rows, which are the same each time.
    let sample (size: int) (plan: Plan) : int[] =
        Scalars.subsample plan.Settings.Seed size (Data.count plan.Rows)
