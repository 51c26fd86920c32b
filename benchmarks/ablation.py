"""What wavelets, filters, Student-t noise and the ensemble each add to the default model."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.cases import load_cases, print_table, scores
from haarcast import replay


def variants(case):
    model = replay.train(case.spec(), case.grid, case.table)
    members = [
        member.method.model_dump(exclude_none=True) for member in replay.describe(model).members
    ]
    schedule = {"refit_every": model.spec.refit_every}
    alone = dict(zip(("Slow Kalman", "Fast Kalman", "MLP committee"), members, strict=True))
    return {
        "`auto`": {},
        "With direct wavelet inputs": {"wavelet": {"mode": "direct"}},
        "With multicomponent wavelets": {"wavelet": {"mode": "multicomponent", "levels": 2}},
        "Without filters": {"filter": {"kind": "none"}},
        "Without filters or refits": {"filter": {"kind": "none"}, "refit_every": 0},
        "Without refits": {"refit_every": 0},
        "With Gaussian noise": {"noise": "gaussian"},
        **{f"{name} alone": member | schedule for name, member in alone.items()},
    }


def run(case):
    return {
        name: scores(case.backtest(**options).rows()).mape
        for name, options in variants(case).items()
    }


def main():
    cases = load_cases("demand")
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        results = list(pool.map(run, cases))
    table = []
    for name in results[0]:
        change = np.mean([result[name] / result["`auto`"] - 1 for result in results])
        table.append([name, *(f"{result[name]:.2f}" for result in results), f"{change:+.1%}"])
    print_table(["Variant", *(case.name for case in cases), "Mean change"], table)


if __name__ == "__main__":
    main()
