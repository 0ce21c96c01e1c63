"""Finds prices that make the relaxation's bound low.

It is the volume algorithm (Barahona and Anbil, "The Volume Algorithm: Producing Primal Solutions
with a Subgradient Method"): step from the best prices so far along an average of the excesses.
The same average of the sites' choices approaches a fractional plan, which guides the search.
"""

from dataclasses import dataclass

import numpy as np

from worker.solvers.arrays import Bools, Floats
from worker.solvers.competitive_coverage.market import Market
from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.competitive_coverage.relaxation import (
    LIMITS,
    Plants,
    Workspace,
    bound_at,
    excess_at,
)
from worker.solvers.control import Control
from worker.solvers.kernels import kernel

T = dict(
    pace=0.03,
    up=1.2,
    down=0.7,
    red=4,
    hi=0.3,
    lo=0.05,
    duty=1.0,
    lim=1.0,
    over=0.002,
    maxpace=2.0,
    rnd=20,
    most=6,
    keep=0.15,
    agg=1,
    tries=25,
)


@dataclass(frozen=True)
class Region:
    """A set of plans: the levels left to each site, and the `LIMITS` that their sums obey."""

    allowed: Bools
    limits: Floats


class Relaxation:
    def __init__(self, problem: Problem, market: Market) -> None:
        self.market = market
        scenarios, parts = market.size.shape
        sites, levels = problem.allowed.shape
        self.usage = np.concatenate([problem.usage, -problem.usage[1:]])
        self.everything = Region(problem.allowed, np.append(problem.limits, [0.0, 0.0]))
        offers = np.diff(market.start, axis=1)
        self.work = Workspace(
            worth=np.empty((sites, levels)),
            levels=np.zeros(sites, dtype=np.int64),
            loads=np.zeros((scenarios, sites, 2, levels, 3)),
            charge=np.empty((scenarios, 2, parts)),
            pile=np.empty((4, offers.max() + 1)),
            sold=np.empty((2, parts)),
        )
        # A limit counts as much as one typical plant's sales, so that all prices move alike.
        typical = np.median(np.abs(self.usage[:, :, 1:]), axis=(1, 2))
        self._unit = np.where(typical > 0, typical, self.usage.max(axis=(1, 2)).clip(min=1e-300))
        sales = min(problem.capacity[1:].mean(), market.chance @ market.size.sum(axis=1)) or 1.0
        self.noise = 1e-12 * sales * float(market.margin.max(initial=0.0)) * sites
        """Bounds and profits that differ by less may be equal but for rounding."""
        spare = _largest_offers(market) if market.whole else np.zeros(offers.shape)
        usage = self.usage / self._unit[:, None, None]
        self.plants = Plants(problem.plant_cost, usage, float(problem.capacity[1]), spare)
        self._mass = np.append(np.ones(LIMITS), market.size * market.chance[:, None])
        self._reach = np.ones(len(self._mass))
        self._reach[:LIMITS] = sales * T["lim"]

    def first_prices(self) -> Floats:
        """Each part at its best margin after a full plant's costs, where no plant gains."""
        market, prices = self.market, np.zeros(self.market.size.shape)
        cost = self.plants.cost[:, 1:]
        full = (cost / (self.plants.unit_capacity * np.arange(1, cost.shape[1] + 1))).min(axis=1)
        for row, start in zip(prices, market.start, strict=True):
            offers = slice(start[0], start[-1])
            net = market.margin[offers] - np.repeat(full, np.diff(start))
            np.maximum.at(row, market.part[offers], net)
        if market.whole:
            prices[:, 1::2] = np.maximum(prices[:, 1::2], prices[:, ::2] / 2)
            prices[:, ::2] = 0
        return np.append(np.zeros(LIMITS), prices)

    def plan_bounds(self, prices: Floats) -> Floats:
        """Sites × levels: any plan's profit is at most the sum of its entries."""
        prices, everything = np.append(np.zeros(LIMITS), prices[LIMITS:]), self.everything
        bound = bound_at(
            self.market, self.plants, self.work, everything.allowed, everything.limits, prices
        )
        worth = self.work.worth
        return worth + (bound - worth.max(axis=1).sum()) / len(worth)

    def with_duties(self, prices: Floats) -> Floats:
        market = self.market
        scenario = np.repeat(
            np.arange(len(market.chance)), market.start[:, -1] - market.start[:, 0]
        )
        mass = market.size[scenario, market.part] * market.chance[scenario]
        self._mass = np.append(self._mass[: len(prices)], mass)
        self._reach = np.append(self._reach[: len(prices)], np.full(len(mass), T["duty"]))
        return np.append(prices, np.zeros(len(mass)))

    def bound(self, region: Region, prices: Floats, excess: Floats) -> float:
        limits = region.limits / self._unit
        bound = bound_at(self.market, self.plants, self.work, region.allowed, limits, prices)
        excess_at(self.market, self.plants, self.work, limits, excess)
        return bound


