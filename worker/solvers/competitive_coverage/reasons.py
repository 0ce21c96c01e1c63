"""The limits that a plan breaks, lanes to warn of, and the least plan that the statuses allow."""

import numpy as np

from app.schemas.results import Notice, amount, listed
from worker.solvers.competitive_coverage.customers_choice.market import Market
from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.toolkit.arrays import Ints
from worker.solvers.toolkit.wording import against_status, ids_of

_RUINOUS = 1000
"""A lane that loses so many times the best margin is hardly a real one."""


def broken_limits(problem: Problem, levels: Ints, subject: str = "The plan needs") -> list[Notice]:
    instance, reasons = problem.instance, []
    ids = ids_of(instance.sites, levels > 0)
    fields = (
        ("budget", "fixed costs of {}", 1.0),
        ("max_total_capacity", "a capacity of {}", instance.unit_capacity),
        ("max_sites", "room for {} in the count of sites", 1.0),
    )
    for (field, what, unit), used, most in zip(
        fields, problem.used(levels), problem.limits, strict=True
    ):
        limit = getattr(instance, field)
        if used > most and limit is not None and used * unit > limit:
            message = (
                f"{subject} {what.format(amount(used * unit))} ({listed(ids)}), which is "
                f"{amount(used * unit - limit)} over {field} ({amount(limit)})."
            )
            reasons.append(Notice(code=field, message=message, ids=ids))
    sites, allowed = [site.id for site in instance.sites], problem.allowed
    return reasons + against_status(sites, levels > 0, ~allowed[:, 0], ~allowed[:, 1])


def ruinous_lanes(problem: Problem, market: Market) -> list[Notice]:
    """A cost that was written for "forbidden" does not keep a customer away."""
    offers = np.flatnonzero(market.margin < -_RUINOUS * market.margin.max(initial=0))
    if not len(offers) or market.margin.max() <= 0:
        return []
    ids = ids_of(problem.instance.customers, np.unique(market.part[offers] // 2))
    message = (
        f"Some lanes to {listed(ids)} lose up to {amount(-market.margin.min())} a unit. Customers "
        "use a lane whatever it costs you, so the plan avoids those sites or keeps them sold out. "
        "To forbid a lane, leave its cost empty."
    )
    return [Notice(code="ruinous_lanes", message=message, ids=ids, severity="check")]


def least_plan(problem: Problem) -> Ints:
    """Only the forced-open sites. If this plan breaks a limit, every plan does.

    They are at level 1 unless that is over budget: a list of costs may make a larger plant cheaper.
    """
    levels = (~problem.allowed[:, 0]).astype(np.int64)
    money, units, _ = problem.used(levels)
    cheapest = problem.fixed_cost[:, 1:].argmin(axis=1) * levels
    spare = int(min(problem.limits[1] - units, cheapest.sum()))
    if money <= problem.limits[0] or spare <= 0:
        return levels
    if spare == cheapest.sum():
        return levels + cheapest
    # A knapsack over the spare units: least[u] is the least cost with at most u of them.
    least, picks = np.zeros(spare + 1), {}
    for i in np.flatnonzero(cheapest):
        costs = np.full((min(cheapest[i], spare) + 1, spare + 1), np.inf)
        for extra, row in enumerate(costs):
            row[extra:] = least[: spare + 1 - extra] + problem.fixed_cost[i, 1 + extra]
        least, picks[i] = costs.min(axis=0), costs.argmin(axis=0).astype(np.int8)
    for i, pick in reversed(picks.items()):
        levels[i] += pick[spare]
        spare -= int(pick[spare])
    return levels
