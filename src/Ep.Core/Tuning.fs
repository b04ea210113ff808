/// Every constant that was chosen by experiment, with its reason. A name in backticks is the benchmark that shows it.
module internal Ep.Core.Tuning

// Learnt noise: `accuracy`

/// The prior's weight on the shape of the noise's body, in rows. It grows with the data, because real data has model
/// error, and a body that follows it discounts the very rows that are hardest to predict.
let bodyRows (rows: float) : float = 20.0 + 2.0 * rows

/// The prior's weight on the noise's tail, in rows. It is slight, so that intervals follow the share of outliers.
[<Literal>]
let TailRows = 5.0

/// The share of rows that a first guess at the noise leaves to the tail. Less lets a cluster of outliers pass.
[<Literal>]
let FirstTailShare = 0.2

/// A target this many spreads from the median may be a sentinel such as −9999. Real peaks rarely reach it.
[<Literal>]
let WildSpreads = 20.0

/// The nats by which a run that begins by doubting rows must beat the one that begins by trusting them. Wrongly
/// discounting a lone row costs far more accuracy than wrongly keeping one.
let doubtHandicap (rows: int) : float = min 4.0 (float rows / 25.0)

/// The noise has collapsed if the part that is no outlier has this many times its nominal variance. Student-t noise
/// with three degrees of freedom stays below it.
[<Literal>]
let CollapseRatio = 4.0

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
let FirstStride = 0.7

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

/// Where a sweep is a pass over many rows, the gain in log density per row below which another is not worth its time.
[<Literal>]
let PassTolerance = 1e-3

/// The noise is learnt from at most this many rows, which fix a share of outliers to a few parts in a thousand.
[<Literal>]
let NoiseRows = 20_000

// The search for the best optimum: `optimum`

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

/// The rows of such a part.
[<Literal>]
let ScreeningRows = 400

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

/// The rows that periodograms are taken of. A random sample still shows periods far below its own spacing.
[<Literal>]
let PeriodRows = 800

/// The length scales, in standard deviations, of the smoothers that remove trends before a periodogram.
let periodSmoothers: float[] = [| 4.0; 1.0; 0.25 |]

/// A run is dropped if it would not overtake the leader in this many times its latest gain.
[<Literal>]
let Patience = 8.0

/// The nats within which a run of the exact likelihood has converged.
[<Literal>]
let ExactTolerance = 1e-3

/// The same under expectation propagation, whose evidence shifts a little with each sweep.
let propagationTolerance (rows: int) : float = 0.02 + 4e-4 * float rows

// Adapting to the data: `public` on splits 5 and up, and generated data

/// The nats that a lever with this many parameters must gain. Each gains half a nat by chance, give or take 0.7.
let leverPrice (parameters: int) : float =
    1.5 + 0.5 * float parameters + 1.5 * sqrt (float parameters)

/// The nats that a trend, or a smoother kernel, must gain. Neither can follow the noise.
[<Literal>]
let PlainPrice = 2.0

/// Levers may explain a distrusted row that is within this many typical errors. Real extremes that the plain kernel
/// cannot follow lie there, and leaving them out costs Boston a sixth of its MSE.
[<Literal>]
let ExplorationErrors = 10.0

/// The fewest rows that levers are tried on. Fewer can be fitted exactly by almost any.
[<Literal>]
let LeastAdapted = 12

/// The most rows that levers are tried on. What these cannot show is too slight to matter.
[<Literal>]
let ExplorationRows = 1000

/// The nats within which a run that tries a lever has converged.
let explorationTolerance (rows: int) : float = 0.03 + 2e-4 * float rows

/// Turning takes a parameter for each pair of inputs, so a dense fit tries it on at most this many.
[<Literal>]
let MostTurned = 4

/// A power is rounded to this step, so that a flag can repeat it.
[<Literal>]
let PowerStep = 0.05

/// Readings at or below zero that are rarer than this may be faults in a positive target.
[<Literal>]
let StrayShare = 0.02

/// The bumps of a noise field. With fewer than ten rows each, they follow single rows.
let noiseBumps (rows: int) (inputs: int) : int =
    max 3 (min (rows / 10) (min 20 (4 + 6 * inputs)))

/// The width of a bump, as a multiple of the distance to the next.
[<Literal>]
let BumpWidth = 1.0

/// The log of a row's noise variance stays within this of the typical one. Tied targets would drive it to zero.
[<Literal>]
let NoiseReach = 9.0

/// How far beyond the training rows an input must lie to earn a warning, as a share of their range. A new row falls
/// a few spacings outside by chance.
let outsideShare (rows: int) : float = max 0.1 (3.0 / float rows)

// Averaging: `public`, and generated data with few rows

/// Whether rows are too few to pin this many parameters. A forecast rests on the slowest changes, which one series
/// never pins. Past 600 rows, averaging costs more time than it is worth.
let needsAveraging (rows: int) (parameters: int) (forecasts: bool) : bool =
    rows <= 600 && (forecasts || rows < 25 * parameters)

