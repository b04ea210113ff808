"""statsforecast's automatic models, on one thread unless a number of jobs is given.

Usage: forecasts.py mean SERIES.csv SEASONS HORIZON [SERIES.csv SEASONS HORIZON ...]
       forecasts.py many TABLE.csv HORIZON JOBS

`mean` averages AutoETS, AutoARIMA and AutoTheta, from the origins one and two
horizons before the end. For each series it prints the MAE, the 95% interval score,
the share that the intervals hold and the CPU seconds. SEASONS is a list such as 48,336.
`many` prints the seconds that AutoETS takes over a long table of monthly series.
"""

import sys
import time

import numpy as np
import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import MSTL, AutoARIMA, AutoETS, AutoTheta

KINDS = (AutoETS, AutoARIMA, AutoTheta)


def models(seasons: list[int]) -> list:
    """The three methods. A season of over 24 steps goes through MSTL."""
    if seasons[-1] <= 24:
        return [kind(season_length=seasons[0]) for kind in KINDS]
    plain = [AutoETS(model="ZZN"), AutoARIMA(), AutoTheta()]
    return [MSTL(season_length=seasons, trend_forecaster=model) for model in plain]


def score(y: np.ndarray, seasons: list[int], horizon: int) -> tuple:
    start = time.process_time()
    results = [
        [model.forecast(y=y[:-cut], h=horizon, level=[95]) for model in models(seasons)]
        for cut in (2 * horizon, horizon)
    ]
    seconds = time.process_time() - start
    mean, lower, upper = (
        np.concatenate(
            [np.mean([np.asarray(own[key]) for own in three], 0) for three in results]
        )
        for key in ("mean", "lo-95", "hi-95")
    )
    truth = y[-2 * horizon :]
    miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    interval = np.mean(upper - lower + 40 * miss)
    return np.mean(abs(truth - mean)), interval, np.mean(miss == 0), seconds


def mean(*arguments: str) -> None:
    # The first call compiles.
    score(10 + np.sin(np.arange(160.0)) + np.arange(160) % 7, [30], 2)
    score(10 + np.sin(np.arange(60.0)) + np.arange(60) % 4, [4], 2)
    for k in range(0, len(arguments), 3):
        path, seasons, horizon = arguments[k : k + 3]
        y = pd.read_csv(path)["y"].to_numpy(float)
        print(*score(y, [int(own) for own in seasons.split(",")], int(horizon)))


def many(path: str, horizon: str, jobs: str) -> None:
    AutoETS(season_length=4).forecast(y=10 + np.arange(60.0) % 4, h=2, level=[95])
    start = time.perf_counter()
    table = pd.read_csv(path, parse_dates=["date"])
    StatsForecast([AutoETS(season_length=12)], freq="MS", n_jobs=int(jobs)).forecast(
        df=table, h=int(horizon), level=[95], id_col="series", time_col="date"
    )
    print(time.perf_counter() - start)


if __name__ == "__main__":
    {"mean": mean, "many": many}[sys.argv[1]](*sys.argv[2:])
