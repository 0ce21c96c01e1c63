"""The equilibrium conditions: the map F of the variational inequality, and its residual.

A state z is an equilibrium if z ≥ 0, F(z) ≥ 0 and z·F(z) = 0. Both solvers are judged here.
"""

from typing import NamedTuple

import numpy as np

from worker.solvers.market_entry.problem import Economy, Record
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

# The rows of a ledger, which has a column for each member's products and one for its returns.
SOLD, BOUGHT, ASK, BID = range(4)

_PRECISE = 1e-6
_ROUNDING = 1e-13


class State(NamedTuple):
    """The parts of a state vector, as views. The first three are quantities, the rest prices."""

    flow: Floats
    new_output: Floats
    returned: Floats
    price: Floats
    return_price: Floats
    product_value: Floats
    """λ1 of each plant, then λ3 of each hub."""
    return_value: Floats
    """λ2 of each plant, λ4 of each hub, then λ5 of each retailer."""


class Equilibrium(NamedTuple):
    """What a solver reached in one market."""

    economy: Economy
    state: Floats
    ledger: Floats
    iterations: int
    residual: float
    relative_residual: float

    @property
    def precise(self) -> bool:
        """Whether it is near enough to count as the equilibrium."""
        return self.relative_residual <= _PRECISE


def state_size(economy: Economy) -> int:
    return quantity_count(economy) + 2 * len(economy.members) + len(economy.retail)


def quantity_count(economy: Economy) -> int:
    return len(economy.lanes) + economy.plants + len(economy.retail)


def new_ledger(economy: Economy) -> Floats:
    return np.zeros((4, 2 * len(economy.members)))


def judged(economy: Economy, state: Floats, iterations: int) -> Equilibrium:
    values, ledger = np.empty_like(state), new_ledger(economy)
    conditions(economy, state, values, ledger)
    errors = residuals(economy, state, values, ledger)
    return Equilibrium(economy, state, ledger, iterations, *errors)


@kernel
def parts(economy: Economy, vector: Floats) -> State:
    retailers = len(economy.retail)
    output = len(economy.lanes)
    returned = output + economy.plants
    price = returned + retailers
    values = price + 2 * retailers
    return_values = values + economy.facilities
    return State(
        vector[:output],
        vector[output:returned],
        vector[returned:price],
        vector[price : price + retailers],
        vector[price + retailers : values],
        vector[values:return_values],
        vector[return_values:],
    )


@kernel
def marginal(curve: Record, quantity: float) -> float:
    cost = curve.linear + 2 * curve.quadratic * quantity
    if curve.power > 0:
        exponent = curve.exponent
        cost += curve.power * exponent * quantity ** (exponent - 1)
    return cost


@kernel
def demand(retailer: Record, price: float, stock: float) -> tuple[float, float, float]:
    """Mean demand m, the chance P that one more unit stays unsold, and the expected sales S."""
    size, elasticity, spread = retailer.size, retailer.elasticity, retailer.spread
    if elasticity == 0:
        mean = max(size - retailer.slope * price, 0.0)
    else:
        mean = size = size / (price if elasticity == 1 else price**elasticity)
    if spread == 0:  # certain demand: every unit is sold, if need be at a price of 0
        return mean, 0.0, stock
    if abs(stock - mean) <= _ROUNDING * size:  # the market clears, perhaps at a stock of 0
        return mean, 0.5, (1 - spread / 4) * stock
    above_least = stock - mean * (1 - spread)
    if above_least <= 0:
        return mean, 0.0, stock
    if above_least >= 2 * spread * mean:
        return mean, 1.0, mean
    covered = above_least / (2 * spread * mean)
    return mean, covered, stock - covered * above_least / 2


