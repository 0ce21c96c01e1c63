"""`competitive_coverage`: how many plants, where and how large, when customers have rivals."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from app.schemas.base import WHOLE
from app.schemas.competitive_coverage.instance import Instance
from app.schemas.competitive_coverage.solution import Plan, Solution
from app.schemas.faults import Fault, over_limit, quoted
from app.schemas.model import Model
from app.schemas.options import CrossoverRate, Generations, GeneticOptions, MutationRate, Population
from app.schemas.uncertain import Empirical, is_distribution

__all__ = ["MODEL", "Instance", "Options", "Plan", "Solution"]

MAX_SITES = 5000
MAX_SCENARIO_PAIRS = 25_000_000
MAX_SCENARIO_CUSTOMERS = 2_000_000
MAX_GENES = 10_000_000


class Options(GeneticOptions):
    """How long and how exactly to solve."""

    samples: Annotated[int, Field(ge=1, le=100_000), WHOLE] = 200
    """With an uncertain price or demands: the scenarios whose mean profit is maximized."""
    validation_samples: Annotated[int, Field(ge=2, le=1_000_000), WHOLE] | None = None
    """The fresh scenarios that give the reported figures. Left out, 200 to 4,000 by size."""
    population: Population = 30
    generations: Generations = 100
    crossover_rate: CrossoverRate = 0.85
    mutation_rate: MutationRate = 0.05


def _job_faults(
    instance: Instance, method: str, options: Options, plan: Plan | None
) -> Iterator[Fault]:
    for site, level in plan.levels.items() if plan else ():
        if level > instance.max_level:
            message = f"The level of {quoted(site)} is above max_level ({instance.max_level})."
            yield Fault(("plan", "levels", site), message)
    sites = len(instance.sites)
    yield from over_limit(("instance", "sites"), sites, "sites", MAX_SITES)
    if method == "genetic":
        genes, at = options.population * sites, ("options", "population")
        yield from over_limit(at, genes, "genes (population × sites)", MAX_GENES)
    yield from _scenario_faults(instance, options)


def _scenario_faults(instance: Instance, options: Options) -> Iterator[Fault]:
    certain_demand = not any(is_distribution(c.demand) for c in instance.customers)
    if certain_demand and isinstance(instance.price, Empirical):
        path, what, count = ("instance", "price"), "prices", len(set(instance.price.values))
    elif certain_demand and not is_distribution(instance.price):
        return
    else:
        path, what, count = ("options", "samples"), "samples", options.samples
    customers = len(instance.customers)
    for label, size, limit in (
        ("sites × customers", len(instance.sites) * customers, MAX_SCENARIO_PAIRS),
        ("customers", customers, MAX_SCENARIO_CUSTOMERS),
    ):
        if count * size > limit:
            advice = f" Use at most {limit // size:,} {what}."
            yield from over_limit(path, count * size, f"values ({what} × {label})", limit, advice)
            return


MODEL = Model(
    name="competitive_coverage",
    title="Plants against rivals",
    purpose="How many plants to build, where and how large, when customers may buy from rivals.",
    source='Zhang Lei, Li Li and You Jianxin, "Optimization of Agricultural Productions Supply '
    'Chain Coverage Based on Bi-level Programming Approach"',
    methods={
        "auto": "The best that can be done in the time: the same as `exact`.",
        "exact": "Branch and bound on the bi-level problem, with a proved bound.",
        "genetic": "The paper's genetic algorithm: a level a site.",
        "evaluate": "Costs the request's `plan`.",
    },
    instance=Instance,
    options=Options,
    plan=Plan,
    solution=Solution,
    job_faults=_job_faults,
)