def _largest_offers(market: Market) -> Floats:
    largest = np.zeros((len(market.chance), market.start.shape[1] - 1))
    for row, start, size in zip(largest, market.start, market.size, strict=True):
        selling = np.flatnonzero(np.diff(start))
        if len(selling):
            sizes = size[market.part[start[0] : start[-1]]]
            row[selling] = np.maximum.reduceat(sizes, start[selling] - start[0])
    return largest


class Descent:
    """The lowest bound on one region so far, with its prices."""

    def __init__(self, relaxation: Relaxation, region: Region, prices: Floats) -> None:
        self.relaxation, self.region = relaxation, region
        self.prices = np.array(prices, dtype=float)
        self._trial, self._excess, self._average = np.empty((3, len(prices)))
        self.bound = relaxation.bound(region, self.prices, self._average)
        self.worth = relaxation.work.worth.copy()
        """Sites × levels: what each adds to the bound at these prices."""
        self.mix = np.zeros(region.allowed.shape)
        """Sites × levels: how often each was chosen of late."""
        self._sites = np.arange(len(self.mix))
        self.mix[self._sites, relaxation.work.levels] = 1
        self._pace, self._failures, self.steps = T["pace"], 0, 0

    def run(self, steps: int, goal: float, control: Control) -> None:
        """Take so many steps, or fewer if the bound reaches `goal`."""
        relaxation = self.relaxation
        mass, reach = relaxation._mass, relaxation._reach
        for _ in range(steps):
            if self.bound <= goal or control.should_stop():
                return
            self.steps += 1
            fall = self._pace * (self.bound - goal + T["over"] * abs(self.bound))
            if not _step(self.prices, self._average, mass, reach, fall, self._trial):
                self._trial[:] = self.prices
            bound = relaxation.bound(self.region, self._trial, self._excess)
            share, agrees = _blend(
                self.prices, self._average, self._excess, mass, reach, T["lo"], T["hi"]
            )
            self.mix *= 1 - share
            self.mix[self._sites, relaxation.work.levels] += share
            if bound < self.bound:
                self.bound, self.worth = bound, relaxation.work.worth.copy()
                self.prices, self._trial = self._trial, self.prices
                self._pace, self._failures = (
                    min(self._pace * (T["up"] if agrees else 1), T["maxpace"]),
                    0,
                )
            else:
                self._failures += 1
                if self._failures % T["red"] == 0:
                    self._pace *= T["down"]


@kernel
def _step(
    prices: Floats, direction: Floats, mass: Floats, reach: Floats, fall: float, trial: Floats
) -> bool:
    """Polyak's step: the prices at which the bound would drop by `fall` if it were linear."""
    norm = 0.0
    for r in range(len(prices)):
        free = (prices[r] > 0) | (direction[r] > 0)
        norm += free * mass[r] * reach[r] * direction[r] ** 2
    if not 0 < fall / norm < 1e100:
        return False
    for r in range(len(prices)):
        trial[r] = max(prices[r] + fall / norm * reach[r] * direction[r], 0.0)
    return True


@kernel
def _blend(
    prices: Floats,
    average: Floats,
    excess: Floats,
    mass: Floats,
    reach: Floats,
    lo: float,
    hi: float,
) -> tuple[float, bool]:
    """Mix in the share of `excess` that makes the average shortest, within limits."""
    old, both, new = 0.0, 0.0, 0.0
    for r in range(len(prices)):
        weight = ((prices[r] > 0) | (average[r] > 0)) * mass[r] * reach[r]
        old += weight * average[r] ** 2
        both += weight * average[r] * excess[r]
        new += weight * excess[r] ** 2
    apart = old - 2 * both + new
    share = min(max((old - both) / apart, lo), hi) if apart > 0 else hi
    for r in range(len(prices)):
        average[r] += share * (excess[r] - average[r])
    return share, both >= 0
