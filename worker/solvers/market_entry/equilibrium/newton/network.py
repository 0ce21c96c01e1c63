"""The market restated for Newton's method, as activities that turn goods into other goods.

Every total that has a cost of its own (a hub's intake, a retailer's purchases) becomes an activity
between two goods. So each marginal cost depends on one activity alone, and the Jacobian is a
diagonal with at most three further entries for each activity:

    level ≥ 0   ⟂   marginal(level) − Σ worth · price ≥ 0
    price ≥ 0   ⟂   stock + own · price + Σ gives · level ≥ 0

`gives` and `worth` differ in two places, which is why this is no optimization problem. A unit that
a retailer buys gives 1 − spread/4 of a sale, but is worth only half of a sale's λ5, unless demand
is certain. And the total new output is the "price" of a good that each plant pays for at its own
`output_interaction`.

A point holds the levels and then the prices.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.market_entry.problem import Economy, Record, Records, record
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

# The stages of a product's life, in the order in which the activities are kept.
PRODUCE, SUPPLY, HANDLE, DELIVER, STOCK, SELL, GLUT = range(7)
COLLECT, GATHER, PASS_ON, RETURN, REMAKE = range(7, 12)
# An activity's three goods; -1 stands for none.
SOURCE, TARGET, SIDE = range(3)
# A member's goods and activities. ROOM is the demand left at a price of 0. A retailer's RETURNS_IN
# is what it has sold, and a plant's RETURNS_OUT is its credit under the return rule.
ROOM, RETURNS_IN, PRODUCTS_OUT, PRODUCTS_IN, RETURNS_OUT = range(5)
PRODUCT_WORK, RETURN_WORK, SELL_WORK, GLUT_WORK = range(5, 9)
MEMBER_KEYS = 9

_ACTIVITY = record(
    # The marginal cost at level x is linear + slope·x + Σ power·x^degree, a power for each party.
    "linear",
    "slope",
    # Under reciprocal demand a unit also earns (scale/x)^flexibility / 2: half the price, or with
    # certain demand, whose scale is raised to match, all of it.
    "scale",
    "flexibility",
    # In a glut, the chance of selling one more unit is 1/2 − taper·x.
    "taper",
    stage=np.int64,
    goods=(np.int64, 3),
    gives=(float, 3),
    worth=(float, 3),
    power=(float, 2),
    degree=(float, 2),
)


class Network(NamedTuple):
    activities: Records
    stock: Floats
    own: Floats
    keys: Ints
    """What each entry of a point stands for: a lane, or MEMBER_KEYS·member + kind after them."""


def key_count(economy: Economy) -> int:
    """The last key is that of the total new output."""
    return len(economy.lanes) + MEMBER_KEYS * len(economy.members) + 1


def network_of(economy: Economy) -> Network:
    activities = np.zeros(len(economy.lanes) + 4 * len(economy.members), _ACTIVITY)
    activities["goods"] = -1
    keys, stages, number = np.full((3, key_count(economy)), -1)
    stock, own = np.zeros((2, len(keys)))
    count = _lay_out(economy, activities, keys, stages)
    activities = activities[:count]
    _describe(
        economy,
        activities,
        keys,
        stock,
        economy.plants > 1 and bool(economy.members["interaction"].any()),
    )
    own[-1] = 1
    size = _number_goods(economy, activities, keys, number)
    goods = keys[count:size]
    return Network(activities, stock[goods], own[goods], keys[:size])


@kernel
def _lay_out(economy: Economy, activities: Records, keys: Ints, stages: Ints) -> int:
    """Give each activity its stage and its key, in the order of the stages."""
    lanes, facilities = economy.lanes, economy.facilities
    for lane in range(len(lanes)):
        seller, buyer = lanes[lane].seller, lanes[lane].buyer
        if seller < buyer:
            stages[lane] = SUPPLY if seller < economy.plants else DELIVER
        else:
            stages[lane] = stage = RETURN if seller < facilities else GATHER
            stages[len(lanes) + MEMBER_KEYS * seller + RETURN_WORK] = stage - 1
            stages[len(lanes) + MEMBER_KEYS * buyer + RETURN_WORK] = stage + 1
    for member in range(len(economy.members)):
        first = len(lanes) + MEMBER_KEYS * member
        if member < facilities:
            stages[first + PRODUCT_WORK] = PRODUCE if member < economy.plants else HANDLE
        else:
            stages[first + PRODUCT_WORK], stages[first + SELL_WORK] = STOCK, SELL
            if economy.retail[member - facilities].elasticity == 0:
                stages[first + GLUT_WORK] = GLUT
    count = 0
    for stage in range(REMAKE + 1):
        for key in range(len(stages)):
            if stages[key] == stage:
                activities[count].stage, keys[count] = stage, key
                count += 1
    return count


@kernel
def _link(activity: Record, slot: int, good: int, amount: float) -> None:
    activity.goods[slot] = good
    activity.gives[slot] = activity.worth[slot] = amount


@kernel
def _charge(activity: Record, party: int, curve: Record, per_unit: float) -> None:
    """Add the marginal cost of a curve that is paid on per_unit × the level."""
    activity.linear += curve.linear * per_unit
    activity.slope += 2 * curve.quadratic * per_unit * per_unit
    if curve.power > 0:
        exponent = curve.exponent
        activity.power[party] = exponent * curve.power * per_unit**exponent
        activity.degree[party] = exponent - 1


@kernel
def _describe(
    economy: Economy, activities: Records, keys: Ints, stock: Floats, interacts: bool
) -> None:
    """Give each activity its costs and its goods, which go by their keys for now."""
    lanes, members, facilities = economy.lanes, economy.members, economy.facilities
    rate, share, retail = economy.return_rate, economy.remade_share, economy.retail
    for a in range(len(activities)):
        activity, key = activities[a], keys[a]
        stage, member = activity.stage, (key - len(lanes)) // MEMBER_KEYS
        first, row = len(lanes) + MEMBER_KEYS * member, member - facilities
        arrived, ready = (RETURNS_IN, RETURNS_OUT) if stage > GLUT else (PRODUCTS_IN, PRODUCTS_OUT)
        if key < len(lanes):
            seller = len(lanes) + MEMBER_KEYS * lanes[key].seller
            _charge(activity, 0, lanes[key].seller_cost, 1.0)
            _charge(activity, 1, lanes[key].buyer_cost, 1.0)
            _link(activity, SOURCE, seller + ready, -1.0)
            _link(activity, TARGET, len(lanes) + MEMBER_KEYS * lanes[key].buyer + arrived, 1.0)
            if stage == SUPPLY and rate > 0:
                _link(activity, SIDE, seller + RETURNS_OUT, -rate)
        elif stage == PRODUCE:
            _charge(activity, 0, members[member].product_cost, 1.0)
            _link(activity, TARGET, first + ready, 1.0)
            if interacts:  # γ · others' output = γ · total − γ · own
                _link(activity, SIDE, len(keys) - 1, -1.0)
                activity.worth[SIDE] = -members[member].interaction
                activity.slope -= members[member].interaction
        elif stage == REMAKE:
            _charge(activity, 0, members[member].return_cost, share)
            activity.linear += economy.processing_cost
            _link(activity, SOURCE, first + arrived, -1.0)
            _link(activity, TARGET, first + PRODUCTS_OUT, share)
            if rate > 0:
                _link(activity, SIDE, first + ready, 1.0)
        elif SELL <= stage <= GLUT:
            _sell(activity, retail[row], first, stock)
        else:
            costs = members[member]
            _charge(activity, 0, costs.return_cost if stage > GLUT else costs.product_cost, 1.0)
            _link(activity, SOURCE, first + arrived, -1.0)
            _link(activity, TARGET, first + ready, 1.0)
            if stage == COLLECT:
                activity.linear += retail[row].asked
                activity.slope += retail[row].asked_slope


@kernel
def _sell(activity: Record, retailer: Record, first: int, stock: Floats) -> None:
    """SELL is the stock that clears the market, and GLUT is any beyond it.

    There one more unit has an even chance of being sold, unless demand is certain.
    """
    chance = 0.5 if retailer.spread > 0 else 1.0
    _link(activity, SOURCE, first + PRODUCTS_OUT, -1.0)
    _link(activity, TARGET, first + RETURNS_IN, chance)
    activity.linear = (retailer.surplus_cost - retailer.shortage_cost) / 2
    if activity.stage == GLUT:
        activity.taper = 1 / (2 * retailer.spread * retailer.size) if retailer.spread > 0 else 0.0
        activity.slope = (retailer.surplus_cost + retailer.shortage_cost) * activity.taper
        return
    activity.gives[TARGET] = 1 - retailer.spread / 4
    if retailer.elasticity > 0:
        activity.scale = retailer.size * (2 * chance) ** retailer.elasticity
        activity.flexibility = 1 / retailer.elasticity
    else:
        activity.slope = chance / retailer.slope
        activity.linear -= retailer.size * activity.slope
        _link(activity, SIDE, first + ROOM, -1.0)
        stock[first + ROOM] = retailer.size


@kernel
def _number_goods(economy: Economy, activities: Records, keys: Ints, number: Ints) -> int:
    """Number the goods in use. Retailers' come first, so that elimination stays sparse."""
    for a in range(len(activities)):
        for slot in range(3):
            if activities[a].goods[slot] >= 0:
                number[activities[a].goods[slot]] = 0
    lanes, total_output = len(economy.lanes), len(keys) - 1
    retail = lanes + MEMBER_KEYS * (economy.facilities)
    size = len(activities)
    for start, end in ((retail, total_output), (lanes, retail), (total_output, len(keys))):
        for key in range(start, end):
            if number[key] == 0:
                number[key], keys[size] = size - len(activities), key
                size += 1
    for a in range(len(activities)):
        for slot in range(3):
            if activities[a].goods[slot] >= 0:
                activities[a].goods[slot] = number[activities[a].goods[slot]]
    return size
