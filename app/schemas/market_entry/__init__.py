"""`market_entry`: where to build when your entry moves the market."""

from collections.abc import Iterator
from typing import Literal

from app.schemas.base import Positive
from app.schemas.faults import Fault, quoted
from app.schemas.market_entry.instance import Instance
from app.schemas.market_entry.solution import Plan, Solution
from app.schemas.model import Model
from app.schemas.options import (
    CrossoverRate,
    Generations,
    GeneticOptions,
    MutationRate,
    Population,
)

__all__ = ["MODEL", "Instance", "Options", "Plan", "Solution"]


class Options(GeneticOptions):
    """How to search among plans, and how to find each plan's equilibrium."""

    population: Population = 80
    generations: Generations = 25
    crossover_rate: CrossoverRate = 0.8
    mutation_rate: MutationRate = 0.1
    equilibrium_solver: Literal["newton", "projection"] = "newton"
    """`newton` is fast and precise; `projection` is the paper's extragradient method."""
    step: Positive | None = None
    """`projection`: a fixed step, as in the paper. Left out, the step adapts."""
    tolerance: Positive | None = None
    """`projection`: with `step`, stop once no variable moves by more than this (default 1e-4);
    without, once the relative residual is below it (default 1e-9)."""


def _job_faults(
    instance: Instance, method: str, options: Options, plan: Plan | None
) -> Iterator[Fault]:
    for table, ids in plan or ():
        rivals = {row.id for row in instance.rows(table) if row.owner == "rival"}
        for index, name in enumerate(ids):
            if name in rivals:
                message = f"{quoted(name)} is a rival's; a plan lists the entrant's {table} only."
                yield Fault(("plan", table, index), message)


MODEL = Model(
    name="market_entry",
    title="Entering a closed-loop market",
    purpose="Which plants and hubs to open, when your entry moves the market's prices and flows.",
    source='Yang Yuxiang and Zhou Gengui, "Study on location model of facility competition for '
    'closed-loop supply chain network with random demands", 2011',
    methods={
        "auto": "`exact` if the plans are few enough for the time limit, else a search by swaps.",
        "exact": "Finds the equilibrium of every plan, and so proves which is best.",
        "genetic": "The paper's genetic algorithm.",
        "evaluate": "Finds the equilibrium and the profit of the request's `plan`.",
    },
    instance=Instance,
    options=Options,
    plan=Plan,
    solution=Solution,
    job_faults=_job_faults,
)