@kernel
def conditions(economy: Economy, state: Floats, values: Floats, ledger: Floats) -> None:
    """Write F(state) to `values`, and the members' totals, asks and bids to `ledger`.

    A lane's condition is its marginal costs, plus the seller's ask, less the buyer's bid.
    """
    z, f = parts(economy, state), parts(economy, values)
    members, lanes, facilities = economy.members, economy.lanes, economy.facilities
    returns = len(members)
    for column in range(2 * returns):
        ledger[SOLD, column] = ledger[BOUGHT, column] = 0.0
    for lane in range(len(z.flow)):
        seller, buyer = lanes[lane].seller, lanes[lane].buyer
        back = returns if seller > buyer else 0
        ledger[SOLD, seller + back] += z.flow[lane]
        ledger[BOUGHT, buyer + back] += z.flow[lane]

    rate, share, all_output = economy.return_rate, economy.remade_share, 0.0
    for i in range(economy.plants):
        all_output += z.new_output[i]
    for i in range(economy.plants):
        output, sold, taken = z.new_output[i], ledger[SOLD, i], ledger[BOUGHT, returns + i]
        value, credit = z.product_value[i], z.return_value[i]
        crowding = members[i].interaction * (all_output - output)
        f.new_output[i] = marginal(members[i].product_cost, output) + crowding - value
        f.product_value[i] = output + share * taken - sold
        f.return_value[i] = taken - rate * sold
        remade = value - marginal(members[i].return_cost, share * taken)
        ledger[ASK, i] = value + rate * credit
        ledger[BID, returns + i] = share * remade + credit - economy.processing_cost

    for i in range(economy.plants, facilities):
        bought, sent = ledger[BOUGHT, i], ledger[SOLD, returns + i]
        f.product_value[i] = bought - ledger[SOLD, i]
        f.return_value[i] = ledger[BOUGHT, returns + i] - sent
        ledger[ASK, i] = z.product_value[i]
        ledger[BID, i] = z.product_value[i] - marginal(members[i].product_cost, bought)
        ledger[ASK, returns + i] = z.return_value[i] + marginal(members[i].return_cost, sent)
        ledger[BID, returns + i] = z.return_value[i]

    retail = economy.retail
    for j in range(len(retail)):
        i = facilities + j
        bought, sent = ledger[BOUGHT, i], ledger[SOLD, returns + i]
        mean, covered, sales = demand(retail[j], z.price[j], bought)
        f.price[j] = bought - mean
        f.returned[j] = retail[j].asked + retail[j].asked_slope * z.returned[j] - z.return_price[j]
        f.return_price[j] = z.returned[j] - sent
        f.return_value[i] = sales - sent
        gain = (z.price[j] + retail[j].shortage_cost + z.return_value[i]) * (1 - covered)
        ledger[BID, i] = (
            gain - retail[j].surplus_cost * covered - marginal(members[i].product_cost, bought)
        )
        ledger[ASK, returns + i] = (
            z.return_price[j] + z.return_value[i] + marginal(members[i].return_cost, sent)
        )

    for lane in range(len(z.flow)):
        seller, buyer, flow = lanes[lane].seller, lanes[lane].buyer, z.flow[lane]
        back = returns if seller > buyer else 0
        f.flow[lane] = (
            marginal(lanes[lane].seller_cost, flow)
            + marginal(lanes[lane].buyer_cost, flow)
            + ledger[ASK, seller + back]
            - ledger[BID, buyer + back]
        )


@kernel
def _yardsticks(economy: Economy, state: Floats, ledger: Floats) -> tuple[float, float]:
    """The largest quantity, and the mean retail price of what is bought.

    A price at which next to nothing is bought counts only as far as its rounding errors do.
    """
    retail, prices = economy.retail, parts(economy, state).price
    quantity = highest = choke = 1e-300
    spent = bought = 0.0
    for i in range(len(economy.lanes) + economy.plants + len(retail)):
        quantity = max(quantity, state[i])
    for j in range(len(retail)):
        price = max(prices[j], retail[j].shortage_cost)
        stock = ledger[BOUGHT, economy.facilities + j]
        highest, spent, bought = max(highest, price), spent + price * stock, bought + stock
        if retail[j].elasticity == 0:
            quantity = max(quantity, retail[j].size)
            choke = max(choke, retail[j].size / retail[j].slope)
    return quantity, max(spent / bought if bought else highest, 1e-4 * highest, 1e-6 * choke)


@kernel
def residuals(
    economy: Economy, state: Floats, values: Floats, ledger: Floats
) -> tuple[float, float]:
    """The largest |min(z, F)|: as it is, and in units of the market's quantities and prices."""
    retail = economy.retail
    quantities = len(economy.lanes) + economy.plants + len(retail)
    quantity, price = _yardsticks(economy, state, ledger)
    plain = relative = 0.0
    for i in range(len(state)):
        if not np.isfinite(state[i] + values[i]):
            return np.inf, np.inf
        own, other = (quantity, price) if i < quantities else (price, quantity)
        plain = max(plain, abs(min(state[i], values[i])))
        relative = max(relative, abs(min(state[i] / own, values[i] / other)))
    for j in range(len(retail)):
        if retail[j].elasticity > 0:  # no price is so near 0 that this market need not clear
            relative = max(relative, abs(values[quantities + j]) / quantity)
    return plain, relative
