"""The errors of AutoETS with MinT reconciliation on a table of trips by state, region and purpose.

    python reconcile.py tourism.csv [BACK]

It forecasts eight quarters from BACK quarters before the end, which is 8 by default, and prints each level's RMSE and MAE.
MinT is that of Wickramasuriya, Athanasopoulos and Hyndman (2019), with the covariance of the errors shrunk as by Schäfer and Strimmer (2005).
"""

import sys

import numpy as np
import pandas as pd
from statsforecast.models import AutoETS

KEYS = ["state", "region", "purpose"]
HORIZON = 8


def shrunk(errors: np.ndarray) -> np.ndarray:
    """The covariance of the columns, with their correlations shrunk towards zero."""
    count = len(errors)
    covariance = np.cov(errors, rowvar=False)
    scores = (errors - errors.mean(axis=0)) / np.sqrt(np.diag(covariance))
    products = scores.T @ scores
    variances = (
        ((scores**2).T @ scores**2 - products**2 / count)
        * count
        / (count - 1) ** 3
    )
    apart = ~np.eye(len(covariance), dtype=bool)
    share = min(
        1.0, variances[apart].sum() / ((products / (count - 1))[apart] ** 2).sum()
    )
    return np.where(apart, (1 - share) * covariance, covariance + 2e-8)


def main(path: str, back: int) -> None:
    table = pd.read_csv(path).pivot(index=KEYS, columns="quarter", values="y")
    nodes = [
        key
        for depth in range(4)
        for key in dict.fromkeys(leaf[:depth] for leaf in table.index)
    ]
    summing = np.array(
        [[leaf[: len(node)] == node for leaf in table.index] for node in nodes],
        dtype=float,
    )
    values = summing @ table.to_numpy()
    past, truth = values[:, :-back], values[:, -back:][:, :HORIZON]
    fits = [
        AutoETS(season_length=4).forecast(row, HORIZON, fitted=True) for row in past
    ]
    base = np.array([fit["mean"] for fit in fits])
    weighted = np.linalg.solve(
        shrunk((past - np.array([fit["fitted"] for fit in fits])).T), summing
    )
    errors = summing @ np.linalg.solve(summing.T @ weighted, weighted.T @ base) - truth
    for depth, level in enumerate(["all", *KEYS]):
        own = errors[[len(node) == depth for node in nodes]]
        print(
            f"{level}: RMSE {np.sqrt(np.mean(own**2)):.4g}, MAE {np.mean(np.abs(own)):.4g}"
        )


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else HORIZON)
