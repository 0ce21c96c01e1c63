"""How many facilities it takes at the least, from a set covering problem on some of the demands.

Any set of demands that one site reaches is also reached from a site at the full distance from one
of them. So the `arcs` around each give all the sets that matter, wherever facilities may stand.
"""

import math
from dataclasses import dataclass

import numpy as np

from worker.solvers.interval_location.covering.arcs import set_arcs, site_on
from worker.solvers.interval_location.covering.territory import Territory, near, part_of, spread_out
from worker.solvers.interval_location.geometry.surface import point_at
from worker.solvers.toolkit.arrays import Floats, Ints, sums_by
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.kernels import kernel

_SHARPNESS = np.geomspace(5, 300, 12)
_SWEEPS = 12
"""The prices are balanced so often at each sharpness. More of either gains under half a percent."""


@dataclass(frozen=True)
class Sets:
    """Those that a site can reach, among the `witnesses`. An entry is one witness in one set."""

    witnesses: Ints
    sites: Floats
    witness: Ints
    """For each entry, as is the next."""
    set: Ints


def spaced(land: Territory, order: Ints, spacing: float) -> Ints:
    """Of the demands in this order, those beyond `spacing` from all that were taken before."""
    kept = np.zeros(len(land.points), np.int64)
    spread_out(land, order, spacing, np.empty(len(kept) + 1, np.int64), kept)
    return np.flatnonzero(kept > 0)


def sets_among(land: Territory, witnesses: Ints, most: int) -> Sets | None:
    """None if they have more than so many entries."""
    entries, sites = np.empty((2, most), np.int64), np.empty((most, 3))
    count, sets = _list_sets(part_of(land, witnesses), entries, sites)
    if count < 0:
        return None
    witness, owner = entries[:, :count]
    # Each set is found from every witness on its rim. A sum of random numbers tells them apart.
    marks = np.random.default_rng(0).integers(2**62, size=len(witnesses))
    sums = np.add.reduceat(marks[witness], np.searchsorted(owner, np.arange(sets)))
    first = np.zeros(sets, dtype=bool)
    first[np.unique(sums, return_index=True)[1]] = True
    kept = first[owner]
    return Sets(witnesses, sites[:sets][first], witness[kept], (first.cumsum() - 1)[owner[kept]])


def by_prices(sets: Sets, control: Control) -> tuple[int, Floats]:
    """A bound, and the witnesses' prices. If no set is worth over 1, it takes their sum in sites.

    They nearly solve the dual of the linear program, smoothed by an entropy that fades.
    """
    order = np.argsort(sets.witness, kind="stable")
    starts = np.searchsorted(sets.witness[order], np.arange(len(sets.witnesses) + 1))
    prices, column = np.zeros(len(sets.witnesses)), sets.set[order]
    for sharpness in _SHARPNESS:
        use = np.exp(sharpness * (sums_by(sets.set, prices[sets.witness]) - 1))
        _balance(starts, column, prices, use, sharpness)
        if control.should_stop():
            break
    worth = sums_by(sets.set, prices[sets.witness])
    _top_up(starts, column, prices, worth)
    most = sums_by(sets.set, prices[sets.witness]).max()
    return math.ceil(prices.sum() / most - 1e-7), prices


def by_search(sets: Sets, enough: int, nodes: int, control: Control) -> tuple[int, Floats | None]:
    """A bound of at most `enough`, and fewer sites that reach all witnesses, if HiGHS finds any."""
    # Few jobs come here, and HiGHS is slow to import.
    from worker.solvers.toolkit.highs import minimize
    from worker.solvers.toolkit.program import Rows

    rows = Rows()
    rows.add(len(sets.witnesses), 1, np.inf, (sets.witness, sets.set, 1.0))
    program = rows.program(np.ones(len(sets.sites)), (0, 1), integer=True)
    run = minimize(program, control, 0, cutoff=enough - 0.5, confirm=False, mip_max_nodes=nodes)
    sites = None if run.values is None else sets.sites[run.values > 0.5]
    fewer = sites is not None and len(sites) < enough
    return math.ceil(max(run.bound, 0) - 1e-6), sites if fewer else None


@kernel
def _list_sets(land: Territory, entries: Ints, sites: Floats) -> tuple[int, int]:
    """The counts of entries and of sets, or −1 if there is no room. Reach errs on the long side."""
    points, hair, count, sets = land.points, land.reach.hair, 0, 0
    found, ends, radius = (
        np.empty(len(points) + 1, np.int64),
        np.empty(2 * len(points)),
        land.reach.allowed + hair,
    )
    for u in range(len(points)):
        at = point_at(points, u)
        around = near(land, at, 2 * (radius + hair), found)
        circle = set_arcs(
            ends,
            points,
            found[:around],
            at,
            min(radius, 2.0) if land.sphere else radius,
            hair,
            land.sphere,
        )
        order = np.argsort(ends[: 2 * around])
        for place in range(2 * around - 1):
            start, end = ends[order[place]], ends[order[place + 1]]
            # The most are in reach just after an arc starts, if the next event is no start.
            if (
                order[place] % 2
                or start > math.tau
                or (order[place + 1] % 2 == 0 and end <= math.tau)
            ):
                continue
            if count + around > entries.shape[1]:
                return -1, -1
            angle = (max(start, 0.0) + min(end, math.tau)) / 2
            for j in range(around):
                after, before = ends[2 * j] <= angle, angle <= ends[2 * j + 1]
                if (after or before) if ends[2 * j] > ends[2 * j + 1] else (after and before):
                    entries[0, count], entries[1, count], count = found[j], sets, count + 1
            sites[sets, 0], sites[sets, 1], sites[sets, 2] = site_on(circle, angle)
            sets += 1
    return count, sets


@kernel
def _balance(starts: Ints, column: Ints, prices: Floats, use: Floats, sharpness: float) -> None:
    """Give each witness in turn the price at which its sets' `use` adds up to 1."""
    for _ in range(_SWEEPS):
        for i in range(len(prices)):
            total = 1e-200
            for entry in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
                total += use[np.uint64(column[entry])]
            rise = max(-math.log(total) / sharpness, -prices[i])
            prices[i], factor = prices[i] + rise, math.exp(sharpness * rise)
            for entry in range(np.uint64(starts[i]), np.uint64(starts[i + 1] if rise else 0)):
                use[np.uint64(column[entry])] *= factor


@kernel
def _top_up(starts: Ints, column: Ints, prices: Floats, worth: Floats) -> None:
    """Raise each price until one of its sets is worth as much as the dearest."""
    most = 1e-9
    for value in worth:
        most = max(most, value)
    for i in range(len(prices)):
        room = most
        for entry in range(starts[i], starts[i + 1]):
            room = min(room, most - worth[column[entry]])
        prices[i] += room
        for entry in range(starts[i], starts[i + 1]):
            worth[column[entry]] += room
