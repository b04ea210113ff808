/// The budgets and thresholds that were chosen by experiment and that decide a fit's speed or accuracy, each with its reason. A
/// name in backticks is the benchmark that shows it. Priors on single parameters are in `Hyperpriors`, and a number that only
/// one step needs, such as the width of a filter, stands beside that step.
module internal Ep.Core.Tuning

// Learnt noise: `accuracy`

/// The prior's weight on the shape of the noise's body, in rows. Against a heavier body it grows with the data, because
/// real data has model error, and a body that follows it discounts the very rows that are hardest to predict. Against a
/// lighter one it does not, or a rough part of the kernel would explain Gaussian noise better than the noise can.
let bodyRows (isHeavier: bool) (rows: float) : float =
    if isHeavier then 20.0 + 2.0 * rows else 20.0

/// The prior's weight on the noise's tail, in rows. It is slight, so that intervals follow the share of outliers.
[<Literal>]
let TailRows = 5.0

/// Noise is in the tail beyond this many times the variance of a row's error, which is six standard deviations.
[<Literal>]
let TailVariance = 36.0

/// The share of rows that a first guess at the noise leaves to the tail. Less lets a cluster of outliers pass.
[<Literal>]
let FirstTailShare = 0.2

/// A target this many spreads from the median may be a sentinel such as −9999. Real peaks rarely reach it.
[<Literal>]
let FarSpreads = 20.0

/// Noise is ordinary up to this many times its nominal variance, which is two standard deviations. If the typical error is
/// beyond that, the noise has collapsed. While parameters are drawn, the ordinary rows share one variance.
[<Literal>]
let OrdinaryVariance = 4.0

/// Training takes a row for an outlier beyond this many times its variance, which is three standard deviations. Under a log,
/// the mean allows for no more noise than that: a noise field is least sure where it is largest.
[<Literal>]
let OutlierVariance = 9.0

/// Targets in steps of this share of their spread take about a dozen values, so two readings often agree by chance.
[<Literal>]
let CoarseStep = 0.4

// Expectation propagation: `accuracy`, and the tests against exact answers

/// A row that is torn between two explanations would need a negative site variance. Its site keeps this share of its
/// expected precision instead.
[<Literal>]
let LeastCurvature = 0.1

/// The share of its first update that a site takes. Undamped parallel updates oscillate.
[<Literal>]
let FirstStride = 0.8

/// Sites have converged when none would move the function by this many posterior standard deviations.
[<Literal>]
let SiteTolerance = 5e-3

/// Sweeps after which the sites' variances and the likelihood are held. A posterior with two modes may have no stable
/// match in both moments, and its means can still be matched.
[<Literal>]
let FreeSweeps = 30

/// Sweeps after which propagation gives up, and says so.
[<Literal>]
let MostSweeps = 200

/// Where a sweep is a pass over many rows, the mean squared move of a site, in posterior standard deviations, below which
/// another is not worth its time; and the most passes. A series starts by trusting the rows that did not train it, and
/// an outlier that kept its trust would pass for a shift.
let passTolerance (isSeries: bool) : float = if isSeries then 1e-3 else 0.05

[<Literal>]
let MostPasses = 4

/// The noise is learnt, and solvers are tried, on at most this many rows. They fix a share of outliers to a few parts in a thousand.
[<Literal>]
let NoiseRows = 20_000

// The budget: `tables`, on splits of the training rows

/// The rows of a step, or of any other quick look at the data. Fewer show too little of a table with many inputs, and the time
/// grows as their cube.
[<Literal>]
let BatchRows = 384

/// A stage refines the site of each of this many rows about four times.
[<Literal>]
let PoolRows = 4000

/// A step sweeps again while its sites' mean squared move, in posterior standard deviations, is above this. Stale sites
/// look like a rough function.
[<Literal>]
let StepMisfit = 0.01

/// The steps before the noise learns its shape. Sooner, outliers hide among the errors of an untrained kernel. Later, the
/// noise shrinks to make use of a tail that the rows do not need. A stage of fewer, longer steps gets there sooner.
let shapeSteps (steps: int) : int = min 12 (3 * steps / 10)

