"""The offers as the bound sees them: none that cannot be taken, and no loss beyond all measure."""

from dataclasses import replace

import numpy as np

from worker.solvers.competitive_coverage.customers_choice.market import Market
from worker.solvers.competitive_coverage.problem import SLACK, Problem
from worker.solvers.toolkit.arrays import Floats, Ints

_DETERRENT = 4
"""An offer loses at most so many times the stake: enough to rule out its plant, if it must sell."""


def slots(market: Market) -> Ints:
    """Each offer's place in the flattened scenarios × parts."""
    first = np.arange(len(market.chance)) * market.size.shape[1]
    return np.repeat(first, market.start[:, -1] - market.start[:, 0]) + market.part


def best_margins(market: Market, net: Floats) -> Floats:
    """Scenarios × parts: the most of `net`, which has a value for each offer; −∞ with no offer."""
    best = np.full(market.size.size, -np.inf)
    np.maximum.at(best, slots(market), net)
    return best.reshape(market.size.shape)


def least_losses(market: Market) -> Floats:
    """By slot: what a unit of the part loses on its best lane; 0 if it gains, or has none."""
    best = best_margins(market, market.margin).ravel()
    return np.where(np.isfinite(best), -best, 0).clip(min=0)


def most_earned(market: Market) -> float:
    """No plan's margins add up to more."""
    best = best_margins(market, market.margin).clip(min=0)
    return float(market.chance @ (best * market.size).sum(axis=1))


def tightened(problem: Problem, market: Market, stake: float) -> Market:
    """No plan earns less here than in `market`. `stake` is the most that a better plan could add.

    A cost of 1e9 would else need prices at which the bound has no digits left.
    """
    if market.whole:
        fits = market.size.take(slots(market)) <= problem.capacity[-1] * SLACK
        start = np.append(0, fits.cumsum())[market.start]
        market = replace(market, start=start, part=market.part[fits], margin=market.margin[fits])
    sold = market.size.clip(max=problem.capacity[1]) * market.chance[:, None]
    if -market.margin.min(initial=0) * sold.max() <= _DETERRENT * stake:
        return market
    floor = -_DETERRENT * stake / sold.take(slots(market))
    return replace(market, margin=np.maximum(market.margin, floor))
