"""The method `exact`: branch and bound on the sites' levels."""

import math

from worker.solvers.competitive_coverage.methods.exact.bounding import Bounder
from worker.solvers.competitive_coverage.methods.exact.branch_and_bound import Tree
from worker.solvers.competitive_coverage.methods.incumbent import Record
from worker.solvers.toolkit.arrays import Ints

_PACKING_NODES = (0, 10**2, 10**4, 10**6, 10**9)
"""What HiGHS may spend on one packing, in each round. The first round is nearly always the last."""


def exact(record: Record, least: Ints, gap: float) -> float:
    """A bound on all plans, in the record's scenarios. The best plan is in the record."""
    bound, sampled = math.inf, record.scenarios.sampled

    def report(found: float) -> None:
        nonlocal bound
        bound = min(bound, max(found, record.profit))
        if not sampled:
            record.control.bound(bound)

    for nodes in _PACKING_NODES:
        if nodes:  # packings that could not be proved have left a gap
            record.insist(nodes, least)
        Tree(record, bounder := Bounder(record, least, gap), report).run()
        while bounder.is_too_coarse and bound > bounder.goal and not record.control.should_stop():
            Tree(record, bounder := Bounder(record, least, gap), report).run()
        if bound <= bounder.goal or sampled or not record.problem.whole:
            break
        if record.control.should_stop():
            break
    # A bound that passes the profit by a rounding error alone is the profit.
    rounding = bounder.relaxation.noise + 1e-12 * abs(record.profit)
    return record.profit if bound <= record.profit + rounding else bound
