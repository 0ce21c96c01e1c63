"""The market as arrays. Its members are numbered plants first, then hubs, then retailers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from app.schemas.market_entry.instance import CostCurve, Instance, Linear, Retailer
from worker.solvers.arrays import Bools, Floats, Ints

# The columns of a table of cost curves.
LINEAR, QUADRATIC, POWER, EXPONENT = range(4)
# The columns of the retailers' table. The elasticity of linear demand is given as 0.
SIZE, SLOPE, ELASTICITY, SPREAD, SURPLUS, SHORTAGE, ASKED, ASKED_SLOPE = range(8)


class Economy(NamedTuple):
    """Members, lanes and rules: those of the whole instance, or those in the market of one plan."""

    plants: int
    hubs: int
    product_costs: Floats
    """A curve a member: production at a plant, handling elsewhere."""
    return_costs: Floats
    """A curve a member: remanufacturing at a plant, returns handling elsewhere."""
    interaction: Floats
    retail: Floats
    seller: Ints
    buyer: Ints
    seller_costs: Floats
    buyer_costs: Floats
    remade_share: float
    return_rate: float
    processing_cost: float

    @property
    def facilities(self) -> int:
        return self.plants + self.hubs

    @property
    def members(self) -> int:
        return len(self.product_costs)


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
    supply_lanes: Ints
    delivery_lanes: Ints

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
        economy = self.economy
        reached = np.zeros(economy.members, dtype=bool)
        reached[: economy.facilities] = opened | self.rival
        supplied = np.zeros_like(reached)
        lanes = self.supply_lanes
        supplied[economy.buyer[lanes][reached[economy.seller[lanes]]]] = True
        lanes = self.delivery_lanes
        reached[economy.buyer[lanes][(supplied & reached)[economy.seller[lanes]]]] = True
        return reached

    def trading(self, opened: Bools) -> Bools:
        """The members in the market, less the retailers that have no demand at any price."""
        trading = self.reached(opened)
        trading[self.economy.facilities :] &= self.economy.retail[:, SIZE] > 0
        return trading


def build(instance: Instance) -> Problem:
    plants, lanes = instance.plants, instance.lanes
    facilities = [*plants, *instance.hubs]
    traders = [*instance.hubs, *instance.retailers]
    ids = [row.id for row in (*facilities, *instance.retailers)]
    number = {name: index for index, name in enumerate(ids)}
    economy = Economy(
        plants=len(plants),
        hubs=len(instance.hubs),
        product_costs=_curves(
            [p.production_cost for p in plants] + [t.handling_cost for t in traders]
        ),
        return_costs=_curves(
            [p.remanufacturing_cost for p in plants] + [t.returns_handling_cost for t in traders]
        ),
        interaction=np.array([p.output_interaction for p in plants], dtype=float),
        retail=np.array([_retail(row) for row in instance.retailers], dtype=float),
        seller=np.array([number[lane.origin] for lane in lanes], dtype=np.int64),
        buyer=np.array([number[lane.to] for lane in lanes], dtype=np.int64),
        seller_costs=_curves([lane.seller_cost for lane in lanes]),
        buyer_costs=_curves([lane.buyer_cost for lane in lanes]),
        remade_share=float(instance.remanufacturing_yield or 0),
        return_rate=float(instance.min_return_rate),
        processing_cost=float(instance.return_processing_cost),
    )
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
        supply_lanes=np.flatnonzero(economy.seller < economy.plants),
        delivery_lanes=np.flatnonzero(economy.buyer >= economy.facilities),
    )


def lanes_among(economy: Economy, members: Bools) -> Ints:
    return np.flatnonzero(members[economy.seller] & members[economy.buyer])


def among(economy: Economy, members: Bools) -> Economy:
    """The part of the economy that these members make up, numbered afresh."""
    lanes = lanes_among(economy, members)
    number = np.cumsum(members) - 1
    plants = members[: economy.plants]
    return economy._replace(
        plants=int(np.count_nonzero(plants)),
        hubs=int(np.count_nonzero(members[economy.plants : economy.facilities])),
        product_costs=economy.product_costs[members],
        return_costs=economy.return_costs[members],
        interaction=economy.interaction[plants],
        retail=economy.retail[members[economy.facilities :]],
        seller=number[economy.seller[lanes]],
        buyer=number[economy.buyer[lanes]],
        seller_costs=economy.seller_costs.take(lanes, axis=0),
        buyer_costs=economy.buyer_costs.take(lanes, axis=0),
    )


def _curves(costs: list[float | CostCurve]) -> Floats:
    figures: list[float] = []
    for cost in costs:
        if not isinstance(cost, CostCurve):
            figures += cost, 0.0, 0.0, 2.0
        elif cost.exponent == 2:
            figures += cost.linear, cost.quadratic + cost.power, 0.0, 2.0
        else:
            figures += cost.linear, cost.quadratic, cost.power, cost.exponent
    return np.array(figures, dtype=float).reshape(-1, 4)


def _retail(row: Retailer) -> tuple[float, ...]:
    demand, asked = row.demand, row.return_price
    if isinstance(demand, Linear):
        curve = demand.intercept, demand.slope, 0.0
    else:
        curve = demand.scale, 0.0, demand.elasticity
    return *curve, demand.spread, row.surplus_cost, row.shortage_cost, asked.intercept, asked.slope