/// The clusters of near rows in a batch. One alone would say nothing of the broad shape.
[<Literal>]
let Clusters = 4

/// The steps of each stage. Where they are costly, fewer and longer ones predict as well. Many rows pin the parameters more
/// tightly, which takes a few more.
let batchSteps (rows: int) : int =
    if rows <= BatchRows * 2 / 3 then
        40
    else
        int (24.0 * max 1.0 (System.Math.Cbrt(float rows / 2000.0)))

/// The factor on Adam's rate in a stage of so many steps.
let stride (steps: int) : float = max 1.0 (min 1.4 (34.0 / float steps))

/// A fit is precise if its loss for each row is this far below the log of the targets' spread. Its errors are about a
/// sixteenth of that spread.
[<Literal>]
let PreciseLoss = -1.4

/// The steps of each stage of a precise fit, whose noise has far to fall, and whose finest pattern shows late.
let preciseSteps (rows: int) : int =
    int (80.0 * max 1.0 ((float rows / 2000.0) ** 0.25))

/// Adam's rate in the first stage, in those where parts join, and in the last.
[<Literal>]
let FirstRate = 0.2

[<Literal>]
let MiddleRate = 0.15

[<Literal>]
let LastRate = 0.07

/// The most steps of L-BFGS in a stage.
[<Literal>]
let MostWholeSteps = 150

/// The steps on every row that take about a fifth of a second, if each takes this `Plan.work`. Under a dozen gain nothing.
let wholeSteps (work: float) : int =
    if 2e8 / work < 12.0 then
        0
    else
        int (min (float MostWholeSteps) (2e8 / work))

// The search for the best optimum of a named kernel: `optimum`

/// The ratio between the length scales of neighbouring starts. An optimum draws in starts about this far away.
[<Literal>]
let LadderRatio = 3.5

/// A start's noise variance falls as this power of its length scales. At the top rung's noise, every run climbs to the
/// coarsest optimum.
[<Literal>]
let NoiseLadder = 1.5

/// Rows beyond which starts first race on part of the data, because a step costs the cube of the rows.
[<Literal>]
let ScreenAbove = 600

/// The agreement between close rows' errors, in standard deviations, that is worth a run from a finer scale. A false
/// alarm costs only time.
[<Literal>]
let PatternAgreement = 2.0

/// Such a run starts with length scales of this many times the spacing of the rows, and this share of the noise. With
/// all the noise, it would climb back to where it came from.
let finerStart: float * float = 10.0, 0.2

/// The change in the log of a period that counts as one step. Data of many cycles pins a period a hundred times more
/// tightly than other parameters, and on their scale the optimiser stalls.
[<Literal>]
let PeriodUnit = 0.02

/// A run is dropped if it would not overtake the leader in this many times its latest gain.
[<Literal>]
let Patience = 8.0

/// The nats within which a run of the exact likelihood has converged.
[<Literal>]
let ExactTolerance = 1e-3

/// The same under expectation propagation, whose evidence shifts a little with each sweep.
let propagationTolerance (rows: int) : float = 0.02 + 4e-4 * float rows

// The default model's parts: `tables` and `public`, on splits of the training rows, and generated data

/// Among at most this many inputs, rows lie close enough to show structure at several scales.
[<Literal>]
let FewInputs = 3

/// How far the inputs' weights may differ, as a share of the usual. Among many inputs and few rows some look relevant by chance, and
/// the best weights would follow those. Measurements can tell inputs apart while they outnumber them, but labels say far less. The floor lets
/// a few clear inputs stand out.
let freedom (rows: int, inputs: int) (isLabel: bool) : float =
    let each = float rows / float (max 1 inputs)
    max 0.45 (min 1.0 (if isLabel then sqrt (each / 10.0) else each))

/// The rows that each number needs before it gets a function of its own.
[<Literal>]
let RowsPerFunction = 20

/// The share of such a function that is smooth. Most effects are, and the default kernel has steps for the rest.
[<Literal>]
let SmoothShare = 0.9

