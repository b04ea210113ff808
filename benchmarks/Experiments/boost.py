"""CatBoost with its defaults, on one thread. Prints its loss and CPU seconds.

Usage: boost.py TRAIN.csv TEST.csv number|count|label|class
"""

import sys
import time

import numpy as np
import pandas as pd
from catboost import CatBoostClassifier, CatBoostRegressor


def read(paths: list[str]) -> tuple[pd.DataFrame, list[str], int]:
    """Both files as one table, its categories and the rows of the first."""
    parts = [pd.read_csv(path) for path in paths]
    table = pd.concat(parts, ignore_index=True)
    categories = []
    for name in table.columns.drop("y"):
        if pd.api.types.is_numeric_dtype(table[name]):
            continue
        if table[name].dropna().astype(str).str.match(r"\d{4}-\d\d-\d\d").all():
            table[name] = (pd.to_datetime(table[name]) - pd.Timestamp(0)).dt.days
        else:
            table[name] = table[name].fillna("").astype(str)
            categories.append(name)
    return table, categories, len(parts[0])


def main(train: str, test: str, kind: str) -> None:
    table, categories, rows = read([train, test])
    x, y = table.drop(columns="y"), table["y"].to_numpy()
    is_label = kind in ("label", "class")
    model = (CatBoostClassifier if is_label else CatBoostRegressor)(
        cat_features=categories, thread_count=1, verbose=0, allow_writing_files=False
    )
    start = time.process_time()
    model.fit(x[:rows], y[:rows])
    if is_label:
        chances = model.predict_proba(x[rows:])
        loss = -np.log(chances[y[rows:, None] == model.classes_]).mean()
    else:
        loss = np.sqrt(np.mean((model.predict(x[rows:]) - y[rows:]) ** 2))
    print(loss, time.process_time() - start)


if __name__ == "__main__":
    main(*sys.argv[1:])
