namespace Ep.Core

open Ep.Core.Numerics

/// The total of several series, whose keys start alike.
[<NoComparison; NoEquality>]
type internal Total =
    {
        /// The key of one of its series, and how many levels of that they all share. A total of one total alone has several of those.
        Key: float[]
        Levels: int[]
        /// The model of its own history, and the rows that this forecasts.
        Model: Posterior
        Rows: Inputs
        Means: float[]
        /// The factor on the width of that model's intervals, for the noise that the history lacks.
        Stretch: float
        Least: float
    }

/// Forecasts of series and of their totals, whose means add up.
[<NoComparison; NoEquality>]
type internal Reconciliation =
    {
        /// The means of each series, by its key, and the levels of any totals that have that series alone.
        Series: System.Collections.Generic.IReadOnlyDictionary<float[], float[] * int[]>
        Totals: Total[]
    }

/// Each total is fitted as a series of its own, whose errors hold whatever its parts have in common. Its forecast is combined with the sum of
/// theirs (Bates and Granger 1969), from the smallest totals up. The differences are then shared out downwards. On a tree this takes the place of
/// the matrix of Wickramasuriya, Athanasopoulos and Hyndman (2019), at a cost in proportion to the series.
[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Reconciliation =
    /// `Levels` are those of the totals that it is. A series has no parts, and a total has two or more.
    [<NoComparison; NoEquality>]
    type private Node =
        {
            Forecast: Member
            Levels: int[]
            Parts: Node[]
            Sums: Sums option
        }

    let private sum (values: float[][]) : float[] = Array.reduce (Array.map2 (+)) values

    let private together (parts: Node[]) : Member =
        let all = parts |> Array.map _.Forecast

        { all[0] with
            Means = all |> Array.map _.Means |> sum
            Doubts = all |> Array.map _.Doubts |> sum
            Least = all |> Array.sumBy _.Least
        }

    let rec private tree (depths: int[]) (sumsOf: float[] -> Sums) (level: int) (members: Member[]) : Node =
        if level = depths.Length - 1 then
            {
                Forecast = members[0]
                Levels = [||]
                Parts = [||]
                Sums = None
            }
        else
            let parts =
                members
                |> Array.groupBy (fun one -> Array.take depths[level + 1] one.Key)
                |> Array.map (snd >> tree depths sumsOf (level + 1))

            let sums =
                if level = depths.Length - 2 then
                    sumsOf (Array.take depths[level] members[0].Key)
                else
                    parts |> Array.map _.Sums.Value |> Array.reduce Tally.add

            match parts with
            | [| only |] ->
                { only with
                    Levels = Array.append only.Levels [| level |]
                    Sums = Some sums
                }
            | _ ->
                {
                    Forecast = together parts
                    Levels = [| level |]
                    Parts = parts
                    Sums = Some sums
                }

    let rec private everyNode (node: Node) : Node[] =
        Array.append (Array.collect everyNode node.Parts) [| node |]

    /// The totals' histories, fitted as series that learn from each other.
    let private fit (like: Posterior) (history: float[]) (pasts: float[][]) : Posterior =
        let roles, count = like.Model.Roles, history.Length

        let model =
            { Model.withSeries 0 (Model.withTime 1 Model.robust) with
                Model.Roles.Dates = roles.Dates
                Model.Roles.Clocks = roles.Clocks
                Model.Choices.Holidays = Parameters.holidays like.Model
            }

        let inputs =
            Inputs.init (count * pasts.Length) 2 (fun row column ->
                if column = 0 then
                    float (row / count)
                else
                    history[row % count])

        (Training.fit
            { Training.defaults with
                Engine = like.Engine
            }
            model
            (Data.create inputs (Array.concat pasts)))
            .Posterior

    /// The weight of a total's own forecast that would have given the least squared error in the backtest. An even weight counts as half
    /// as many origins again, since so few say little.
    let private weight (actual: float[]) (own: float[]) (summed: float[]) : float =
        let gaps = Array.map2 (-) own summed

        if Strips.dot gaps gaps > 0.0 then
            (0.5
             + 2.0
               * Scalars.clamp 0.0 1.0 (Strips.dot gaps (Array.map2 (-) actual summed) / Strips.dot gaps gaps))
            / 3.0
        else
            0.5

    /// What a total's own history gives: its model, the rows ahead, their predictions, and the means in the backtest.
    [<NoComparison; NoEquality>]
    type private Alone =
        {
            Fitted: Posterior
            Future: Inputs
            Predicted: Predictive
            Backtest: float[]
        }

    let private fitAlone (like: Posterior) (tally: Tally) (totals: Node[]) : Node -> Alone =
        let steps, origins =
            tally.Ahead.Length, Tally.origins tally.History.Length tally.Ahead.Length

        let rows =
            Inputs.init (totals.Length * steps) 2 (fun row column ->
                if column = 0 then
                    float (row / steps)
                else
                    tally.Ahead[row % steps])

        let models =
            if totals.Length > 0 then
                Composite.route rows (fit like tally.History (totals |> Array.map _.Sums.Value.Past))
            else
                [||]

        let alone (places: int[], model: Posterior) =
            let future = Inputs.take places rows

            {
                Fitted = model
                Future = future
                Predicted = Predict.at (Engine.serial like.Engine) future model
                Backtest =
                    origins
                    |> Array.collect (fun (known, held) -> (Predict.withheld (Array.init known id, held) model).Means)
            }

        let name (node: Node) = node.Forecast.Key, node.Levels[0]

        name
        >> (readOnlyDict (Array.zip (Array.map name totals) (Engine.map like.Engine models alone))).get_Item

    /// The node with its best forecast, and how that changes the backtest of the plain sum. `places` are those of the backtest.
    let rec private upward (alone: Node -> Alone) (places: int[]) (node: Node) : Node * float[] =
        if node.Parts.Length = 0 then
            node, Array.zeroCreate places.Length
        else
            let parts, changes = Array.map (upward alone places) node.Parts |> Array.unzip
            let direct, sums, added = alone node, node.Sums.Value, together parts
            let summed = Array.map2 (+) sums.Tested (sum changes)
            let share = weight (Scalars.take places sums.Past) direct.Backtest summed
            let blend = Array.map2 (fun own other -> share * own + (1.0 - share) * other)

            { node with
                Parts = parts
                Forecast =
                    { added with
                        Means = blend (Array.map2 (+) direct.Predicted.Means sums.Effects) added.Means
                    }
            },
            Array.map2 (-) (blend direct.Backtest summed) sums.Tested

    /// Each part takes a share of the difference in proportion to its doubt. The means are then added up again, so they do so exactly.
    let rec private downward (means: float[]) (node: Node) : Node =
        if node.Parts.Length = 0 then
            { node with
                Node.Forecast.Means = Array.map (max node.Forecast.Least) means
            }
        else
            let added = together node.Parts

            let wanted (part: Member) =
                part.Means
                |> Array.mapi (fun step mean ->
                    mean
                    + (means[step] - added.Means[step])
                      * (part.Doubts[step] / max 1e-300 added.Doubts[step]))

            let parts =
                node.Parts |> Array.map (fun part -> downward (wanted part.Forecast) part)

            { node with
                Parts = parts
                Forecast = together parts
            }

    let private totalOf (alone: Alone) (node: Node) : Total =
        let variance =
            Array.init alone.Future.Count (fun step ->
                defaultArg (Predictive.distribution true step alone.Predicted).Kind.Variance infinity)
            |> Array.sum

        {
            Key = node.Forecast.Key
            Levels = node.Levels
            Model = alone.Fitted
            Rows = alone.Future
            Means = node.Forecast.Means
            Stretch = sqrt (1.0 + min 1e12 (Array.sum node.Sums.Value.Unseen / max 1e-300 variance))
            Least = node.Forecast.Least
        }

    /// `like` is the posterior of any of the tallies.
    let create (like: Posterior) (tallies: Tally[]) : Reconciliation =
        let first, isTotal = tallies[0], (fun (node: Node) -> node.Parts.Length > 0)
        Tally.requireAligned (tallies |> Array.forall (fun tally -> tally.Ahead = first.Ahead))
        let smallest = tallies |> Array.collect _.Totals |> Tally.byKey |> readOnlyDict

        let root =
            tree (Tally.depths like) smallest.get_Item 0 (tallies |> Array.collect _.Members)

        let alone = fitAlone like first (Array.filter isTotal (everyNode root))

        let best, _ =
            upward alone (Array.collect snd (Tally.origins first.History.Length first.Ahead.Length)) root

        let totals, series =
            everyNode (downward best.Forecast.Means best) |> Array.partition isTotal

        {
            Series = readOnlyDict [ for node in series -> node.Forecast.Key, (node.Forecast.Means, node.Levels) ]
            Totals =
                totals
                |> Array.map (fun node -> totalOf (alone node) node)
                |> Array.sortByDescending _.Levels[0]
        }