/// The axes of k numbers are turned if there are k² times this many rows.
[<Literal>]
let RowsPerShear = 10.0

/// A bend spans the values within this many robust standard deviations, so that a sentinel does not flatten the rest.
[<Literal>]
let BentDeviations = 200.0

/// A slope levels off beyond this many, so that one odd input cannot give an absurd prediction.
[<Literal>]
let SlopeDeviations = 3.0

/// The fewest rows on each side of a threshold, and the length scale that the steps expect of its input, in ranks from −1 to 1.
[<Literal>]
let LeastCut = 8

[<Literal>]
let ThresholdLength = 3.0

/// The empty cells that a number needs before being empty can have an effect of its own.
[<Literal>]
let LeastFlagged = 5

/// The nats that a season must gain, beyond the log of the rows. Its parameters gain about a third of this by chance.
[<Literal>]
let SeasonPrice = 4.6

/// The fewest rows that a model's open parts are tried on, or that make a series of their own. Fewer can be fitted exactly by almost any.
[<Literal>]
let LeastAdapted = 12

/// The fewest rows that can show a part of the kernel to be idle. With fewer, the draws allow for every part.
[<Literal>]
let LeastPruned = 40

/// A log or a link turns an odd row into an absurd mean, so its inverse slows beyond the targets. A series, or a target
/// whose transform was named, may first grow this many times.
[<Literal>]
let Growth = 10.0

/// An unsure prediction beyond every training row of a table falls back to this quantile of them. It is half way there once its
/// overshoot, or its standard deviation, is this share. Smaller overshoots were mostly real records, and larger ones mostly not.
[<Literal>]
let FallbackLevel = 0.985

[<Literal>]
let FallbackReach = 0.1

/// A power is rounded to this step, so that a flag can repeat it.
[<Literal>]
let PowerStep = 0.05

/// The share of rows that are expected to be wrong before anything is learnt: wrong counts or labels, or readings at or below
/// zero in a positive target.
[<Literal>]
let StrayShare = 0.02

/// The bumps of a noise field. With fewer than ten rows each, they follow single rows.
let noiseBumps (rows: int) (inputs: int) : int =
    max 3 (min (rows / 10) (min 20 (4 + 6 * inputs)))

/// The log of a row's noise variance stays within this of the typical one. Tied targets would drive it to zero.
[<Literal>]
let NoiseReach = 9.0

/// How far beyond the training rows an input must lie to earn a warning, as a share of their range. A new row falls
/// a few spacings outside by chance.
let outsideShare (rows: int) : float = max 0.1 (3.0 / float rows)

// Averaging: `public`, and generated data with few rows

/// The most `Plan.work` in a step at which the default averages. That is about 300 rows, and takes a second or two.
[<Literal>]
let SampledWork = 2e6

/// Parameters shrink the squared errors of the rows that they saw, by this many times their share of the rows. Akaike's factor
/// for a linear model is 2, and choosing parts and outliers adds to it. Verdicts allow for that, and so do intervals.
[<Literal>]
let Optimism = 3.0

/// The draws that are averaged. Twice as many gain under 0.01 in log density, unless the rows are so few that they leave every part
/// of the default kernel in doubt.
let draws (areFew: bool) : int = if areFew then 48 else 16

/// The trajectories of a chain before its first draw, and between draws. Priors give the default kernel's many parameters
/// like scales, so half as many do.
let trajectories (parameters: int) (hasPriors: bool) : int * int =
    if hasPriors then
        10 + min 10 (parameters / 2), 2 + min 1 (parameters / 12)
    else
        10 + min 30 (parameters / 2), 2 + min 4 (parameters / 12)


// Large data: `threshold` and `scale`

/// Rows above which a dense fit takes several times as long as an approximate one, for the same error.
[<Literal>]
let DenseRows = 3000

/// An error beyond this many typical ones is an outlier, which Gaussian noise all but never gives. Large data is trained with trusting
/// noise unless over this share of its rows are outliers that their neighbours do not share.
let misfitCensus: float * float = 4.0, 0.01

