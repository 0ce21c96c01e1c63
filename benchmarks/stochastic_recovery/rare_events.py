"""Default runs on networks with rare outages, beside the truth from listing every scenario."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, table, verdict
from benchmarks.stochastic_recovery.instances import request_for
from tests.solvers.stochastic_recovery.rare_outages import Truth, with_rare_outages
from tests.support.solving import solve


def rare_events() -> None:
    def row(name: str, varying: int, instances: int, seeds: int) -> Row:
        runs = np.array([run for n in range(instances) for run in _runs(n, varying, seeds)])
        excess, seconds, *covered = runs.T
        near, shares = (excess <= 0.01).mean(), [own.mean() for own in covered]
        # An honest interval falls short of 95% by up to two standard errors.
        least = 0.95 - 2 * (0.95 * 0.05 / len(runs)) ** 0.5
        figures = f"{near:.1%}", f"{excess.max():.2%}", *(f"{share:.1%}" for share in shares)
        took = f"{np.median(seconds):.2f} s, {seconds.max():.1f} s"
        return [name, len(runs), *figures, took, verdict(near >= 0.95 and min(shares) >= least)]

    header = ["Supplies that vary", "Runs", "Within 1%", "Worst", "Cost interval covers"]
    header += ["Service interval covers", "Bound holds", "Median and longest time", "95%"]
    rows = (row(*case) for case in (("1 of 8", 1, 30, 2), ("7 of 8", 7, 20, 10)))
    table("Outages of 0.02% to 1% with high penalties", header, rows)


def _runs(number: int, varying: int, seeds: int) -> Iterator[list[float]]:
    instance = with_rare_outages(number, varying)
    truth = Truth(instance)
    optimum = truth.optimum()
    for seed in range(seeds):
        result = solve(request_for(instance), seed=1000 * number + seed)
        found = result["solution"]["validation"]
        cost, service = truth.figures(result["solution"]["plan"])
        yield [
            cost / optimum - 1,
            result["solve_seconds"],
            found["mean_cost_ci"][0] <= cost <= found["mean_cost_ci"][1],
            found["service_probability_ci"][0] <= service <= found["service_probability_ci"][1],
            result["bound"] <= optimum * (1 + 1e-9),
        ]
