"""The changes that the search tries. Each names some facilities and their new sites."""

from collections.abc import Iterator

import numpy as np

from worker.solvers.interval_location.location_allocation.alternation import (
    COST,
    LOAD,
    Layout,
    read_assignment,
)
from worker.solvers.interval_location.problem import Market
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.genetic import Rng

Move = tuple[Ints, Floats]

_ENTRANTS = 3
_NUDGE, _ANY, _SPARE, _OUST = range(4)
_SHARES = np.array([0.3, 0.15, 0.45, 0.1])


def scattered(market: Market, rng: Rng) -> Floats:
    """A first plan: each facility in turn goes to a demand, drawn by what that costs so far."""
    order = rng.permutation(len(market.kind))
    order = order[np.argsort(market.movable[order], kind="stable")]
    sites = np.empty((len(order), 3))
    paid = np.full(len(market.points), np.inf)
    for k in order:
        weights = market.weights[:, market.kind[k]]
        can = np.flatnonzero(weights < np.inf)
        if not len(can):
            can = np.arange(len(weights))
        unserved = np.isinf(paid[can])
        chances = unserved * market.lightest[can] if unserved.any() else paid[can]
        sites[k] = market.clipped(market.points[can[_drawn(chances, 1, rng)]], slice(k, k + 1))
        with np.errstate(invalid="ignore"):
            np.fmin(paid, weights * _lengths(market.points - sites[k]), out=paid)
    return sites


def relocations(market: Market, layout: Layout, count: int, rng: Rng) -> Iterator[Move]:
    """Moves of one or two facilities toward demands, most of them to demands that cost much.

    The demand's own facility is nudged toward it; or any facility goes there; or one that is
    little missed; or any one goes there and ousts the demand's own.
    """
    sites, points, movable = layout.sites, market.points, np.flatnonzero(market.movable)
    owner = np.empty(len(points), dtype=np.int64)
    read_assignment(layout.links, owner)
    paid = market.weights[np.arange(len(points)), market.kind[owner]]
    costly = _drawn(paid * _lengths(points - sites[owner]), count, rng)
    demand = np.where(rng.random(count) < 0.7, costly, rng.integers(len(points), size=count))
    host, target = owner[demand], points[demand]

    style = _drawn(_SHARES, count, rng)
    entrants = movable[rng.integers(len(movable), size=(count, _ENTRANTS))]
    spare = entrants[np.arange(count), _missed(layout, entrants).argmin(axis=1)]
    nudge, oust = ((style == which) & market.movable[host] for which in (_NUDGE, _OUST))
    mover = np.where(nudge, host, np.where(style == _SPARE, spare, entrants[:, 0]))
    share = rng.random((count, 1))
    target = np.where(nudge[:, None], share * target + (1 - share) * sites[host], target)

    # An ousted host takes the mover's site if the two differ, and else goes to any demand.
    differ = (market.boxes[host] != market.boxes[mover]).any(axis=1)
    differ |= market.kind[host] != market.kind[mover]
    refuge = np.where(differ[:, None], sites[mover], points[rng.integers(len(points), size=count)])
    who = np.column_stack([mover, np.where(oust, host, mover)])
    where = np.hstack([target, np.where(oust[:, None], refuge, target)]).reshape(-1, 3)
    return zip(who, market.clipped(where, who.ravel()).reshape(count, 2, 3), strict=True)


def graft(market: Market, sites: Floats, donor: Floats, rng: Rng) -> Move | None:
    """Around a place where two plans differ, the donor's sites in place of as many of ours."""
    movable = np.flatnonzero(market.movable)
    center = donor[rng.choice(movable)]
    size = round(2 * (max(len(movable), 4) / 3) ** rng.random())
    ours, theirs = (
        movable[np.argsort(_lengths(plan[movable] - center), kind="stable")[:size]]
        for plan in (sites, donor)
    )
    if np.allclose(sites[ours], donor[theirs], rtol=1e-9, atol=0):
        return None
    # A facility in both groups takes its own site in the donor, since it may be one of a kind.
    source = ours.copy()
    source[~np.isin(ours, theirs)] = theirs[~np.isin(theirs, ours)]
    return ours, market.clipped(donor[source], ours)


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def _drawn(chances: Floats, count: int, rng: Rng) -> Ints:
    running = np.cumsum(chances)
    return np.searchsorted(running[:-1], rng.random(count) * running[-1], side="right")


def _missed(layout: Layout, facilities: Ints) -> Floats:
    """Roughly what it would add to send each one's demands to its nearest neighbor."""
    asked, back = np.unique(facilities, return_inverse=True)
    gaps = _lengths(layout.sites[asked, None] - layout.sites)
    gaps[np.arange(len(asked)), asked] = gaps.max()
    cost, load = layout.figures[asked, COST], layout.figures[asked, LOAD]
    return (np.hypot(load * gaps.min(axis=1), cost) - cost)[back]
