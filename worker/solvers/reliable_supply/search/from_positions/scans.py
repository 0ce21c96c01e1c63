"""Each customer's lanes within a charge, from the bands of sites that its circle touches."""

import numpy as np

from worker.solvers.reliable_supply.positions import Strip, chord_within, first_from, length_of
from worker.solvers.reliable_supply.search.lanes import Lanes
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import any_int, kernel

X, Y, Z, WEIGHT, LEAST = range(5)
"""A customer's row. Its lane costs WEIGHT × the lane's charge − LEAST."""

_SERIES_CHORD = 1.0
"""Up to this chord of the unit sphere, the series is within a millionth of the arc."""


@kernel
def _window(xs: Floats, first: int, end: int, x: float, half: float) -> tuple[np.uint64, np.uint64]:
    """The sites of a band within `half` of x."""
    beyond = x + half + 4e-16 * (abs(x) + half) + 1e-300
    low, high = first_from(xs, first, end, x - half), first_from(xs, first, end, beyond)
    return np.uint64(low), np.uint64(high)


@kernel
def _arc_over_chord(squared: float) -> float:
    """The start of a series with positive terms: never too much, and unlike arcsin, vectorized."""
    tail = 35 / 294912 + squared * (63 / 2883584 + squared * (231 / 54525952))
    return 1 + squared * (1 / 24 + squared * (3 / 640 + squared * (5 / 7168 + squared * tail)))


@kernel
def gains(
    strip: Strip,
    customers: Floats,
    numbers: Ints,
    prices: Floats,
    shares: Ints,
    gain: Floats,
    takers: Floats,
) -> int:
    """Add to each site's gain what its lanes cost less than their prices. Returns the work.

    `takers` gets the sum of those sites' shares, which are whole numbers so that it is vectorized.
    `gain` and `shares` are in the strip's order, and `numbers` are the customers'.
    """
    xs, ys, zs = strip.points[0], strip.points[1], strip.points[2]
    edges, span, surcharge, scanned = strip.edges, strip.span, strip.surcharge, 0
    _, rate, longest, diameter, detour = terms = strip.terms
    stretch = detour * (diameter / 2 if diameter else 1.0)
    for j in range(len(numbers)):
        x, y, z, weight = customers[j, X], customers[j, Y], customers[j, Z], customers[j, WEIGHT]
        price = prices[numbers[j]]
        paid, count = price + customers[j, LEAST], 0
        chord = chord_within(terms, paid / weight if weight else np.inf) if price > 0 else -1.0
        for band in range(len(span)):
            off = max(span[band, 0] - y, y - span[band, 1], 0.0)
            if off > chord:
                continue
            half = np.sqrt(chord * chord - off * off)
            first, end = _window(xs, edges[band], edges[band + 1], x, half)
            scanned += any_int(end - first) + 40
            if not diameter:
                for k in range(first, end):
                    squared = (xs[k] - x) ** 2 + (ys[k] - y) ** 2
                    length = np.sqrt(squared) * stretch
                    left = paid - weight * (rate * length + surcharge[k])
                    pays = (left > 0) & (length <= longest)
                    gain[k] += left if pays else 0.0
                    count += shares[k] if pays else 0
            elif chord <= _SERIES_CHORD:
                for k in range(first, end):
                    squared = (xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2
                    length = np.sqrt(squared) * _arc_over_chord(squared) * stretch
                    left = paid - weight * (rate * length + surcharge[k])
                    pays = (left > 0) & (length * (1 - 1e-14) <= longest)
                    gain[k] += left if pays else 0.0
                    count += shares[k] if pays else 0
            else:
                for k in range(first, end):
                    squared = (xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2
                    length = length_of(squared, diameter, detour)
                    left = paid - weight * (rate * length + surcharge[k])
                    pays = (left > 0) & (length <= longest)
                    gain[k] += left if pays else 0.0
                    count += shares[k] if pays else 0
        takers[numbers[j]] = count
    return scanned


@kernel
def list_lanes(
    strip: Strip, customers: Floats, first_customer: int, last: int, reach: Floats, lanes: Lanes
) -> None:
    """A `Lister`. A lane that is left out costs more than the reach, so that is the fallback."""
    xs, ys, zs = strip.points[0], strip.points[1], strip.points[2]
    edges, span, surcharge = strip.edges, strip.span, strip.surcharge
    _, rate, longest, diameter, detour = terms = strip.terms
    start, site, cost, fallback = lanes
    for j in range(first_customer, last):
        x, y, z, weight = customers[j, X], customers[j, Y], customers[j, Z], customers[j, WEIGHT]
        least, count = customers[j, LEAST], 0
        charge = (reach[j] + least) / weight if weight else np.inf
        chord = chord_within(terms, charge) if reach[j] >= 0 else -1.0
        for band in range(len(span)):
            off = max(span[band, 0] - y, y - span[band, 1], 0.0)
            if off > chord:
                continue
            half = np.sqrt(chord * chord - off * off)
            first, end = _window(xs, edges[band], edges[band + 1], x, half)
            for k in range(first, end):
                squared = (xs[k] - x) ** 2 + (ys[k] - y) ** 2 + (zs[k] - z) ** 2
                if squared > chord * chord:
                    continue
                length = length_of(squared, diameter, detour)
                own = max(weight * (rate * length + surcharge[k]) - least, 0.0)
                if own <= reach[j] and length <= longest:
                    if len(site):
                        site[start[j] + count], cost[start[j] + count] = strip.site[k], own
                    count += 1
        if not len(site):
            start[j + 1] = count
            if reach[j] < np.nextafter(fallback[j], -np.inf):
                fallback[j] = reach[j]
