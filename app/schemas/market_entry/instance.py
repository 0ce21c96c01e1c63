"""A market: its plants, hubs and retailers, the lanes between them, and who wants to enter."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from app.schemas.base import Count, Id, Input, NonNegative, Positive, Share
from app.schemas.faults import Fault, over_limit, quoted
from app.schemas.instance import BaseInstance
from app.schemas.results import Notice, Sense, listed
from app.schemas.tables import Entry, FilledTable, RefersTo, Row, Status, Table

MAX_FACILITIES = 1000
TIERS = ("plants", "hubs", "retailers")

Spread = Annotated[
    float,
    Field(
        ge=0,
        le=1,
        description="Demand is uniform from 1 − spread to 1 + spread of its mean. With 0 it is "
        "certain: the retailer sells all that it buys, and the price meets the marginal cost.",
    ),
]


class CostCurve(Input):
    """The cost of q units: linear·q + quadratic·q² + power·q^exponent."""

    linear: NonNegative = 0
    """Multiplies the quantity."""
    quadratic: NonNegative = 0
    """Multiplies its square."""
    power: NonNegative = 0
    """Multiplies the quantity raised to `exponent`."""
    exponent: Annotated[float, Field(ge=2, le=10)] = 2
    """From 2 to 10."""


def _cost_form(value: Any) -> str:
    return "<curve>" if isinstance(value, dict | CostCurve) else "<number>"


Cost = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[CostCurve, Tag("<curve>")],
    Discriminator(_cost_form),
]


class Reciprocal(Input):
    """Mean demand is scale / price^elasticity."""

    curve: Literal["reciprocal"]
    """The kind of demand curve."""
    scale: Positive
    """Mean demand at a price of 1."""
    elasticity: Annotated[float, Field(ge=0.05, le=20)] = 1
    """By how many percent demand falls when the price rises by one percent."""
    spread: Spread = 1


class Linear(Input):
    """Mean demand is intercept − slope·price."""

    curve: Literal["linear"]
    """The kind of demand curve."""
    intercept: NonNegative
    """Mean demand at a price of 0."""
    slope: Positive
    """The demand lost with each unit of price."""
    spread: Spread = 1


class ReturnPrice(Input):
    """What consumers ask for a used product: intercept + slope·quantity returned."""

    intercept: NonNegative = 0
    """What they ask for the first one."""
    slope: NonNegative = 0
    """How much more they ask with each further one."""


class Facility(Row):
    """A rival's facility, or a candidate of the entrant."""

    owner: Literal["rival", "entrant"] = "rival"
    """A rival's facility is in the market unless `closed`; the entrant's is a candidate."""
    fixed_cost: NonNegative = 0
    """What the entrant pays to open it."""
    status: Status = "optional"


class Plant(Facility):
    """Makes new products, and remanufactures used ones."""

    production_cost: Cost = 0
    """The cost of its new output: a number (a unit) or a curve, as is every cost."""
    remanufacturing_cost: Cost = 0
    """The cost of its remanufactured output."""
    output_interaction: NonNegative = 0
    """Adds this × its own new output × all other plants' new output to its costs."""


class Hub(Facility):
    """Passes products on to retailers, and used products back to plants."""

    handling_cost: Cost = 0
    """The cost of the products that come in."""
    returns_handling_cost: Cost = 0
    """The cost of the used products that go out."""


class Retailer(Row):
    """Sells to consumers, and buys used products from them."""

    demand: Annotated[Reciprocal | Linear, Field(discriminator="curve")]
    """How demand depends on the price."""
    surplus_cost: NonNegative = 0
    """The cost of each unit left unsold."""
    shortage_cost: NonNegative = 0
    """The cost of each unit of demand left unmet."""
    handling_cost: Cost = 0
    """The cost of the products that it buys."""
    returns_handling_cost: Cost = 0
    """The cost of the used products that it sends on."""
    return_price: ReturnPrice = ReturnPrice()
    """What consumers ask for used products, their own costs included."""


class Lane(Entry):
    """Products go from plant to hub to retailer; used products go back the same way."""

    origin: Annotated[Id, RefersTo(*TIERS)] = Field(alias="from")
    """The seller."""
    to: Annotated[Id, RefersTo(*TIERS)]
    """The buyer."""
    seller_cost: Cost = 0
    """What the lane's quantity costs the seller."""
    buyer_cost: Cost = 0
    """What it costs the buyer, apart from the price."""


