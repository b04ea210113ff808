namespace Ep.Core

open Ep.Core.Numerics

/// Several targets of the same inputs. Each has its own rows, so a row may lack some of them.
[<RequireQualifiedAccess>]
module Targets =
    /// Trains each named target with its model. A measurement borrows from those that it is related to, where that predicts its
    /// held-out rows better. Any other is fitted as it would be alone.
    let fit (settings: Settings) (targets: (string * Model * Data) list) : Trained list =
        let all = Array.ofList targets
        let names, _, rows = Array.unzip3 all
        Check.that "targets" "targets is empty." (all.Length > 0)
        Check.that "targets" "Each target needs a name of its own." (Array.distinct names = names)

        for data in rows do
            Inputs.requireWidth "targets" rows[0].Names.Length data.Inputs

        let stage (first: float) (last: float) (index: int) =
            Settings.stage first last settings |> Settings.part index all.Length

        let alone: Borrowing.Alone[] =
            all
            |> Array.mapi (fun index (name, model, data) ->
                {
                    Name = name
                    Rows = data
                    Trained = Training.fit (stage 0.0 0.5 index) model data
                })

        let trained =
            all
            |> Array.mapi (fun index (_, model, _) ->
                Borrowing.improve (stage 0.5 1.0 index) model alone[index] (Array.removeAt index alone))

        settings.Report
            {
                Done = 1.0
                Value = trained |> Array.sumBy (_.Fitted >> Posterior.logMarginalLikelihood)
            }

        List.ofArray trained

    /// The correlation of each pair of fitted functions, over the training rows of all. It is NaN for a class, an angle, or a
    /// function that is flat.
    let correlations (posteriors: Posterior list) : float[][] =
        Check.that "posteriors" "posteriors is empty." (not posteriors.IsEmpty)

        let rows =
            posteriors
            |> List.map (fun posterior ->
                Process.givenInputs (Data.subsample 0 500 posterior.TrainingRows) posterior.Lead)

        for posterior in rows do
            Inputs.requireWidth "posteriors" posteriors.Head.Width posterior

        let all = List.reduce Inputs.append rows

        let means =
            [|
                for posterior in posteriors ->
                    if posterior.Outcome.IsLinked then
                        Array.create all.Count nan
                    else
                        Posterior.means all posterior
            |]

        means
        |> Array.map (fun one ->
            means
            |> Array.map (fun other -> MathNet.Numerics.Statistics.Correlation.Pearson(one, other)))
