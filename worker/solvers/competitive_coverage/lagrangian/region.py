"""The sets of plans that the relaxation bounds."""

from dataclasses import dataclass, field

from worker.solvers.toolkit.arrays import Bools, Floats

LIMITS = 5
"""At most so much money, capacity and plants; at least so much capacity and so many plants."""


@dataclass(frozen=True)
class Region:
    """The levels left to each site, and the `LIMITS` that their sums obey. A case adds the rest."""

    allowed: Bools
    limits: Floats
    served: list[int] = field(default_factory=list)
    """The parts that are served in full, by their `slots`."""
    sold_out: Bools | None = None
    """Scenarios × sites: a plant there ships its whole capacity."""
