"""Every lane's price and every member's profit, at a state of the market."""

import numpy as np

from worker.solvers.market_entry.equilibrium.conditions import (
    ASK,
    BID,
    BOUGHT,
    SOLD,
    Equilibrium,
    demand,
    marginal,
    parts,
)
from worker.solvers.market_entry.problem import Economy, Record
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

# A profit this small beside the member's sales is their rounding error.
_NOTHING = 1e-11


def accounts(equilibrium: Equilibrium) -> tuple[Floats, Floats]:
    """The lanes' prices, and the members' profits before fixed costs."""
    economy = equilibrium.economy
    prices, (sales, costs) = np.empty(len(economy.lanes)), np.zeros((2, len(economy.members)))
    _book(economy, equilibrium.state, equilibrium.ledger, prices, sales, costs)
    profits = sales - costs
    profits[np.abs(profits) <= _NOTHING * sales] = 0
    return prices, profits


@kernel
def _cost(curve: Record, quantity: float) -> float:
    cost = (curve.linear + curve.quadratic * quantity) * quantity
    if curve.power > 0:
        cost += curve.power * quantity**curve.exponent
    return cost


@kernel
def _book(
    economy: Economy, state: Floats, ledger: Floats, prices: Floats, sales: Floats, costs: Floats
) -> None:
    members, lanes, retail = economy.members, economy.lanes, economy.retail
    z, count, facilities = parts(economy, state), len(members), economy.facilities
    for lane in range(len(prices)):
        seller, buyer, flow = lanes[lane].seller, lanes[lane].buyer, z.flow[lane]
        back = count if seller > buyer else 0
        if seller >= facilities:
            prices[lane] = ledger[BID, buyer + back] - marginal(lanes[lane].buyer_cost, flow)
        else:
            prices[lane] = ledger[ASK, seller + back] + marginal(lanes[lane].seller_cost, flow)
        sales[seller] += prices[lane] * flow
        costs[seller] += _cost(lanes[lane].seller_cost, flow)
        costs[buyer] += _cost(lanes[lane].buyer_cost, flow) + prices[lane] * flow
    all_output = 0.0
    for i in range(economy.plants):
        all_output += z.new_output[i]
    for i in range(count):
        products, returns = ledger[BOUGHT, i], ledger[SOLD, count + i]
        if i < economy.plants:
            products, taken = z.new_output[i], ledger[BOUGHT, count + i]
            returns = economy.remade_share * taken
            costs[i] += members[i].interaction * products * (all_output - products)
            costs[i] += economy.processing_cost * taken
        elif i >= facilities:
            j = i - facilities
            mean, _, sold = demand(retail[j], z.price[j], products)
            sales[i] += z.price[j] * sold
            costs[i] += retail[j].surplus_cost * (products - sold) + retail[j].shortage_cost * (
                mean - sold
            )
            costs[i] += z.return_price[j] * returns
        costs[i] += _cost(members[i].product_cost, products)
        costs[i] += _cost(members[i].return_cost, returns)
