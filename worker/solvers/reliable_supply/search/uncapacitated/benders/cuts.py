"""The rows that hold in every plan, with y[i] = 1 for an open site and θ[j] a customer's cost.

For any level D up to the customer's fallback, Benders' cut is

    θ[j] + Σ_i max(D − cost[j,i], 0) · y[i] ≥ D.

A customer is covered at level D, or else it is `beyond` it. For a higher level E,

    (E − D) · beyond ≤ θ[j] − D + Σ_{cost ≤ D} (D − cost) · y + Σ_{D < cost < E} (E − cost) · y.

Half the sum of an odd number of rows "beyond + the sites that cover ≥ 1", rounded up, is a
zero-half cut (Caprara and Fischetti, "{0, 1/2}-Chvátal-Gomory Cuts"). It rules out a ring of
half-open sites. Such sets are found by elimination modulo 2, after Koster, Zymolka and Kutschka.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from worker.solvers.reliable_supply.search.lanes import Lanes
from worker.solvers.toolkit.arrays import Bools, Floats, Ints, sums_by

Cuts = tuple[csr_array, Floats]
"""Rows over the sites and then the customers, and what each is at least."""

WHOLE = 1e-6
"""A site that is this close to 0 or 1 counts as decided."""
_LEAST_STEP = 1e-3
"""From D to E, as a share of E. A cut with a shorter step gains next to nothing."""
_MOST_WEIGHT, _MOST_MEMBERS, _MOST_LEFT_OVER = 0.8, 41, 3


class Separator:
    def __init__(self, lanes: Lanes, sites: int) -> None:
        self._start, self._site = lanes.start.astype(np.int64), lanes.site.astype(np.int64)
        self._cost, self._fallback, self._sites = lanes.cost, lanes.fallback, sites
        self._counts = np.diff(self._start)
        self._customer = np.repeat(np.arange(len(self._counts)), self._counts)

    def first_cost(self, wanted: Bools | None = None) -> Floats:
        """Each customer's cheapest lane among those wanted, or its fallback."""
        return self._first(np.arange(len(self._cost)) if wanted is None else np.flatnonzero(wanted))

    def levels_around(self, prices: Floats) -> tuple[Floats, Floats]:
        """The costs of the lanes just below each price, and at or just above it."""
        above = self._cost >= prices[self._customer]
        below = np.zeros(len(prices))
        np.maximum.at(below, self._customer[~above], self._cost[~above])
        return below, self.first_cost(above)

    def benders(self, customers: Ints, levels: Floats) -> Cuts:
        row, lane = self._lanes_of(customers)
        return self._rows(customers, row, lane, levels[row] - self._cost[lane]), levels

    def broken_benders(self, y: Floats, paid: Floats, tolerance: Floats) -> Cuts:
        lanes, level = self._critical(y)
        saved = np.maximum(level[self._customer[lanes]] - self._cost[lanes], 0)
        due = level - sums_by(self._customer[lanes], saved * y[self._site[lanes]], len(level))
        customers = np.flatnonzero(due > paid + tolerance)
        return self.benders(customers, level[customers])

    def broken_zero_half(self, y: Floats, paid: Floats, most: int) -> Cuts:
        lanes, level = self._critical(y)
        n, customer, cost = len(level), self._customer[lanes], self._cost[lanes]
        inside, openness = cost <= level[customer], y[self._site[lanes]]
        higher = self._first(lanes[~inside])
        step = np.maximum(higher - level, 1e-300)
        saved = sums_by(customer, inside * (level[customer] - cost) * openness, n)
        # A cut is broken by half of what its members' weights and left-over sites lack of 1.
        weight = sums_by(customer, inside * openness, n) - 1
        weight += 2 * np.minimum(np.maximum(paid - level + saved, 0), step) / step
        shared = sums_by(customer, inside * (openness > 1 - WHOLE), n) == 0
        useful = np.flatnonzero(shared & (step > _LEAST_STEP * higher) & (weight < _MOST_WEIGHT))
        useful = useful[np.lexsort((-step[useful], weight[useful].round(2)))]
        covering = lanes[inside & np.isin(customer, useful)]
        pairs = self._customer[covering], self._site[covering]
        groups = sorted(_odd_groups(useful, *pairs, weight, y), key=len)[:most]
        return self._zero_half(groups, level, higher)

    def _zero_half(self, groups: list[list[int]], level: Floats, higher: Floats) -> Cuts:
        members = np.array([j for group in groups for j in group], dtype=np.int64)
        sizes = np.array([len(group) for group in groups], dtype=np.int64)
        row, lane = self._lanes_of(members)
        low, high, cost = level[members], higher[members], self._cost[lane]
        covers = cost <= low[row]
        beyond = self._rows(members, row, lane, np.where(covers, low[row], high[row]) - cost)
        ends, each = np.append(0, np.cumsum(sizes)), np.arange(len(members))
        shape = len(groups), len(members)
        by_step = csr_array((1 / (high - low), each, ends), shape=shape)
        group = np.repeat(np.arange(len(groups)), sizes)[row[covers]]
        cells = np.ones(len(group)), (group, self._site[lane[covers]])
        times = csr_array(cells, shape=(len(groups), beyond.shape[1]))
        times.data = np.ceil(times.data / 2)
        return by_step @ beyond + times, by_step @ low + (sizes + 1) / 2

    def _critical(self, y: Floats) -> tuple[Ints, Floats]:
        """The lanes of sites that are open at all, and the levels at which they add up to 1."""
        lanes = np.flatnonzero((y > WHOLE / 1000)[self._site])
        customer, total = self._customer[lanes], np.cumsum(y[self._site[lanes]])
        total -= np.append(0, total)[np.searchsorted(customer, customer)]
        return lanes, self._first(lanes[total >= 1 - WHOLE / 10])

    def _first(self, lanes: Ints) -> Floats:
        cost = self._fallback.copy()
        np.minimum.at(cost, self._customer[lanes], self._cost[lanes])
        return cost

    def _lanes_of(self, customers: Ints) -> tuple[Ints, Ints]:
        counts = self._counts[customers]
        row = np.repeat(np.arange(len(customers)), counts)
        return row, np.arange(len(row)) + (self._start[customers] - np.cumsum(counts) + counts)[row]

    def _rows(self, customers: Ints, row: Ints, lane: Ints, values: Floats) -> csr_array:
        """θ of each customer, plus the positive values times their lanes' sites."""
        used, each = values > 0, np.arange(len(customers))
        cells = (
            np.append(row[used], each),
            np.append(self._site[lane[used]], self._sites + customers),
        )
        shape = len(customers), self._sites + len(self._counts)
        return csr_array((np.append(values[used], np.ones(len(each))), cells), shape=shape)


