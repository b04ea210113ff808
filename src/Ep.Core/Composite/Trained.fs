namespace Ep.Core

/// The result of training.
[<NoComparison; NoEquality>]
type Trained =
    internal
        {
            Fitted: Posterior
            Finished: bool
            Curve: float list
            /// Each warning, with the first row of each series that it is about, if there are several.
            Notes: (string * int[]) list
        }

    /// The trained model, conditioned on the data.
    member this.Posterior: Posterior = this.Fitted

    /// Whether the optimiser and the inference stopped because they had converged.
    member this.Converged: bool = this.Finished

    /// The objective at each step of the winning run: the log marginal likelihood, with any priors and penalty.
    member this.History: float list = this.Curve

    /// `name` gives the series of a row.
    member internal this.Sentences(name: int -> string) : string list =
        [
            for sentence, rows in this.Notes do
                let more =
                    if rows.Length > 5 then
                        $" and {rows.Length - 5} more"
                    else
                        ""

                if rows.Length = 0 then
                    sentence
                else
                    $"""In the series {String.concat "; " (Array.map name (Array.truncate 5 rows))}{more}: {sentence}"""
        ]

    /// Sentences about parameters at their bounds, jitter and awkward data.
    member this.Warnings: string list = this.Sentences(fun row -> $"of row {row}")

/// Learns a model from rows. A composite's trainer takes the trainer of its parts.
type internal Trainer = Settings -> Model -> Data -> Trained
