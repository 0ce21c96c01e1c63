"""The method `exact`: branch and bound on the sites' levels."""

import math

import numpy as np

from worker.solvers.competitive_coverage.methods.exact.bounding import Bounder
from worker.solvers.competitive_coverage.methods.exact.branch_and_bound import Tree
from worker.solvers.competitive_coverage.methods.incumbent import Record
from worker.solvers.toolkit.arrays import Ints

_PACKING_NODES = (0, 10**2, 10**4, 10**6, 10**9)
"""What HiGHS may spend on one packing, in each round. The first round is nearly always the last."""
_FEW_PAIRS = 400
"""Of plants and customers. HiGHS has a fair chance to prove such a packing in a moment."""


def exact(record: Record, least: Ints, gap: float) -> float:
    """A bound on all plans, in the record's scenarios. The best plan is in the record."""
    bound, sampled = math.inf, record.scenarios.sampled

    def report(found: float) -> None:
        nonlocal bound
        bound = min(bound, max(found, record.profit))
        if not sampled:
            record.control.bound(bound)

    for nodes in _PACKING_NODES:
        if nodes:
            record.insist(nodes, least)
        bounder = Bounder(record, least, gap)
        while bound > bounder.goal:
            Tree(record, bounder, report).run()
            if record.control.should_stop() or not bounder.is_too_coarse:
                break
            bounder = Bounder(record, least, gap)
        # Packings that could not be proved may have left a gap, or closed it by an estimate.
        pairs = np.count_nonzero(record.levels) * len(record.problem.sensitivity)
        doubtful = (
            not (nodes or record.proved) and pairs * len(record.scenarios.chance) <= _FEW_PAIRS
        )
        settled = bound <= bounder.goal and not doubtful
        if settled or sampled or not record.problem.whole or record.control.should_stop():
            break
    # A bound that passes the profit by a rounding error alone is the profit.
    rounding = bounder.relaxation.noise + 1e-12 * abs(record.profit)
    return record.profit if bound <= record.profit + rounding else bound