def _odd_groups(
    customers: Ints, customer: Ints, site: Ints, weight: Floats, y: Floats
) -> Iterator[list[int]]:
    """Odd sets of these customers in which nearly every site covers an even number.

    A set of sites or customers is the bits of an integer; the sites furthest open go out first.
    """
    sites = np.unique(site)
    sites = sites[np.argsort(y[sites], kind="stable")]
    bit = {i: 1 << place for place, i in enumerate(sites.tolist())}
    covered_by = dict.fromkeys(customers.tolist(), 0)
    for j, i in zip(customer.tolist(), site.tolist(), strict=True):
        covered_by[j] |= bit[i]
    first_with = {mask: j for j, mask in reversed(covered_by.items())}
    distinct = [j for j, mask in covered_by.items() if first_with[mask] == j]
    pivots: dict[int, tuple[int, int]] = {}
    for place, j in enumerate(distinct):
        left, members = covered_by[j], 1 << place
        while (top := left.bit_length()) in pivots:
            left, members = left ^ pivots[top][0], members ^ pivots[top][1]
        if left:
            pivots[top] = left, members
        size = members.bit_count()
        if size % 2 and 1 < size <= _MOST_MEMBERS and left.bit_count() <= _MOST_LEFT_OVER:
            group = [distinct[k] for k in _places(members)]
            if weight[group].sum() + y[sites[_places(left)]].sum() < _MOST_WEIGHT:
                yield group


def _places(bits: int) -> list[int]:
    places = []
    while bits:
        places.append(bits.bit_length() - 1)
        bits ^= 1 << places[-1]
    return places
