using System.CommandLine;
using Ep;
using Ep.Benchmarks;

var runs = new Option<int>("--runs") { Description = "Runs per data set.", DefaultValueFactory = _ => 100 };
var seed = new Option<int>("--seed") { Description = "The first run's seed." };
var kernel = new Option<string>("--kernel") { Description = "The kernel.", DefaultValueFactory = _ => "se" };

var accuracy = new Command("accuracy", "The robust model against the Gaussian process.") { runs, seed, kernel };
accuracy.SetAction(given => new Accuracy(Kernel.Parse(given.GetRequiredValue(kernel)), given.GetValue(runs), given.GetValue(seed)).Print());

return new RootCommand("Ep's experiments and benchmarks.") { accuracy }.Parse(args).Invoke();
