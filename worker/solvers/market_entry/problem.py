"""The market as arrays. Its members are numbered plants first, then hubs, then retailers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.schemas.market_entry.instance import CostCurve, Hub, Instance, Linear, Retailer
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

Records = NDArray[Any]
Record = Any


def record(*floats: str, **others: Any) -> np.dtype:
    """A record type. Kernels pass a record on for free, where an array costs a reference count."""
    return np.dtype([*others.items(), *((name, float) for name in floats)])


_CURVE = record("linear", "quadratic", "power", "exponent")
# Production and remanufacturing at a plant, and the handling of products and returns elsewhere.
_MEMBER = record("interaction", product_cost=_CURVE, return_cost=_CURVE)
_LANE = record(seller=np.int64, buyer=np.int64, seller_cost=_CURVE, buyer_cost=_CURVE)
# `size` is the demand curve's scale or intercept. An elasticity of 0 marks linear demand.
_RETAIL = record(
    "size", "slope", "elasticity", "spread", "surplus_cost", "shortage_cost", "asked", "asked_slope"
)


class Economy(NamedTuple):
    """Members, lanes and rules: those of the whole instance, or those in the market of one plan."""

    plants: int
    facilities: int
    members: Records
    retail: Records
    lanes: Records
    remade_share: float
    return_rate: float
    processing_cost: float


@dataclass(frozen=True)
class Problem:
    instance: Instance
    economy: Economy
    ids: list[str]
    fixed_cost: Floats
    """A figure a facility, as are the masks below."""
    rival: Bools
    """The rivals' facilities that are not closed."""
    forced: Bools
    """The candidates that every plan opens."""
    choices: tuple[tuple[Ints, int], ...]
    """For plants and for hubs: the candidates left to choose from, and how many to choose."""
    legs: tuple[tuple[Ints, Ints], ...]
    """The sellers and buyers of the lanes from plants to hubs, and from hubs to retailers."""

    @property
    def choosable(self) -> list[int]:
        """The candidates that some plans open, and others perhaps not."""
        return [site for sites, count in self.choices if count for site in sites.tolist()]

    @property
    def plan_count(self) -> int:
        return math.prod(math.comb(len(sites), count) for sites, count in self.choices)

    def opened(self, chosen: Iterable[int]) -> Bools:
        """The entrant's facilities, as a mask, if it chooses these."""
        opened = self.forced.copy()
        opened[list(chosen)] = True
        return opened

    def with_only(self, opened: Bools) -> "Problem":
        """The problem whose one plan this is."""
        return replace(self, forced=opened, choices=tuple((s[:0], 0) for s, _ in self.choices))

    def names(self, members: Bools) -> list[str]:
        return [self.ids[member] for member in np.flatnonzero(members).tolist()]

    def reached(self, opened: Bools) -> Bools:
        """The members in the market: open facilities, and retailers that products can reach."""
        (plants, supplied_hubs), (hubs, retailers) = self.legs
        reached, supplied = np.zeros((2, len(self.ids)), dtype=bool)
        reached[: len(opened)] = opened | self.rival
        supplied[supplied_hubs[reached[plants]]] = True
        reached[retailers[(supplied & reached)[hubs]]] = True
        return reached

    def trading(self, opened: Bools) -> Bools:
        """The members in the market, less the retailers that have no demand at any price."""
        trading = self.reached(opened)
        trading[self.economy.facilities :] &= self.economy.retail["size"] > 0
        return trading


