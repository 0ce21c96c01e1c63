"""The data of a `competitive_coverage` problem."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from app.schemas.base import WHOLE, Count, Id, NonNegative, Positive, Share
from app.schemas.faults import Fault, over_limit, quoted
from app.schemas.instance import BaseInstance, Detour
from app.schemas.pairs import Between, Pairs
from app.schemas.results import Sense
from app.schemas.tables import FilledTable, Row, Status, Table
from app.schemas.uncertain import Uncertain

MAX_LEVEL = 100
MAX_MODES = 20

_LANES = Between("sites", "customers")


def _form(value: Any) -> str:
    return "<list>" if isinstance(value, list) else "<number>"


LevelCosts = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[list[NonNegative], Field(max_length=MAX_LEVEL, fail_fast=True), Tag("<list>")],
    Discriminator(_form),
]
Exponent = Annotated[float, Field(ge=0, le=10)]


class Site(Row):
    """A place where a plant may be built."""

    fixed_cost: LevelCosts
    """A list with one cost a level, or the cost of level 1 (see `scale_exponent`)."""
    status: Status = "optional"
    unit_cost: NonNegative | None = None
    """The cost of making one unit here, in place of the instance's."""
    max_distance: NonNegative | None = None
    """The farthest that it delivers, in place of the instance's limit."""
    scale_exponent: Exponent | None = None
    """Its economies of scale, in place of the instance's."""


class Rival(Row):
    """A competitor's plant."""

    price: NonNegative
    """What it charges for one unit."""


class Customer(Row):
    """A buyer who compares the offers."""

    demand: Uncertain
    """How much it buys from everyone together: a number or a distribution."""
    distance_sensitivity: Share = 0.5
    """α in its score of an offer, α·distance + (1 − α)·price. The right α depends on your units."""


class Instance(BaseInstance):
    """Candidate plants, their rivals, and the customers for whom they compete."""

    sites: FilledTable[Site]
    """The candidate plants."""
    rivals: Table[Rival] = Field(default_factory=list)
    """The competitors. A customer with no rival offer takes all it can from you."""
    customers: FilledTable[Customer]
    """The customers."""
    distance: Annotated[Pairs | None, Between("sites", "customers", from_positions=True)] = None
    """Sites × customers. Left out, it comes from positions."""
    rival_distance: Annotated[Pairs | None, Between("rivals", "customers", from_positions=True)] = (
        None
    )
    """Rivals × customers; no lane means no offer. Left out, it comes from positions."""
    detour: Detour = 1
    transport_cost: Annotated[Pairs | None, _LANES] = None
    """Sites × customers: the cost of moving one unit."""
    transport_rate: Annotated[Pairs | None, _LANES] = None
    """Sites × customers: the cost a unit and unit of distance, added to `transport_cost`."""
    modes: Annotated[dict[Id, Pairs] | None, Between("sites", "customers", named=True)] = None
    """Further transport modes by name, each with its unit costs. A lane uses its cheapest."""
    price: Uncertain
    """What you charge for one unit: a number or a distribution."""
    unit_cost: NonNegative | None = None
    """The cost of making one unit. Needed unless every site has its own."""
    unit_capacity: Positive
    """The capacity of level 1. Level m has m times as much."""
    max_level: Annotated[int, Field(ge=1, le=MAX_LEVEL), WHOLE] = 1
    """The largest size of a plant."""
    scale_exponent: Exponent = 1
    """Where `fixed_cost` is one number, level m costs m to this power times as much."""
    budget: NonNegative | None = None
    """The most that the fixed costs may add up to."""
    max_total_capacity: NonNegative | None = None
    """The most capacity to build in all."""
    max_sites: Count | None = None
    """The most plants to build."""
    max_distance: NonNegative | None = None
    """The farthest that a plant delivers."""
    production: Literal["full_load", "to_order"] = "full_load"
    """Whether all capacity is produced and paid for, or only what is sold."""
    choice_rule: Literal["banded", "best_offer"] = "banded"
    """A site gets half if not every rival beats it (`banded`), or only on a tie with the best."""
    allocation: Literal["split", "whole"] = "split"
    """Whether a customer may take any amounts from several sites, or one site's whole share."""

    @property
    def sense(self) -> Sense:
        return "maximize"

    def faults(self) -> Iterator[Fault]:
        if self.distance is None:
            yield from self.missing_positions(("sites", "customers"), "without distance")
        if self.rivals and self.rival_distance is None:
            tables = ("rivals",) if self.distance is None else ("rivals", "customers")
            yield from self.missing_positions(tables, "without rival_distance")
        if self.transport_cost is None and self.transport_rate is None and not self.modes:
            message = "Give transport_cost, transport_rate or both; 0 makes transport free."
            yield Fault(("transport_cost",), message)
        yield from over_limit(("modes",), len(self.modes or ()), "modes", MAX_MODES)
        if self.unit_cost is None and any(site.unit_cost is None for site in self.sites):
            yield Fault(("unit_cost",), "Give unit_cost, for the instance or for every site.")
        for index, site in enumerate(self.sites):
            if isinstance(site.fixed_cost, list) and len(site.fixed_cost) != self.max_level:
                yield Fault(
                    ("sites", index, "fixed_cost"),
                    f"sites {quoted(site.id)} lists {len(site.fixed_cost)} in fixed_cost, but "
                    f"max_level is {self.max_level}; give one cost a level, or one number.",
                )
