"""`interval_location`: the single site's proof and the count's, against plain answers and twins."""

import numpy as np

from tests.soak import awkward
from tests.solvers.interval_location.covering.reference import assert_keeps_the_limit, fewest_sites
from tests.solvers.interval_location.reference import (
    PLANE,
    SPHERE,
    best_site,
    distances,
    random_case,
    request,
)

QUICK = list(range(8))
_BRIEF = {"effort": 0.05, "proves": False}


def draw(rng):
    """Whole coordinates make ties, and customers at one place."""
    axes = SPHERE if rng.random() < 0.4 else PLANE
    points = random_case(rng, axes, awkward.site_count(rng))[0].round(rng.choice([0, 1, 6]))
    if axes == PLANE:
        points = (points + rng.choice([0, 5e4])) * rng.choice([1, 1, 1e-3, 1e3])
    return axes, points, awkward.quantities(rng, len(points))


def check(trial):
    axes, points, weights = draw(trial.rng)
    extent = distances(points, points, axes).max()
    radius = float(f"{extent * trial.rng.uniform(0.08, 0.6):.1g}")
    kind = trial.rng.choice([_one_site, _several_sites, _fewest_sites, _fewest_sites])
    kind(trial, axes, points, weights, radius)


def _one_site(trial, axes, points, weights, _):
    instance = request(points, weights, axes)["instance"]
    result = trial.solve(instance)
    trial.against_plan(result, best_site(points, weights, axes)[1])
    factor = awkward.unit(trial.rng)
    twin = awkward.permuted(trial.rng, instance, ["customers"], {})
    twin = awkward.in_units(twin, {"quantity": factor}) | {"max_distance": awkward.big_m(trial.rng)}
    trial.twins(result, trial.solve(twin), factor)


def _several_sites(trial, axes, points, weights, _):
    """There is no proof, but the cost must be true, and no facility can do better alone."""
    count = int(trial.rng.integers(2, 7))
    result = trial.solve(request(points, weights, axes, facility_count=count)["instance"], **_BRIEF)
    assert_keeps_the_limit(result, points, weights, distances(points, points, axes).max(), axes)
    facility = max(result["solution"]["facilities"], key=lambda row: row["cost"])
    own = np.array([row["facility"] == facility["id"] for row in result["solution"]["assignments"]])
    if facility["cost"][0]:
        assert facility["cost"][0] <= best_site(points[own], weights[own], axes)[1] * (1 + 1e-6)


def _fewest_sites(trial, axes, points, weights, radius):
    instance = request(points, weights, axes, facility_count=None, max_distance=radius)["instance"]
    result, fewest = trial.solve(instance, **_BRIEF), fewest_sites(points, radius, axes)
    assert_keeps_the_limit(result, points, weights, radius, axes)
    if (bound := result["solution"]["facility_count_bound"]) > fewest:
        trial.fault("false proof", f"{result['label']} needs {bound} facilities, but {fewest} do")
    assert result["stopped_by"] or result["solution"]["facility_count"] == fewest
    twin = awkward.permuted(trial.rng, instance, ["customers"], {}) | {"facility_count": fewest}
    twin = trial.solve(twin, **_BRIEF)
    assert twin["stopped_by"] or twin["solution"], twin["outcome"]
    if result["solution"]["facility_count"] == fewest:
        trial.twins(result, twin)
