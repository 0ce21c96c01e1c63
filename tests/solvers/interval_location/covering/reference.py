"""Slow answers under `max_distance`, which share no code with the solver."""

import itertools
import math
from functools import cache

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

from tests.solvers.interval_location.reference import PLANE, RADIUS, distances


def _crossings(a, b, radius, axes):
    """Where the circles around two points meet."""
    if axes == PLANE:
        half = (b - a) / 2
        rise = radius**2 / (half @ half) - 1
        turned = np.array([-half[1], half[0]]) * math.sqrt(max(rise, 0))
        return [a + half + turned, a + half - turned]
    p, q = (
        np.array([math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)])
        for lat, lon in np.radians([a, b])
    )
    foot, normal = (p + q) * math.cos(radius / RADIUS) / (1 + p @ q), np.cross(p, q)
    normal *= math.sqrt(max(1 - foot @ foot, 0) / (normal @ normal))
    ends = foot + normal, foot - normal
    return [np.degrees([math.atan2(z, math.hypot(x, y)), math.atan2(y, x)]) for x, y, z in ends]


def candidate_sites(points, radius, axes):
    points = np.unique(np.asarray(points, float), axis=0)
    close = np.argwhere(np.triu(distances(points, points, axes) <= 2.001 * radius, 1))
    return np.array(
        [*points, *(c for i, j in close for c in _crossings(*points[[i, j]], radius, axes))]
    )


def fewest_sites(points, radius, axes):
    """By set covering, among the points and all crossings of their circles (Church, 1984)."""
    reaches = distances(candidate_sites(points, radius, axes), points, axes) <= radius * (1 + 5e-10)
    reaches = np.unique(reaches, axis=0)
    ones = np.ones(len(reaches))
    rows = LinearConstraint(reaches.T, lb=1)
    return round(milp(ones, integrality=ones, bounds=Bounds(0, 1), constraints=rows).fun)


def best_site_within(points, weights, radius, axes):
    """The site and its cost, or None and infinity."""
    starts = candidate_sites(points, radius, axes)
    lengths = distances(starts, points, axes)
    if not (allowed := lengths.max(axis=1) <= radius * (1 + 5e-10)).any():
        return None, math.inf
    costs = lengths[allowed] @ weights
    site, scale = starts[allowed][costs.argmin()], radius * sum(weights) or 1
    found = minimize(
        lambda at: distances(at, points, axes)[0] @ weights / scale,
        site + 1e-3,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda at: 1 - distances(at, points, axes)[0] / radius},
        options={"ftol": 1e-13},
    )
    reached = distances(found.x, points, axes).max() <= radius * (1 + 1e-8)
    return (
        (found.x, found.fun * scale)
        if reached and found.fun * scale < costs.min()
        else (site, costs.min())
    )


def least_cost(points, weights, radius, axes, count):
    """Over every way to divide the points among so many facilities."""

    @cache
    def alone(group):
        return best_site_within(points[list(group)], weights[list(group)], radius, axes)[1]

    @cache
    def divided(rest, count):
        if not rest or not count:
            return math.inf if rest else 0.0
        groups = (g for size in range(len(rest)) for g in itertools.combinations(rest[1:], size))
        lefts = (
            (group, divided(tuple(i for i in rest[1:] if i not in group), count - 1))
            for group in groups
        )
        return min(
            (alone((rest[0], *g)) + left for g, left in lefts if left < math.inf), default=math.inf
        )

    return divided(tuple(range(len(points))), count)


def assert_keeps_the_limit(result, points, weights, radius, axes):
    """For facilities of one kind."""
    sites = [[row[axis] for axis in axes] for row in result["solution"]["facilities"]]
    nearest = distances(sites, points, axes).min(axis=0)
    assert nearest.max() <= radius * (1 + 1e-9)
    assert math.isclose(result["objective"], nearest @ weights, rel_tol=1e-9, abs_tol=1e-9 * radius)
    assert result["solution"]["facility_count"] == len(sites)
