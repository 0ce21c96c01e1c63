"""The cold start: a rough market whose quantities and prices have the right orders of magnitude.

Flows are split evenly over the lanes, a good costs what its cheapest source asks, and each
retailer's purchases are moved until they suit that cost. All of it follows the instance's units.
"""

import math

import numpy as np

from worker.solvers.market_entry.equilibrium.newton.equations import earning, power_cost
from worker.solvers.market_entry.equilibrium.newton.network import (
    COLLECT,
    GLUT,
    PRODUCE,
    REMAKE,
    SELL,
    SIDE,
    SOURCE,
    SUPPLY,
    TARGET,
    Network,
    network_of,
)
from worker.solvers.market_entry.problem import Economy, Record, Records
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

# The rows of the table of goods. RISE is the cost's derivative by the logarithm of all flows.
_WAYS, _AMOUNT, _COST, _RISE = range(4)
_MOST_ROUNDS = 40
_MOST_HALVINGS = 500  # they span 150 orders of magnitude
_NEAR_ENOUGH = 0.3


def estimate(network: Network, return_rate: float) -> Floats:
    """The rough market as a point, with every entry above 0."""
    activities, point = network.activities, np.zeros(len(network.keys))
    goods = np.zeros((4, len(network.stock) + 1))  # the last column takes the missing goods
    _first_guess(network, point, goods)
    for _ in range(_MOST_ROUNDS):
        _split_flows(activities, max(return_rate, 0.5), point, goods)
        _add_costs(activities, point, goods)
        if _move_purchases(network, point, goods) < _NEAR_ENOUGH:
            break
    _set_prices(network, return_rate, point, goods)
    return point


def usual_sizes(economy: Economy) -> tuple[float, float]:
    """About what a retailer buys, and about what it pays."""
    network = network_of(economy)
    point, activities = estimate(network, economy.return_rate), network.activities
    sells = np.flatnonzero(activities["stage"] == SELL)
    paid = point[len(activities) + activities["goods"][sells, SOURCE]]
    return float(point[sells].mean()), float(np.average(paid, weights=point[sells]))


@kernel
def _first_guess(network: Network, point: Floats, goods: Floats) -> None:
    for a in range(len(network.activities)):
        activity = network.activities[a]
        if activity.stage < SELL:
            goods[_WAYS, activity.goods[TARGET]] += 1
        elif activity.stage > GLUT:
            goods[_WAYS, activity.goods[SOURCE]] += 1
        elif activity.stage == SELL:
            linear = activity.scale == 0
            point[a] = network.stock[activity.goods[SIDE]] / 2 if linear else activity.scale**0.5


@kernel
def _split_flows(activities: Records, returning: float, point: Floats, goods: Floats) -> None:
    """Products are drawn from the retailers' end, and returns are pushed from there."""
    for good in range(goods.shape[1]):
        goods[_AMOUNT, good] = 0.0
    for a in range(len(activities) - 1, -1, -1):
        activity = activities[a]
        target = activity.goods[TARGET]
        if activity.stage <= SELL:
            if activity.stage == SELL:
                goods[_AMOUNT, target] = returning * point[a]
            else:
                point[a] = goods[_AMOUNT, target] / goods[_WAYS, target]
            goods[_AMOUNT, activity.goods[SOURCE]] += point[a]
    for a in range(len(activities)):
        activity = activities[a]
        source = activity.goods[SOURCE]
        if activity.stage == GLUT:
            point[a] = min(0.1 / activity.taper, goods[_AMOUNT, source])
        elif activity.stage > GLUT:
            point[a] = goods[_AMOUNT, source] / goods[_WAYS, source]
            goods[_AMOUNT, activity.goods[TARGET]] += point[a]


