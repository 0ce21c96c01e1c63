"""Cases for the few customers who lose much money on every lane.

A fractional plan escapes such a loss by opening many sites a little, and branching on the sites
mends that only slowly. But in every true plan either the part is served in full, or all plants that
could serve it are sold out. Each of the two has a tight bound.
"""

from dataclasses import replace

import numpy as np

from worker.solvers.competitive_coverage.customers_choice.market import Market
from worker.solvers.competitive_coverage.lagrangian.region import Region
from worker.solvers.competitive_coverage.lagrangian.tightening import least_losses, slots

_TELLING = 0.25
"""A part gets cases if it can lose this share of the open gap. Smaller ones average out."""
_MOST_CASES = 8
"""Each is a tree of its own, with a root that costs as much as the first."""


def cases(region: Region, market: Market, gap: float) -> list[Region]:
    """Regions that together hold all plans of this one."""
    scenarios, parts = market.size.shape
    lost = least_losses(market) * (market.size * market.chance[:, None]).ravel()
    telling = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost > _TELLING * gap)]
    if market.whole or not 0 < len(telling) <= _MOST_CASES * scenarios:
        return []
    slot = slots(market)
    site = np.repeat(
        np.tile(np.arange(len(region.allowed)), scenarios), np.diff(market.start).ravel()
    )
    found = [(region.served, np.zeros((scenarios, len(region.allowed)), dtype=bool))]
    for part in telling.tolist():
        offering = np.zeros_like(found[0][1])
        offering[part // parts, site[slot == part]] = True
        undecided = [(served, out) for served, out in found if (offering & ~out).any()]
        if len(found) + len(undecided) > _MOST_CASES:
            break
        found = [(served, out | offering) for served, out in found]
        found += [([*served, part], out) for served, out in undecided]
    return [replace(region, served=served, sold_out=out) for served, out in found]
