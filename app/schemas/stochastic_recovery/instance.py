"""The data of a recovery network, and a plan for it."""

import math
from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from app.schemas.base import Id, Input, NonNegative, Share
from app.schemas.faults import Fault
from app.schemas.instance import BaseInstance, Detour
from app.schemas.pairs import Between, Pairs
from app.schemas.results import Notice
from app.schemas.tables import Entry, FilledTable, KeyedBy, RefersTo, Row, Status, Table
from app.schemas.uncertain import Distribution, Uncertain

_PROBABILITY_ROUNDING = 1e-6


class Source(Row):
    """A place where goods are collected."""

    supply: Uncertain
    """How much there is to collect: a number or a distribution."""


class Site(Row):
    """A candidate center or plant."""

    fixed_cost: NonNegative = 0
    """The cost of having it open."""
    capacity: Uncertain | None = None
    """The most that it can take in: a number or a distribution. Left out, there is no limit."""
    status: Status = "optional"


class Scenario(Entry):
    """One way that things may turn out. A quantity that it leaves out takes its mean."""

    probability: Share | None = None
    """Give it for every scenario, summing to 1, or for none: then all are as likely."""
    supply: Annotated[dict[str, NonNegative] | None, KeyedBy("sources")] = None
    """Supplies, by the source's id."""
    center_capacity: Annotated[dict[str, NonNegative] | None, KeyedBy("centers")] = None
    """Capacities, by the center's id."""
    plant_capacity: Annotated[dict[str, NonNegative] | None, KeyedBy("plants")] = None
    """Capacities, by the plant's id."""


class Instance(BaseInstance):
    """Sources, the candidate centers and plants, and what is uncertain about them."""

    sources: FilledTable[Source]
    """Where the goods come from."""
    centers: FilledTable[Site]
    """The candidate inspection centers, which take goods from the sources."""
    plants: Table[Site] = Field(default_factory=list)
    """The candidate plants, which take goods from the centers. With none, there is one tier."""
    collection_cost: Annotated[Pairs | None, Between("sources", "centers")] = None
    """Sources × centers: the cost of moving and handling one unit."""
    transfer_cost: Annotated[Pairs | None, Between("centers", "plants")] = None
    """Centers × plants: the cost of moving and handling one unit."""
    transport_rate: NonNegative | None = None
    """A cost for each unit and unit of distance, added in both tiers. It needs positions."""
    detour: Detour = 1
    recovery_rate: Annotated[float, Field(gt=0, le=1)] = 1
    """The share of a center's inflow that goes on to the plants."""
    uncollected_penalty: NonNegative | None = None
    """The cost of each unit left behind. Left out, everything must be collected."""
    min_service_probability: Share | None = None
    """The least chance that the network is able to collect everything. It needs a penalty."""
    scenarios: FilledTable[Scenario] | None = None
    """The possible outcomes, in place of sampling from the distributions."""

    @property
    def quantities(self) -> list[float | Distribution]:
        """The supplies, then the centers' and the plants' capacities (infinite: no limit)."""
        capacities = (site.capacity for site in (*self.centers, *self.plants))
        supplies = [source.supply for source in self.sources]
        return supplies + [math.inf if value is None else value for value in capacities]

    def faults(self) -> Iterator[Fault]:
        if self.transport_rate is not None:
            tables = ("sources", "centers", "plants")
            yield from self.missing_positions(tables, "for transport_rate")
        else:
            for field in ("collection_cost", "transfer_cost")[: 2 if self.plants else 1]:
                if getattr(self, field) is None:
                    yield Fault((field,), f"Give {field}, or transport_rate and positions.")
        if self.min_service_probability is not None and self.uncollected_penalty is None:
            yield Fault(
                ("min_service_probability",),
                "min_service_probability needs an uncollected_penalty, to cost what is left "
                "behind. Without both, everything must be collected in every scenario.",
            )
        yield from self._probability_faults()

    def _probability_faults(self) -> Iterator[Fault]:
        chances = [scenario.probability for scenario in self.scenarios or ()]
        given = [chance for chance in chances if chance is not None]
        if given and len(given) < len(chances):
            index = chances.index(None)
            yield Fault(
                ("scenarios", index, "probability"),
                f"scenarios row {index + 1} has no probability; give one to all or to none.",
            )
        elif given and abs(sum(given) - 1) > _PROBABILITY_ROUNDING * (1 + 1e-6):
            message = f"The scenarios' probabilities sum to {sum(given):.9g}; they must sum to 1."
            yield Fault(("scenarios",), message)

    def warnings(self) -> list[Notice]:
        if self.plants or (self.transfer_cost is None and self.recovery_rate == 1):
            return []
        message = "There are no plants, so transfer_cost and recovery_rate have no effect."
        return [Notice(code="no_plants", message=message)]


class Plan(Input):
    """The sites to open."""

    centers: Annotated[list[Id], RefersTo("centers")]
    """The open centers."""
    plants: Annotated[list[Id], RefersTo("plants")] = Field(default_factory=list)
    """The open plants."""