/// The least and the most inducing points. Noisy targets need few, and the most keeps a pass within a second.
let inducingRange (rows: int) (isNoisy: bool) : int * int =
    (if isNoisy then 192 else 552), max 552 (int (sqrt (3e9 / float rows)))

/// Targets are noisy if the noise has this share of their variance.
[<Literal>]
let NoisyShare = 0.02

/// The rows that each inducing point is chosen among.
[<Literal>]
let CandidatesPerPoint = 3

/// Inducing points are added while they miss more than this share of the noise variance.
[<Literal>]
let MissedShare = 0.05

/// Above this share, the user is warned that they are too few.
[<Literal>]
let MissedWarning = 0.2

// Nearest neighbours: `public` on other splits than the first. A count is one short of whole tiles, to leave room for
// the target.

/// The neighbours of each training row in a pass. They only say which rows are trusted, which more than 47 hardly change.
let affordableNeighbours (rows: int) : int =
    if rows <= 2000 then 239
    elif rows <= 52_000 then 47
    else 23

/// The neighbours of a rough prediction, as for importance.
[<Literal>]
let FewNeighbours = 23

/// The counts that predictions choose among.
let neighbourCounts: int list = [ 95; 191; 383 ]

/// The gain in log density per row that is worth twice the neighbours, which cost about five times the time.
[<Literal>]
let NeighbourGain = 0.01

/// The share of a prediction's neighbours that comes from each of two thinner samples. It takes a twelfth off the RMSE
/// in satellite's gaps, and costs nothing elsewhere.
[<Literal>]
let WideShare = 0.25

/// How much nearer, in squared distance, a box must be than the farthest neighbour so far, if a search need not be exact.
[<Literal>]
let SearchSlack = 2.0

/// The site variance that a half-faded neighbour gains beyond its own, as a share of the kernel's.
[<Literal>]
let FadeShare = 1e-4

/// The rows that choices on large data are scored on.
[<Literal>]
let HeldOutRows = 1000

// Counts and labels: `classes`, and generated data

/// The prior on the share of wrong counts or labels, as that many wrong rows among that many sound ones.
let contaminationRows: float * float = 0.1, 5.0

/// The least spread that the log of a rate, and the probit of a probability, are expected to have.
[<Literal>]
let LinkSpread = 1.0

// Missing inputs: generated data

/// The rows and the steps that the inputs' covariance is learnt from, and the weight in rows of its prior.
[<Literal>]
let ImputerRows = 2000

[<Literal>]
let ImputerSteps = 20

[<Literal>]
let UnrelatedRows = 1.0

/// The rows that stand for what an incomplete one could have been.
[<Literal>]
let GapDraws = 24

// Series: `series`, on earlier origins and on the series of the R packages fma, expsmooth and astsa

/// The log of the variance that is expected of each part, in units of the square of a typical change.
let partSize (part: Part) : float =
    match part with
    | Part.Level -> -2.0
    | Part.Drift -> -4.0
    | Part.Slope -> -4.5
    | Part.Memory _ -> -2.5
    | Part.Season(_, false, false) -> 0.0
    | Part.Season(_, true, false) -> -2.0
    | Part.Season(_, false, true) -> -4.5
    | Part.Season(_, true, true) -> -5.5
    | Part.Curve _
    | Part.Late(_, Part.Curve _) -> -2.0
    | Part.EffectChange _ -> -4.5
    | _ -> 0.0

/// Nor is a trend expected to carry a series of so many steps much farther than it has gone. This is the most for a
/// variance, in units of the square of its slow changes.
let mostShare (steps: float) (part: Part) : float =
    match part with
    | Part.Level -> 1.5 / steps
    | Part.Slope -> 0.2 / steps
    | Part.Drift -> 3.0 / (steps * steps)
    | Part.Memory isLong -> 0.5 * max 1.0 (steps / (if isLong then 200.0 else 30.0))
    | _ -> infinity

/// The same for the noise.
[<Literal>]
let SeriesNoise = -2.0

/// The steps over which each part is expected to fade.
let partSteps (part: Part) : float =
    match part with
    | Part.Memory isLong -> if isLong then 12.0 else 2.0
    | Part.EffectSwing _ -> 24.0
    | _ -> 10.0

