"""Optuna's default sampler: search.py SEED TRIALS START...

It prints each setting and reads its result, and ends with the best setting.
"""

import sys

import optuna


def main(seed: int, trials: int, starts: list[list[float]]) -> None:
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    names = [f"x{axis}" for axis in range(len(starts[0]))]
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    for start in starts:
        study.enqueue_trial(dict(zip(names, start)))

    def measure(trial: optuna.Trial) -> float:
        print(*(trial.suggest_float(name, 0, 1) for name in names), flush=True)
        return float(input())

    study.optimize(measure, n_trials=trials)
    print(*(study.best_params[name] for name in names), flush=True)


if __name__ == "__main__":
    points = [[float(value) for value in start.split()] for start in sys.argv[3:]]
    main(int(sys.argv[1]), int(sys.argv[2]), points)
