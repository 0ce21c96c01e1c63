"""`interval_location`: facilities anywhere on the map, when rates and volumes are ranges."""

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from app.schemas.faults import Fault, over_limit, quoted, unknown_id
from app.schemas.interval_location.instance import MAX_FACILITIES, Instance
from app.schemas.interval_location.solution import Plan, Solution
from app.schemas.model import Model
from app.schemas.options import (
    CrossoverRate,
    Generations,
    GeneticOptions,
    MutationRate,
    Population,
)

__all__ = ["MODEL", "Instance", "Options", "Plan", "Solution"]

_MOST_GENES = 5_000_000


class Options(GeneticOptions):
    """How long and how exactly to solve."""

    area_tolerance: Annotated[float, Field(ge=0, le=10)] = 0.01
    """The share by which a facility's cost may pass its best within `near_optimal_area`."""
    effort: Annotated[float, Field(gt=0, le=1000)] = 1
    """`auto`: multiplies the length of the search for several facilities."""
    population: Population = 30
    generations: Generations = 300
    crossover_rate: CrossoverRate = 0.8
    mutation_rate: MutationRate = 0.1


def _job_faults(
    instance: Instance, method: str, options: Options, plan: Plan | None
) -> Iterator[Fault]:
    if method == "genetic":
        genes, at = options.population * instance.facility_total, ("options", "population")
        yield from over_limit(at, genes, "genes (population × facilities)", _MOST_GENES)
        if instance.max_distance is not None:
            yield Fault(("method",), "genetic cannot keep to max_distance; use auto.")
    if plan is not None:
        yield from _id_faults(instance, plan)
        yield from _position_faults(instance, plan)


def _id_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    at = ("plan", "facilities")
    listed, wanted = instance.facilities or [], instance.facility_total
    known, placed = {row.id: None for row in listed}, {place.id for place in plan.facilities}
    count = len(placed | {row.id for row in listed if row.position_kind})
    if instance.facility_count and count != wanted:
        yield Fault(at, f"The plan places {count:,}, but facility_count is {wanted}.")
    yield from over_limit(at, count, "facilities", MAX_FACILITIES)
    for index, place in enumerate(plan.facilities if 0 < wanted <= len(listed) else ()):
        if place.id not in known:
            yield unknown_id((*at, index, "id"), place.id, "facilities", known)
    for facility in listed if wanted >= len(listed) else ():
        if facility.id not in placed and facility.position_kind is None:
            yield Fault(at, f"The plan leaves out {quoted(facility.id)}; give it a position.")


def _position_faults(instance: Instance, plan: Plan) -> Iterator[Fault]:
    for index, place in enumerate(plan.facilities):
        given = tuple(axis for axis in ("x", "y", "lat", "lon") if getattr(place, axis) is not None)
        if given != instance.axes:
            yield Fault(
                ("plan", "facilities", index),
                f"In the plan, {quoted(place.id)} needs {' and '.join(instance.axes)}, as the "
                "customers have, and no other kind of position.",
            )


MODEL = Model(
    name="interval_location",
    title="Greenfield sites with interval data",
    purpose="Where on the map to put facilities, when rates and volumes are known only as ranges.",
    source='Li Lihua, Fu Zhuo and Hu Zhengdong, "Interval decision-making model and algorithm for '
    'continuous logistics facility location", 2011',
    methods={
        "auto": "Newton steps within a search that relocates facilities; proves a single site.",
        "genetic": "The paper's genetic algorithm, with the gravity iteration.",
        "evaluate": "Costs the request's `plan`.",
    },
    instance=Instance,
    options=Options,
    plan=Plan,
    solution=Solution,
    job_faults=_job_faults,
)