/// The spread of the belief in the log of a variance, and of a length.
let partSpreads: float * float = 2.2, 0.6

/// The nats within which the training of a series has converged.
let seriesTolerance (rows: int) : float = 0.05 + 5e-4 * float rows

/// The rows that train a series whose state has this size. A step costs its square for each.
let seriesRows (size: int) : int =
    max 1050 (min 5000 (10_000_000 / (size * size)))

/// The most rows on which rival parts of a series are judged by their forecasts, and the most steps that those go ahead. The steps
/// are a prime, so that the origins visit every place in a season. No input acts later than that either.
let judgedAhead: int * int = 2000, 37

/// The most harmonics of a season, by its name and the steps in it.
let mostHarmonics (name: string) (period: float) : int =
    match name with
    | "year" when period > 400.0 -> 4
    | "year" when period > 60.0 -> 12
    | "year" -> 26
    | "week" -> 35
    | "day" -> 18
    | _ -> 12

/// The power that is expected of a positive series.
[<Literal>]
let SeriesPower = 0.6

/// The square of an error, in standard deviations, from which training goes on with the noise's tail.
[<Literal>]
let LargeError = 10.0

/// A periodogram's peak is tried as a season if it beats the log of the rows by this many nats. Chance gives that in about
/// one series in 20.
[<Literal>]
let Prominence = 3.0

/// The nats that a jump of the level must gain, beyond the log of the rows.
[<Literal>]
let JumpPrice = 2.0

/// A trend has most of its power in slow waves, so a peak in its own periodogram must stand out this much.
[<Literal>]
let SwingProminence = 20.0

/// The cycles that a series must span before it has the calendar's season.
[<Literal>]
let LeastCycles = 1.4

/// After k jumps, more are expected at k / (k + this) of their rate so far.
[<Literal>]
let JumpsDoubted = 3.0

/// Each counts as at most this many typical steps.
[<Literal>]
let JumpSteps = 8.0

/// The most weights that other inputs may add to the default's state, and the waves that bend each number's effect.
[<Literal>]
let MostEffects = 160

[<Literal>]
let EffectWaves = 7

/// The nats for each row by which the kernel of a table must beat that of a series. It forecasts less well than it fits.
[<Literal>]
let TableMargin = 0.03

/// The paths that the interval of a total or a largest value is drawn from. They fix its width to about 2%.
[<Literal>]
let TotalPaths = 4000

/// The quantiles of those that are kept.
[<Literal>]
let TotalKnots = 200

/// The fewest rows that show a series alone to be counts.
[<Literal>]
let LeastCounted = 20

// Many series: `scorecard --training --sets contests`

/// The most series that say what all have in common, the most rows of each, and the most rows of all of them.
let pilot: int * int * int = 100, 2500, 20_000

/// The fewest series that can have something in common, and the fewest rows with which one has a say.
let leastSharing: int * int = 3, 4

/// What the default priors are worth beside the series that move them, and what the usual size of a step is worth beside a
/// series' own rows.
[<Literal>]
let SharedDoubt = 3.0

/// The nats that a shape must gain. Chance gives that about one time in a hundred, and seven series that agree on one effect just do. One
/// shock to all series passes for a drift that each of them shows, so that must gain more.
let shapePrice (isDrift: bool) : float = if isDrift then SeasonPrice else 2.0

/// The variance that is expected of a series' factor on a shared shape, before the other series have shown it.
[<Literal>]
let ShapeVariance = 0.1

/// The spread of the log of a variance that one fit leaves in doubt, beside that between the fits.
[<Literal>]
let LeastSpread = 1.3

/// The most that a backtest may raise the variances by. One shock to all series would otherwise widen every later interval.
[<Literal>]
let MostWidening = 2.0

/// The most times in the history of a total across series, and the origins from which it is compared with the sum of its parts.
[<Literal>]
let TotalHistory = 2500

[<Literal>]
let TotalOrigins = 6

/// The nats that each series must gain for trends to be taken to bend. Such trends fit more freely, and forecast worse where they are wrong.
[<Literal>]
let BendPrice = 0.1