@kernel
def _add_costs(activities: Records, point: Floats, goods: Floats) -> None:
    """Returns come first, since the return rule passes their cost on to products."""
    for good in range(goods.shape[1]):
        goods[_COST, good] = np.inf
    for returns in (True, False):
        for a in range(len(activities)):
            activity, stage = activities[a], activities[a].stage
            if (stage > GLUT) != returns or SELL <= stage <= GLUT:
                continue
            source, target, side = activity.goods[SOURCE], activity.goods[TARGET], activity.goods[2]
            slope, flow = activity.slope, point[a]
            if stage == PRODUCE and side >= 0:  # the others' output, which is about all of it
                slope -= activity.worth[SIDE] * goods[_AMOUNT, -1] / max(flow, 1e-300)
            cost, rise = power_cost(activity, flow)
            cost, rise = cost + activity.linear + slope * flow, (rise + slope) * flow
            if stage != PRODUCE and stage != COLLECT:
                cost, rise = cost + goods[_COST, source], rise + goods[_RISE, source]
            if stage == SUPPLY and side >= 0 and goods[_COST, side] < np.inf:
                cost -= activity.worth[SIDE] * goods[_COST, side]
                rise -= activity.worth[SIDE] * goods[_RISE, side]
            target = side if stage == REMAKE else target
            if cost < goods[_COST, target]:
                goods[_COST, target], goods[_RISE, target] = cost, rise


@kernel
def _retail_value(network: Network, activity: Record, level: float) -> tuple[float, float]:
    """What one more unit earns, and how fast it falls with the logarithm of the level."""
    if activity.scale > 0:
        value = earning(activity, level)
        return value, value * activity.flexibility
    # A curve near the linear one that never reaches 0, in price or in quantity.
    size = network.stock[activity.goods[SIDE]]
    value = activity.slope * size * size / (4 * level)
    return value, value


@kernel
def _move_purchases(network: Network, point: Floats, goods: Floats) -> float:
    """One Newton step on logarithms for each retailer. Returns the largest imbalance."""
    largest = 0.0
    for a in range(len(network.activities)):
        activity = network.activities[a]
        if activity.stage != SELL:
            continue
        value, fall = _retail_value(network, activity, point[a])
        cost, rise = goods[_COST, activity.goods[SOURCE]], goods[_RISE, activity.goods[SOURCE]]
        most = np.inf
        if activity.scale > 0:
            cost += max(activity.linear, 0.0)
            bonus = max(-activity.linear, 0.0)
            if bonus > 1000 * value:  # a shortage cost may not run away with the estimate
                bonus, fall = 1000 * value, 1001 * fall
            value += bonus
        else:
            most = network.stock[activity.goods[SIDE]] / 2
        if 0 < cost < np.inf and 0 < value < np.inf:
            imbalance = math.log(value / cost)
            change = min(max(imbalance / (fall / value + rise / cost), -12.0), 12.0)
            if point[a] < most or change < 0:
                largest = max(largest, abs(imbalance), abs(change))
            point[a] = min(max(point[a] * math.exp(change), 1e-100), most)
    return largest


@kernel
def _set_prices(network: Network, return_rate: float, point: Floats, goods: Floats) -> None:
    activities, count = network.activities, len(network.activities)
    prices = point[count:]
    sales, revenue, least = 0.0, 0.0, np.inf
    for good in range(len(prices)):
        prices[good] = 0.0
    for a in range(count):
        activity = activities[a]
        if activity.stage == SELL:
            value = max(_retail_value(network, activity, point[a])[0], abs(activity.linear))
            cost = goods[_COST, activity.goods[SOURCE]]
            if activity.scale == 0 and cost > 0:  # demand that hardly falls leaves price to cost
                glut = abs(activity.linear + activity.slope * network.stock[activity.goods[SIDE]])
                value = min(value, max(30 * cost, glut))
            for slot in range(3):
                if activity.goods[slot] >= 0:
                    prices[activity.goods[slot]] = value
            sales, revenue, least = (
                sales + point[a],
                revenue + value * point[a],
                min(least, point[a]),
            )
    usual = revenue / sales
    dearest = usual / return_rate if return_rate > 0 else usual
    for good in range(len(prices)):
        cost = goods[_COST, good] if goods[_COST, good] < np.inf else 0.0
        prices[good] = sales if network.own[good] else max(prices[good], usual, min(cost, dearest))
    for a in range(count):
        activity = activities[a]
        if activity.stage == SELL:
            continue
        if activity.stage < SELL:
            target = activity.goods[TARGET]
            if goods[_COST, target] < np.inf and goods[_AMOUNT, target] > 0:
                prices[target] = max(prices[target], goods[_COST, target])
        level = point[a] if point[a] > 0 else least  # a dead end must not swamp a small market
        # An even share would be far too much for a steep cost.
        ceiling = 4 * max(prices[activity.goods[TARGET]], dearest)
        for _ in range(_MOST_HALVINGS):
            if not activity.slope * level + power_cost(activity, level)[0] > ceiling:
                break
            level /= 2
        point[a] = level
