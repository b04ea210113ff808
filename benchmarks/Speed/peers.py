"""The peers' side of the speed benchmark: python3 peers.py PEER DATA.csv.

Prints the seconds for one likelihood and gradient, then the log likelihood. The model
is a zero-mean Gaussian process with a Matern 5/2 kernel, unit length scales, kernel
variance 25 and noise variance 1. The peer "fit" trains on the data instead.
"""

import math
import sys
import time
from collections.abc import Callable

import numpy as np

Step = Callable[[], float]


def sklearn_step(x: np.ndarray, y: np.ndarray) -> Step:
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    shape = kernels.Matern(np.ones(x.shape[1]), nu=2.5)
    kernel = 25.0 * shape + kernels.WhiteKernel(1.0)
    model = GaussianProcessRegressor(kernel, alpha=0, optimizer=None).fit(x, y)
    return lambda: model.log_marginal_likelihood(kernel.theta, eval_gradient=True)[0]


def torch_step(x: np.ndarray, y: np.ndarray) -> Step:
    import torch

    inputs, targets = torch.tensor(x), torch.tensor(y)[:, None]
    start = [0.0] * x.shape[1] + [math.log(25.0), 0.0]
    logs = torch.tensor(start, dtype=torch.float64, requires_grad=True)

    def step() -> float:
        scaled = inputs / logs[:-2].exp()
        norms = (scaled * scaled).sum(1)
        squares = norms[:, None] + norms - 2 * scaled @ scaled.T
        s = (5 * squares.clamp_min(1e-30)).sqrt()
        kernel = logs[-2].exp() * (1 + s + s * s / 3) * (-s).exp()
        factor = torch.linalg.cholesky(kernel + logs[-1].exp() * torch.eye(len(y)))
        distance = (targets * torch.cholesky_solve(targets, factor)).sum()
        value = -distance / 2 - factor.diagonal().log().sum()
        value.backward()
        return value.item() - len(y) * math.log(2 * math.pi) / 2

    return step


def floor(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Times dpotrf and dpotri alone, in place, on a matrix that is already built."""
    from scipy.linalg import cho_solve, lapack
    from scipy.spatial.distance import cdist

    s = math.sqrt(5) * cdist(x, x)
    matrix = np.asfortranarray(25 * (1 + s + s * s / 3) * np.exp(-s) + np.eye(len(y)))
    work = matrix.copy(order="F")

    def invert(lower: bool) -> float:
        work[:] = matrix
        begun = time.perf_counter()
        lapack.dpotrf(work, lower=lower, clean=False, overwrite_a=True)
        lapack.dpotri(work, lower=lower, overwrite_c=True)
        return time.perf_counter() - begun

    seconds = min(fastest(lambda: invert(True)), fastest(lambda: invert(False)))
    factor = np.linalg.cholesky(matrix)
    value = -y @ cho_solve((factor, True), y) / 2 - np.log(factor.diagonal()).sum()
    return seconds, value - len(y) * math.log(2 * math.pi) / 2


def fastest(measure: Callable[[], float]) -> float:
    """The least of at least three measurements, taken for two seconds."""
    times: list[float] = []
    while len(times) < 3 or sum(times) < 2:
        times.append(measure())
    return min(times)


def timed(step: Step) -> tuple[float, float]:
    def once() -> float:
        begun = time.perf_counter()
        step()
        return time.perf_counter() - begun

    return fastest(once), step()


def fit(x: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Trains on standardised data, and gives the likelihood in the target's units."""
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels

    shape = kernels.Matern(np.ones(x.shape[1]), nu=2.5)
    kernel = 1.0 * shape + kernels.WhiteKernel(0.1)
    begun = time.perf_counter()
    model = GaussianProcessRegressor(kernel, normalize_y=True)
    model.fit((x - x.mean(0)) / x.std(0), y)
    value = model.log_marginal_likelihood_value_ - len(y) * math.log(y.std())
    return time.perf_counter() - begun, value


def main(peer: str, path: str) -> None:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    x, y = table[:, :-1], table[:, -1]
    peers = {
        "floor": lambda: floor(x, y),
        "sklearn": lambda: timed(sklearn_step(x, y)),
        "torch": lambda: timed(torch_step(x, y)),
        "fit": lambda: fit(x, y),
    }
    print(*peers[peer]())


if __name__ == "__main__":
    main(*sys.argv[1:])
