"""`network_design`: which sites to run, at what size, and how each product flows."""

from collections.abc import Iterator

from app.schemas.faults import Fault, over_limit, quoted
from app.schemas.model import Model
from app.schemas.network_design.instance import MAX_SCENARIO_VALUES, Instance
from app.schemas.network_design.lanes import LaneRules
from app.schemas.network_design.solution import Plan, Solution
from app.schemas.network_design.table_faults import unknown_size
from app.schemas.sampling import SAMPLES, SamplingOptions

__all__ = ["MODEL", "Instance", "Options", "Plan", "Solution"]

MAX_MILP_FLOWS = 2_500_000


class Options(SamplingOptions):
    """How long to solve, and how many scenarios to draw. Given `scenarios` are used as they are."""


def _job_faults(
    instance: Instance, method: str, options: Options, plan: Plan | None
) -> Iterator[Fault]:
    count = len(instance.scenarios) or 1
    if instance.is_uncertain and method != "evaluate":
        count = options.samples or (1 if method == "auto" else SAMPLES)
        values, what = count * instance.scenario_size, "values (samples × rows)"
        yield from over_limit(("options", "samples"), values, what, MAX_SCENARIO_VALUES)
    if method == "milp":
        flows, what = count * LaneRules(instance).most_lanes(), "flows (scenarios × lanes)"
        yield from over_limit(("method",), flows, what, MAX_MILP_FLOWS, " Use the method auto.")
    if plan is not None:
        yield from _plan_faults(instance, plan)


def _plan_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    opened = set(plan.sites)
    sizes = dict(zip((site.id for site in instance.sites), instance.sizes_by_site(), strict=True))
    for site, size in (plan.sizes or {}).items():
        yield from unknown_size(("plan", "sizes", site), site, size, [s.size for s in sizes[site]])
        if site not in opened:
            message = f"{quoted(site)} has a size, but is not one of the plan's sites."
            yield Fault(("plan", "sizes", site), message)
    if plan.assignments and instance.sourcing == "split":
        yield Fault(("plan", "assignments"), "A plan has no assignments under sourcing 'split'.")
        return
    for customer, site in (plan.assignments or {}).items():
        if site not in opened:
            message = f"{quoted(customer)} must be assigned to one of the plan's sites."
            yield Fault(("plan", "assignments", customer), message)


MODEL = Model(
    name="network_design",
    title="Plants, warehouses, products and lanes",
    purpose="Which sites to run, at what size, and how each product flows, over any number of "
    "tiers.",
    source='A. M. Geoffrion and G. W. Graves, "Multicommodity Distribution System Design by '
    'Benders Decomposition", 1974',
    methods={
        "auto": "`exact`, with sample sizes and effort that suit the instance and the time limit.",
        "exact": "A good plan at once, then a Lagrangian bound and branching until it is proved.",
        "milp": "The plain formulation, through PuLP.",
        "evaluate": "Costs the request's `plan`, and gives its flows.",
    },
    instance=Instance,
    options=Options,
    plan=Plan,
    solution=Solution,
    job_faults=_job_faults,
)
