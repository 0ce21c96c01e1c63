"""`stochastic_recovery`: a two-tier network that holds up when volumes and capacities vary."""

from collections.abc import Iterator

from app.schemas.faults import Fault, over_limit
from app.schemas.model import Model
from app.schemas.options import (
    CrossoverRate,
    Generations,
    GeneticOptions,
    MutationRate,
    Population,
    StallGenerations,
)
from app.schemas.sampling import MAX_SAMPLE_VALUES, SAMPLES, SamplingOptions
from app.schemas.stochastic_recovery.instance import Instance, Plan
from app.schemas.stochastic_recovery.solution import Solution

__all__ = ["MODEL", "Instance", "Options", "Plan", "Solution"]

MAX_SITES = 5000
MAX_LANES = 10_000_000
MAX_MILP_FLOWS = 1_500_000


class Options(SamplingOptions, GeneticOptions):
    """How long to solve, and how many scenarios to draw. Given `scenarios` are used as they are."""

    population: Population = 30
    generations: Generations = 150
    stall_generations: StallGenerations = 30
    crossover_rate: CrossoverRate = 0.2
    mutation_rate: MutationRate = 0.5


def _job_faults(
    instance: Instance, method: str, options: Options, plan: Plan | None
) -> Iterator[Fault]:
    sites, pairs = len(instance.centers) + len(instance.plants), instance.pair_count()
    quantities = instance.quantities
    count, source = len(instance.scenarios or ()) or 1, ("instance", "scenarios")
    drawn = not instance.scenarios and not all(isinstance(q, float | int) for q in quantities)
    if drawn and method != "evaluate":
        count, source = options.samples or SAMPLES, ("options", "samples")
    if drawn and method == "auto" and options.samples is None:
        count = 1
    flows = count * pairs if method == "milp" else 0
    values = count * len(quantities)
    yield from over_limit(("instance",), sites, "centers and plants", MAX_SITES)
    yield from over_limit(("instance",), pairs, "pairs", MAX_LANES)
    yield from over_limit(source, values, "values (scenarios × rows)", MAX_SAMPLE_VALUES)
    yield from over_limit(("method",), flows, "flows (scenarios × pairs)", MAX_MILP_FLOWS)


MODEL = Model(
    name="stochastic_recovery",
    title="A two-tier network under uncertain volumes",
    purpose="Which centers and plants to open, so that the network holds up when volumes and "
    "capacities vary.",
    source='Di Weimin, "Optimal design research for returned logistics network based on two-stage '
    'stochastic programming", 2008',
    methods={
        "auto": "`exact`, with sample sizes and effort that suit the instance and the time limit.",
        "exact": "Benders decomposition in one search tree, with a proved bound on each sample.",
        "genetic": "The paper's genetic algorithm.",
        "milp": "All scenarios in one model, through PuLP.",
        "evaluate": "Validates the request's `plan`, and gives its flows.",
    },
    instance=Instance,
    options=Options,
    plan=Plan,
    solution=Solution,
    job_faults=_job_faults,
)