/// The series that a verdict with no new training looks at.
[<Literal>]
let JudgedSeries = 400

/// The rates of turning that are tried, as turns in a span as long as a series.
let turnRates: float[] = [| 0.0; 0.25; 0.5; 1.0; 1.5; 2.0; 3.0 |]

// Tails: `scorecard --sets tails`, on the training rows, and generated data

/// The fewest rows that can show a real tail or a drifting scale.
[<Literal>]
let LeastTailRows = 50

/// The nats that a real tail, a drifting scale or a cluster of faults must gain. Their few parameters gain about two by chance.
[<Literal>]
let TailPrice = 5.0

/// Beside a heap of equal targets, the noise has collapsed if it takes this share of the rows for outliers though their values are usual ones.
[<Literal>]
let HeapShare = 0.08

/// With this share of zeros, they have a chance of their own. A sixth of it is enough where they stand out as a heap.
[<Literal>]
let ManyZeros = 0.3

// Faults in runs: the series in RunTests

/// The fewest rows of a run, and of a series that is searched for runs.
[<Literal>]
let LeastRun = 3

[<Literal>]
let LeastSeries = 30

/// A run of equal readings is a fault if a whole series would have one by chance less often than this.
[<Literal>]
let FrozenChance = 1e-3

/// The standard deviations by which a step must stand out. Gaussian noise gives one in 150,000 rows, and a run needs two.
[<Literal>]
let JumpErrors = 4.5

/// What holds more than this share of a series is a state of the process, and no fault.
[<Literal>]
let StateShare = 0.25

// Where to measure next: `suggest`, on seeds from 1000

/// The finished trials below which a model says too little, so that trials are spread evenly instead.
let leastTrials (inputs: int) : int = max 4 (min 10 (inputs + 2))

/// The likeliest length scale as a share of an input's range, and the spread of its log. Trials crowd near the best one, and
/// alone would call the rest of the space smooth.
let searchLength (inputs: int) : float * float = 0.25 * sqrt (float inputs), 0.8

/// The likeliest noise variance as a share of the results', and the spread of its log.
let searchNoise: float * float = 1e-3, 3.0

/// A transform of results has its zero below the best one, by this share of the distance from there to the median.
[<Literal>]
let SearchShift = 0.5

/// The random settings that the best of an acquisition is first sought among, and how many of those are then improved.
let searchEffort: int * int = 1500, 6

/// Trials of one batch, and those under way, keep this distance in the unit cube.
[<Literal>]
let BatchSpacing = 0.08

// Importance: the functions in ImportanceTests

/// The walks that importance is estimated from. 4,000 fix a share to about 0.01, and each takes a prediction for each input.
/// Those cost more among many rows.
let importanceWalks (inputs: int) (rows: int) : int =
    max 64 (min 4000 (max 8000 (min 24_000 (6_000_000 / rows)) / (inputs + 1)))

/// The training rows that an explanation averages over. Each costs up to 30 predictions, or two for each input.
let backgroundRows (inputs: int) : int =
    if inputs <= 3 then 128
    elif inputs <= 5 then 64
    elif inputs <= 20 then 32
    else 16

// Questions: `questions`

/// The knots along each input of a monotone function's lattice, if one input has a direction, or two, and so on. A row costs a
/// prediction for each point of its lattice.
let latticeKnots: int[] = [| 22; 7; 4; 3; 3; 2; 2; 2 |]

/// The data contradicts a direction if holding to it moves this share of the rows by this many standard deviations of the function.
let contradiction: float * float = 0.03, 2.5

/// A slope is a secant over at most this share of its input's range, within which the prior's variance of a change is at
/// most this share of that over half the range.
let secant: float * float = 0.05, 0.02

/// The most rows from whose covariance the uncertainty of an average effect is worked out. Neighbours cost the square of all that they use.
let effectRows (hasNeighbours: bool) : int = if hasNeighbours then 48 else 240

/// The points at which a curve is looked at for its inverse, if so many rows lie on so many different curves.
let inversePoints (rows: int) (curves: int) : int =
    max 17 (min 401 (max 4000 (4 * rows) / curves))