/// The draws that are averaged. Twice as many gain under 0.01 in log density.
[<Literal>]
let Draws = 16

/// The trajectories of a chain before its first draw, and between draws.
let trajectories (parameters: int) : int * int =
    10 + min 30 (parameters / 2), 2 + min 4 (parameters / 12)

/// While sampling, rows whose noise is within this many times the median share one variance. Their own would hold the
/// draws near the optimum, which has already fitted them.
[<Literal>]
let OrdinaryDiscount = 4.0


// Large data: `threshold` and `scale`

/// Rows above which a dense fit takes several times as long as an approximate one, for the same error.
[<Literal>]
let DenseRows = 3000

/// The rows that train the parameters of an inducing-point model.
[<Literal>]
let InducingTrainingRows = 2500

/// The least and the most inducing points. The least fills whole tiles, and the most keeps a pass over the rows within a few seconds.
let inducingRange (rows: int) : int * int =
    552, int (max 552.0 (min 2048.0 (sqrt (5e11 / float rows))))

/// Inducing points are added while they miss more than this share of the noise variance.
[<Literal>]
let MissedShare = 0.05

/// Above this share, the user is warned that they are too few.
[<Literal>]
let MissedWarning = 0.2

// Nearest neighbours: `public` on other splits than the first. A count is one short of whole tiles, to leave room for
// the target.

/// The neighbours that each of this many rows can have within a few seconds for a pass.
let affordableNeighbours (rows: int) : int =
    24 * max 1 (int (sqrt (1.2e8 / float rows) / 24.0)) - 1

/// The neighbours of a row while training is far from its optimum, and near it.
[<Literal>]
let FewNeighbours = 23

[<Literal>]
let TrainingNeighbours = 47

/// The rows of a step of training, and the steps between searches for neighbours. Four such runs converge at any size.
[<Literal>]
let BatchRows = 128

[<Literal>]
let EpochSteps = 100

/// The share of a step that a period takes, and that the mean does. With whole steps the mean wanders by about two of the
/// target's standard deviations, which shows in predictions far from all rows.
[<Literal>]
let PeriodStride = 1e-3

[<Literal>]
let MeanStride = 0.1

/// The share of a step that a shear takes among this many inputs. With whole steps, those of idle inputs blur the others.
let shearStride (inputs: int) : float = 3.0 / float (max 3 (inputs - 1))

/// The most inputs that are turned. Beyond this, turning a panel costs more than the distances of a tile.
[<Literal>]
let MostTurnedByNeighbours = 48

/// The longest length scale that training starts from, as the log of a multiple of the usual start.
[<Literal>]
let LongestStart = 2.0

/// A lever that gains less than this in log density per row is taken out.
[<Literal>]
let IdleLoss = 0.002

/// The counts that predictions choose among.
let neighbourCounts: int list = [ 95; 191; 383; 767 ]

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

/// The rows of the dense fit that large data begins with.
[<Literal>]
let PilotRows = 600

/// The inducing points of the smooth fit that large data is first tried with.
[<Literal>]
let PilotPoints = 384

/// The rows that choices on large data are scored on.
[<Literal>]
let HeldOutRows = 1000

/// The rows that squared errors are compared on. Faults are rare, so fewer would miss them.
[<Literal>]
let ComparedRows = 20_000

/// The correlation between a smooth fit's errors and those of their neighbours, below which it has missed nothing.
[<Literal>]
let MissedCorrelation = 0.08

/// The nats by which training on large data first disbelieves each doubling of an error. Rows that are merely hard to
/// predict then keep their say: at 2, the RMSE on pol is half as high again.
[<Literal>]
let TrustingFall = 25.0

// Counts and labels: `classes`, and generated data

/// The prior on the share of wrong counts or labels, as that many wrong rows among that many sound ones.
let contaminationRows: float * float = 0.1, 5.0

/// The share of wrong rows while the kernel is first trained.
[<Literal>]
let FirstContamination = 0.02

/// The factor on the function with which a second run starts, to see whether labels are distinct but some flipped.
[<Literal>]
let SharperLabels = 3.0

/// The least spread that the log of a rate, and the probit of a probability, are expected to have.
[<Literal>]
let LinkSpread = 1.0

/// Within a step of training, sites are settled when none would move the function by this many standard deviations.
[<Literal>]
let SettledChange = 0.03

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

/// The most finished trials that train the parameters of a search's model.
[<Literal>]
let SearchRows = 400

// Importance: the functions in ImportanceTests

/// The walks that importance is estimated from. 4,000 fix a share to about 0.01, and each takes a prediction for each input.
let importanceWalks (inputs: int) (costly: bool) : int =
    max 64 (min 4000 ((if costly then 8000 else 24_000) / (inputs + 1)))
