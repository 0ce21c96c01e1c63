"""Reaches the kernels that only a large problem, or one with a gap, would."""

from dataclasses import replace

import numpy as np

from worker.solvers.reliable_supply.positions import Positions, Tariff
from worker.solvers.reliable_supply.search.from_positions.source import (
    FromPositions,
    PlacedLocation,
)
from worker.solvers.reliable_supply.search.heuristics.packing import Packing
from worker.solvers.reliable_supply.search.heuristics.split_value import SplitValue
from worker.solvers.reliable_supply.search.incumbent import Incumbent
from worker.solvers.reliable_supply.search.lanes import FREE
from worker.solvers.reliable_supply.search.uncapacitated.matrix import Matrix
from worker.solvers.reliable_supply.search.uncapacitated.site_search import SiteSearch
from worker.solvers.toolkit.control import Control


def warm_search() -> None:
    points, ones, state = np.arange(12.0).reshape(4, 3) ** 2, np.ones(4), np.zeros(4, np.int8)
    positions, tariff = Positions(points, points, 0.0, 1.0), Tariff(1.0, ones, np.inf)
    placed = PlacedLocation.of(positions, tariff, ones, ones, state, (0, 2))
    assert placed
    for kind, location in (FromPositions, placed), (Matrix, replace(placed, cost=placed.cost[:])):
        source = kind(Incumbent(location, 0.0, Control(), np.random.default_rng(0)))
        SiteSearch(source).first_plan()
        root = source.relaxation(ones)
        root.gains(ones, ones)
        root.ascend(1, 1)
        root.narrowed(state)
    SplitValue(source.best, np.arange(4), 4 * ones).changes(state == FREE, ones)
    Packing(source.best, np.arange(4), np.eye(4), ones).improve(1)
