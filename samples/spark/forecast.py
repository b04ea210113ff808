"""Forecasts the series of a Spark data frame, by running ep on shards of them.

Usage: forecast.py SALES.csv SHARED.json FORECAST.csv

SALES.csv has the columns region, store, date and y. Every worker needs ep on its path.
"""

import io
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

KEYS = ["region", "store"]
FLAGS = ["--target", "y", "--by", ",".join(KEYS)]
RESULTS = ["mean", "sd", "lower", "upper", "obs_lower", "obs_upper"]


def ep(command: str, rows: pd.DataFrame, *flags: str) -> str:
    """Gives ep the rows on its standard input, and returns its output."""
    done = subprocess.run(
        ["ep", command, "-", *FLAGS, *flags],
        input=rows.to_csv(index=False),
        capture_output=True,
        encoding="utf-8",
    )
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    return done.stdout


def learn_shared(sales: DataFrame, path: Path) -> None:
    """Fits a few hundred series on the driver. The model holds what they share."""
    sample = sales.select(KEYS).distinct().orderBy(F.xxhash64(*KEYS)).limit(300)
    ep("fit", sales.join(sample, KEYS).toPandas(), "--out", str(path))


def forecast(sales: DataFrame, shared: Path, steps: int, shards: int) -> DataFrame:
    """A shard has many whole series, since starting ep takes as long as fitting dozens."""
    model = sales.sparkSession.sparkContext.broadcast(shared.read_bytes())

    def run(rows: pd.DataFrame) -> pd.DataFrame:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "shared.json")
            path.write_bytes(model.value)
            flags = ["--shared", str(path), "--ahead", str(steps), "--threads", "1"]
            output = ep("forecast", rows.drop(columns="shard"), *flags)
        texts = dict.fromkeys([*KEYS, "date"], str)
        return pd.read_csv(io.StringIO(output), converters=texts)[[*texts, *RESULTS]]

    columns = [f"{name} string" for name in [*KEYS, "date"]]
    columns += [f"{name} double" for name in RESULTS]
    shard = F.pmod(F.xxhash64(*KEYS), F.lit(shards))
    groups = sales.withColumn("shard", shard).groupBy("shard")
    return groups.applyInPandas(run, ", ".join(columns))


if __name__ == "__main__":
    source, shared, result = sys.argv[1:]
    sales = SparkSession.builder.getOrCreate().read.csv(source, header=True)
    learn_shared(sales, Path(shared))
    forecast(sales, Path(shared), steps=14, shards=4).toPandas().to_csv(
        result, index=False
    )