class Instance(BaseInstance):
    """A market with its rivals, and the entrant's candidates. Ids are unique across the tables."""

    plants: FilledTable[Plant]
    """The rivals' plants and the entrant's candidates."""
    hubs: FilledTable[Hub]
    """The rivals' hubs and the entrant's candidates."""
    retailers: FilledTable[Retailer]
    """The retailers, each with its own consumers."""
    lanes: Table[Lane]
    """Who can trade with whom. No other lane exists."""
    remanufacturing_yield: Share | None = None
    """The products made from one used product. Needed if a lane leads from a hub to a plant."""
    min_return_rate: Share = 0
    """The used products that a plant must take back for each product that it sells."""
    return_processing_cost: NonNegative = 0
    """What a plant pays to process one used product."""
    new_plants: Count = 0
    """How many of its candidate plants the entrant opens."""
    new_hubs: Count = 0
    """How many of its candidate hubs it opens. With both 0, only today's market is computed."""

    @property
    def sense(self) -> Sense:
        return "maximize"

    def faults(self) -> Iterator[Fault]:
        count = len(self.plants) + len(self.hubs)
        yield from over_limit((), count, "plants and hubs", MAX_FACILITIES)
        tier_of: dict[str, str] = {}
        for tier in TIERS:
            for index, row in enumerate(self.rows(tier)):
                if (first := tier_of.setdefault(row.id, tier)) != tier:
                    yield Fault(
                        (tier, index, "id"),
                        f"{quoted(row.id)} is an id in both {first} and {tier}; lanes could not "
                        "tell them apart, so give each its own.",
                    )
        yield from self._lane_faults(tier_of)
        if self.new_plants or self.new_hubs:
            yield from _count_faults("plants", self.plants, self.new_plants)
            yield from _count_faults("hubs", self.hubs, self.new_hubs)

    def warnings(self) -> list[Notice]:
        certain = (row for row in self.retailers if row.demand.spread == 0)
        ids = [row.id for row in certain if row.surplus_cost or row.shortage_cost]
        message = (
            f"Demand at {listed(ids)} is certain (spread 0), so surplus_cost and shortage_cost "
            "have no effect there."
        )
        return [Notice(code="certain_demand", message=message, ids=ids)] if ids else []

    def _lane_faults(self, tier_of: dict[str, str]) -> Iterator[Fault]:
        first_row: dict[tuple[str, str], int] = {}
        remanufactures = False
        for index, lane in enumerate(self.lanes):
            start, end = tier_of[lane.origin], tier_of[lane.to]
            remanufactures |= end == "plants"
            if (start == "hubs") == (end == "hubs"):
                problem = (
                    f"leads from a {start[:-1]} to a {end[:-1]}; a lane must join a hub to a "
                    "plant or to a retailer"
                )
            elif (first := first_row.setdefault((lane.origin, lane.to), index)) != index:
                problem = f"is in rows {first + 1} and {index + 1}; list it once"
            else:
                continue
            ends = f"from {quoted(lane.origin)} to {quoted(lane.to)}"
            yield Fault(("lanes", index), f"The lane {ends} {problem}.")
        if remanufactures and self.remanufacturing_yield is None:
            message = "remanufacturing_yield is required, since a lane leads from a hub to a plant."
            yield Fault(("remanufacturing_yield",), message)


def _count_faults(table: str, rows: Sequence[Facility], wanted: int) -> Iterator[Fault]:
    statuses = [row.status for row in rows if row.owner == "entrant"]
    most, least = len(statuses) - statuses.count("closed"), statuses.count("open")
    field = f"new_{table}"
    if wanted > most:
        yield Fault(
            (field,),
            f"{field} is {wanted}, but the entrant's candidates in {table} that are not closed "
            f"number {most}; ask for fewer, or add rows with owner 'entrant'.",
        )
    elif wanted < least:
        yield Fault(
            (field,),
            f"{field} is {wanted}, but the entrant's candidates in {table} with status 'open' "
            f"number {least}; ask for more, or make some 'optional'.",
        )
