"""A smaller market that stands for a large one: nearby demands merged into one."""

import numpy as np

from worker.solvers.interval_location.problem import Market
from worker.solvers.toolkit.arrays import Floats, Ints, sums_by
from worker.solvers.toolkit.control import Control


def coarsened(market: Market, size: int, control: Control) -> Market | None:
    """About `size` demands, or None where merging would not halve the market."""
    if len(market.points) < 2 * size:
        return None
    group = _by_preference(market)
    if (count := int(group.max()) + 1) > size // 2:
        size += count
    while count < size and not control.should_stop():
        group = _split(market, group, min(size - count, count // 2 + 1))
        if count == (count := int(group.max()) + 1):
            break
    if 2 * count > len(market.points):
        return None
    centers = _means(market.points, market.lightest, group)
    if market.sphere:
        centers /= np.maximum(np.linalg.norm(centers, axis=1, keepdims=True), 1e-300)
    weights = np.column_stack([sums_by(group, column) for column in market.weights.T])
    return market.with_demands(centers, np.asarray(weights, dtype=float))


def _by_preference(market: Market) -> Ints:
    """Groups whose weights for the kinds of facility are in about the same proportions."""
    key = np.zeros(len(market.points), dtype=np.int64)
    for column in market.weights.T:
        with np.errstate(over="ignore"):
            band = np.minimum(2 * np.log2(column / market.lightest), 999).astype(np.int64)
        key = key * 1009 + band  # a hash, which may wrap around
    return np.unique(key, return_inverse=True)[1]


def _means(values: Floats, weights: Floats, group: Ints) -> Floats:
    sums = np.column_stack([sums_by(group, weights * column) for column in values.T])
    return sums / sums_by(group, weights)[:, None]


def _split(market: Market, group: Ints, most: int) -> Ints:
    """Halve, across their widest axis, the groups whose merging loses the most."""
    offsets = market.points - _means(market.points, market.lightest, group)[group]
    spread = _means(offsets**2, market.lightest, group)
    loss = sums_by(group, market.lightest) * spread.sum(axis=1)
    chosen = np.zeros(len(loss), dtype=bool)
    chosen[np.argsort(-loss, kind="stable")[:most]] = True
    beyond = offsets[np.arange(len(group)), spread.argmax(axis=1)[group]] > 0
    halves = 2 * group + (beyond & chosen[group])
    return (np.cumsum(np.bincount(halves) > 0) - 1)[halves]