// Validation: `verdicts`, on parts of the training rows

/// The folds and the origins of a verdict. An origin costs a solution, which is cheap only for a filter.
let validationSplits (rows: int) (isFiltered: bool) : int * int =
    (if rows <= 1000 then 10 else 5),
    (if rows <= (if isFiltered then 20_000 else 500) then
         8
     else
         4)

/// The most error of a good and of a fair forecast, as a share of the best simple rule's.
[<Literal>]
let GoodForecast = 0.85

[<Literal>]
let FairForecast = 0.95

/// The share of a column's variation that an input leaves, at most, if it leaks the target or stands in for another.
[<Literal>]
let LeakShare = 0.005

[<Literal>]
let TwinShare = 0.15

// The monitor: `alarms`

/// For each of its filters, what the level's variance gains in a step and the variance of the memory, beside a noise of 1.
let watchLevels: (float * float) list =
    [ 1e-5, 0.05; 3e-3, 1.0; 0.3, 1.0; 20.0, 1.0 ]

/// The readings that show the step, and those before the first alarm.
[<Literal>]
let WatchEarly = 8

[<Literal>]
let WatchSettling = 60.0

/// The rows of a stretch that leaves one peak.
[<Literal>]
let WatchStretch = 50

/// The wild readings on one side that are taken for a new level.
[<Literal>]
let WatchStreak = 4.0

/// An error of this many times the limit is absurd, as an overload code is. Nothing is learnt from it.
[<Literal>]
let WatchAbsurd = 100.0

/// The margin on a record, and the standard deviations that an error must reach in any case.
let watchLimits: float * float = 1.1, 4.5

/// The peaks that are remembered, the multiple of the lowest that stands out, and what each loses in a stretch.
[<Literal>]
let WatchPeaks = 4

[<Literal>]
let WatchMultiple = 3.0

[<Literal>]
let WatchFading = 0.002

/// The rows that the usual size of an error is averaged over, and the calm ones that end an incident.
[<Literal>]
let WatchMemory = 2000.0

[<Literal>]
let WatchCalm = 30.0

/// The scale of the prior on a loading. Its tails let a fidelity be several times another, or its opposite.
[<Literal>]
let LoadingSpread = 0.7

/// Loadings are tried for a category of at most so many values, from the values that have this many rows.
[<Literal>]
let MostScaled = 8

[<Literal>]
let LeastScaled = 3

/// A scale that differs by less than this share is left to the category's length scales.
[<Literal>]
let LeastLoading = 0.15

/// The standard errors by which a scale must differ from one, if so many categories could have.
let scaledEvidence (categories: int) : float =
    1.0 + 1.5 * log (float (max 1 categories))

/// Each class costs a fit.
[<Literal>]
let MostClasses = 50

/// A share starts between its logit and the root that suits a count of successes.
[<Literal>]
let SharePower = 0.25

/// The power on the classes' chances. Functions that are trained apart each hedge, so it is above one.
[<Literal>]
let Sharpness = 1.1

/// The share of a label's training that each class gets.
[<Literal>]
let ClassEffort = 0.5

/// The most targets that one borrows from. Each adds its rows to the fit.
[<Literal>]
let MostLenders = 3

/// The standard errors by which a target must add to another's own fit, before a joint fit is tried. Few rows can show little,
/// and have most to gain from many.
let borrowingEvidence (rows: int) (lent: int) : float = if 2 * rows <= lent then 1.5 else 3.0

/// The nats by which a joint fit must win on held-out rows.
[<Literal>]
let BorrowingLead = 1.0

/// The share of its range by which the sum of a past trial may be off, as rounding leaves it.
[<Literal>]
let RoundedSum = 2e-3

/// The probability from which a trial counts as meeting the requirements.
[<Literal>]
let Feasible = 0.8

/// The share of a goal's range by which a trade-off is sought beyond its ends.
[<Literal>]
let FrontMargin = 0.1

/// About the most boxes that the gain on a trade-off is summed over.
[<Literal>]
let MostBoxes = 1000.0