def build(instance: Instance) -> Problem:
    plants = instance.plants
    facilities = [*plants, *instance.hubs]
    ids = [row.id for row in (*facilities, *instance.retailers)]
    economy = _economy(instance, {name: index for index, name in enumerate(ids)})
    sellers, buyers = economy.lanes["seller"], economy.lanes["buyer"]
    enters = bool(instance.new_plants or instance.new_hubs)
    statuses = [row.status if enters and row.owner == "entrant" else None for row in facilities]
    forced = np.array([status == "open" for status in statuses])
    free = np.flatnonzero([status == "optional" for status in statuses])
    return Problem(
        instance=instance,
        economy=economy,
        ids=ids,
        fixed_cost=np.array([row.fixed_cost for row in facilities], dtype=float),
        rival=np.array([row.owner == "rival" and row.status != "closed" for row in facilities]),
        forced=forced,
        choices=(
            (free[free < len(plants)], instance.new_plants - int(forced[: len(plants)].sum())),
            (free[free >= len(plants)], instance.new_hubs - int(forced[len(plants) :].sum())),
        ),
        legs=tuple(
            (sellers[leg], buyers[leg])
            for leg in (sellers < economy.plants, buyers >= economy.facilities)
        ),
    )


def lanes_among(economy: Economy, members: Bools) -> Ints:
    return (members[economy.lanes["seller"]] & members[economy.lanes["buyer"]]).nonzero()[0]


def among(economy: Economy, members: Bools) -> Economy:
    """The part of the economy that these members make up, numbered afresh."""
    lanes, number = economy.lanes.take(lanes_among(economy, members)), members.cumsum() - 1
    lanes["seller"], lanes["buyer"] = number[lanes["seller"]], number[lanes["buyer"]]
    return economy._replace(
        plants=int(number[economy.plants - 1]) + 1,
        facilities=int(number[economy.facilities - 1]) + 1,
        members=economy.members.compress(members),
        retail=economy.retail.compress(members[economy.facilities :]),
        lanes=lanes,
    )


def _economy(instance: Instance, number: dict[str, int]) -> Economy:
    plants = instance.plants
    traders: list[Hub | Retailer] = [*instance.hubs, *instance.retailers]
    members = np.zeros(len(number), _MEMBER)
    members["interaction"][: len(plants)] = [plant.output_interaction for plant in plants]
    members["product_cost"] = _curves(
        [plant.production_cost for plant in plants] + [row.handling_cost for row in traders]
    )
    members["return_cost"] = _curves(
        [plant.remanufacturing_cost for plant in plants]
        + [row.returns_handling_cost for row in traders]
    )
    lanes = np.empty(len(instance.lanes), _LANE)
    lanes["seller"] = [number[lane.origin] for lane in instance.lanes]
    lanes["buyer"] = [number[lane.to] for lane in instance.lanes]
    lanes["seller_cost"] = _curves([lane.seller_cost for lane in instance.lanes])
    lanes["buyer_cost"] = _curves([lane.buyer_cost for lane in instance.lanes])
    return Economy(
        plants=len(instance.plants),
        facilities=len(instance.plants) + len(instance.hubs),
        members=members,
        retail=np.array([_retail(row) for row in instance.retailers], _RETAIL),
        lanes=lanes,
        remade_share=float(instance.remanufacturing_yield or 0),
        return_rate=float(instance.min_return_rate),
        processing_cost=float(instance.return_processing_cost),
    )


def _curves(costs: list[float | CostCurve]) -> Records:
    figures: list[float] = []
    for cost in costs:
        if isinstance(cost, (float, int)):
            figures += cost, 0.0, 0.0, 2.0
        elif cost.exponent == 2:
            figures += cost.linear, cost.quadratic + cost.power, 0.0, 2.0
        else:
            figures += cost.linear, cost.quadratic, cost.power, cost.exponent
    return np.array(figures, dtype=float).view(_CURVE)


def _retail(row: Retailer) -> tuple[float, ...]:
    demand, asked = row.demand, row.return_price
    if isinstance(demand, Linear):
        curve = demand.intercept, demand.slope, 0.0
    else:
        curve = demand.scale, 0.0, demand.elasticity
    # Certain demand leaves nothing over and nothing unmet.
    risks = (row.surplus_cost, row.shortage_cost) if demand.spread else (0.0, 0.0)
    return *curve, demand.spread, *risks, asked.intercept, asked.slope
