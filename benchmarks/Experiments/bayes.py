"""BoTorch's defaults on the unit cube: bayes.py PROBLEM, which is JSON.

It prints each setting and reads its results: the goals, which are minimised, and then
those that must be at most zero. Its last line has its CPU seconds for a suggestion, and
the trials that its model rates best.
"""

import json
import sys
import time
import warnings

import torch
from botorch.acquisition.logei import qLogNoisyExpectedImprovement
from botorch.acquisition.multi_objective.logei import (
    qLogNoisyExpectedHypervolumeImprovement,
)
from botorch.acquisition.objective import GenericMCObjective
from botorch.fit import fit_gpytorch_mll
from botorch.models import SingleTaskGP
from botorch.optim import optimize_acqf
from botorch.utils.multi_objective.pareto import is_non_dominated
from gpytorch.mlls import ExactMarginalLogLikelihood


def fitted(x: torch.Tensor, y: torch.Tensor) -> SingleTaskGP:
    model = SingleTaskGP(x, -y)
    fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    return model


def suggest(problem: dict, x: torch.Tensor, y: torch.Tensor) -> torch.Tensor:
    model, width = fitted(x, y), x.shape[1]
    if problem["reference"]:
        gain = qLogNoisyExpectedHypervolumeImprovement(
            model, [-end for end in problem["reference"]], x, prune_baseline=True
        )
    else:
        limits = [lambda z, k=k: -z[..., k] for k in range(1, y.shape[1])]
        first = GenericMCObjective(lambda z, X=None: z[..., 0])
        gain = qLogNoisyExpectedImprovement(
            model, x, objective=first, constraints=limits or None
        )
    total, ones = problem["total"], torch.ones(width)
    sums = [] if total is None else [(torch.arange(width), -ones, -total)]
    kind = "equality" if problem["exact"] else "inequality"
    return optimize_acqf(
        gain,
        torch.stack([0 * ones, ones]),
        q=1,
        num_restarts=10,
        raw_samples=512,
        **{f"{kind}_constraints": sums or None},
    )[0]


def best(problem: dict, x: torch.Tensor, y: torch.Tensor) -> list[int]:
    means = fitted(x, y).posterior(x).mean
    if problem["reference"]:
        return is_non_dominated(means).nonzero().flatten().tolist()
    excess = (-means[:, 1:]).clamp(min=0).sum(1)
    return [int((means[:, 0] - 1e6 * excess).argmax())]


def main(problem: dict) -> None:
    def measure(setting: torch.Tensor) -> list[float]:
        print(*setting.tolist(), flush=True)
        return [float(value) for value in input().split()]

    warnings.simplefilter("ignore")
    torch.set_default_dtype(torch.double)
    torch.set_num_threads(1)
    torch.manual_seed(problem["seed"])
    x = torch.tensor(problem["starts"])
    y = torch.tensor([measure(start) for start in x])
    steps, began = problem["trials"] - len(x), time.process_time()
    for _ in range(steps):
        x = torch.cat([x, suggest(problem, x, y)])
        y = torch.cat([y, torch.tensor([measure(x[-1])])])
    print((time.process_time() - began) / steps, *best(problem, x, y), flush=True)


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
