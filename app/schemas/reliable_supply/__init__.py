"""`reliable_supply`: which depots to open, trading cost, distance and on-time delivery."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from app.schemas.base import WHOLE
from app.schemas.faults import Fault, over_limit, quoted
from app.schemas.model import Model
from app.schemas.options import BaseOptions
from app.schemas.pairs import MAX_PAIRS
from app.schemas.reliable_supply.instance import Instance
from app.schemas.reliable_supply.solution import Delivery, Plan, Point, SiteUse, Solution, Unserved

__all__ = [
    "MODEL",
    "Delivery",
    "Instance",
    "Options",
    "Plan",
    "Point",
    "SiteUse",
    "Solution",
    "Unserved",
]

_MOST_FRONTIER_ASSIGNMENTS = 5_000_000


class Options(BaseOptions):
    """How long and how exactly to solve."""

    max_points: Annotated[int, Field(ge=3, le=1000), WHOLE] = 25
    """`frontier`: the most plans to list, spread over the whole range with its extremes."""


def _job_faults(
    instance: Instance, method: str, options: Options, plan: Plan | None
) -> Iterator[Fault]:
    if method in ("frontier", "greedy", "milp"):
        pairs, advice = len(instance.sites) * len(instance.customers), " Use the method auto."
        yield from over_limit(("method",), pairs, f"pairs for {method}", MAX_PAIRS, advice)
    if method == "frontier" and instance.objective not in ("cost", "distance", "reliability"):
        message = (
            "frontier trades cost, distance and reliability, so the objective must be one of "
            f"them. To see what {instance.objective} costs, sweep max_sites or max_cost in a study."
        )
        yield Fault(("method",), message)
    if method == "frontier":
        size, at = options.max_points * len(instance.customers), ("options", "max_points")
        what = "assignments (max_points × customers)"
        yield from over_limit(at, size, what, _MOST_FRONTIER_ASSIGNMENTS)
    if plan is None or plan.assignments is None:
        return
    if instance.sourcing == "split":
        yield Fault(("plan", "assignments"), "A plan has no assignments under sourcing 'split'.")
        return
    opened = set(plan.sites)
    for customer in instance.customers:
        site = plan.assignments.get(customer.id)
        if site not in opened and not (site is None and instance.objective == "coverage"):
            yield Fault(
                ("plan", "assignments", customer.id),
                f"{quoted(customer.id)} must be assigned to one of the plan's sites.",
            )


MODEL = Model(
    name="reliable_supply",
    title="Depots by cost, distance and reliability",
    purpose="Which depots to open, trading cost, distance and on-time delivery.",
    source='Li Wen, Dong Xiaoxiong, Zhu Qiang and He Zhen, "Multi-objective Location Model of '
    'Spare Parts Support Center Based on Reliability", 2019',
    methods={
        "auto": "The best that can be done in the time: the same as `exact`.",
        "exact": "A good plan at once, then a Lagrangian bound and branching until it is proved.",
        "frontier": "Plans that no other beats on cost, distance and reliability together.",
        "greedy": "The paper's drop heuristic; `solution.steps` lists every plan on the way.",
        "milp": "The plain formulation, through PuLP.",
        "evaluate": "Costs the request's `plan`.",
    },
    instance=Instance,
    options=Options,
    plan=Plan,
    solution=Solution,
    job_faults=_job_faults,
)
