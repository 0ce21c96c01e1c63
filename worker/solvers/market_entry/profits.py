"""Every lane's price and every member's profit, at a state of the market."""

import numpy as np

from worker.solvers.arrays import Floats
from worker.solvers.kernels import kernel
from worker.solvers.market_entry.conditions import (
    ASK,
    BID,
    BOUGHT,
    SOLD,
    Equilibrium,
    demand,
    marginal,
    parts,
)
from worker.solvers.market_entry.problem import (
    EXPONENT,
    LINEAR,
    POWER,
    QUADRATIC,
    SHORTAGE,
    SURPLUS,
    Economy,
)

# A profit this small beside the member's sales is their rounding error.
_NOTHING = 1e-11


def accounts(equilibrium: Equilibrium) -> tuple[Floats, Floats]:
    """The lanes' prices, and the members' profits before fixed costs."""
    economy = equilibrium.economy
    prices, (sales, costs) = np.empty(len(economy.seller)), np.zeros((2, economy.members))
    _book(economy, equilibrium.state, equilibrium.ledger, prices, sales, costs)
    profits = sales - costs
    profits[np.abs(profits) <= _NOTHING * sales] = 0
    return prices, profits


@kernel
def _cost(curves: Floats, row: int, quantity: float) -> float:
    cost = (curves[row, LINEAR] + curves[row, QUADRATIC] * quantity) * quantity
    if curves[row, POWER] > 0:
        cost += curves[row, POWER] * quantity ** curves[row, EXPONENT]
    return cost


@kernel
def _book(
    economy: Economy, state: Floats, ledger: Floats, prices: Floats, sales: Floats, costs: Floats
) -> None:
    z, members, facilities = parts(economy, state), len(sales), economy.plants + economy.hubs
    for lane in range(len(prices)):
        seller, buyer, flow = economy.seller[lane], economy.buyer[lane], z.flow[lane]
        back = members if seller > buyer else 0
        if seller >= facilities:
            prices[lane] = ledger[BID, buyer + back] - marginal(economy.buyer_costs, lane, flow)
        else:
            prices[lane] = ledger[ASK, seller + back] + marginal(economy.seller_costs, lane, flow)
        sales[seller] += prices[lane] * flow
        costs[seller] += _cost(economy.seller_costs, lane, flow)
        costs[buyer] += _cost(economy.buyer_costs, lane, flow) + prices[lane] * flow
    all_output = 0.0
    for i in range(economy.plants):
        all_output += z.new_output[i]
    for i in range(members):
        products, returns = ledger[BOUGHT, i], ledger[SOLD, members + i]
        if i < economy.plants:
            products, taken = z.new_output[i], ledger[BOUGHT, members + i]
            returns = economy.remade_share * taken
            costs[i] += economy.interaction[i] * products * (all_output - products)
            costs[i] += economy.processing_cost * taken
        elif i >= facilities:
            j, retail = i - facilities, economy.retail
            mean, _, sold = demand(retail, j, z.price[j], products)
            sales[i] += z.price[j] * sold
            costs[i] += retail[j, SURPLUS] * (products - sold) + retail[j, SHORTAGE] * (mean - sold)
            costs[i] += z.return_price[j] * returns
        costs[i] += _cost(economy.product_costs, i, products)
        costs[i] += _cost(economy.return_costs, i, returns)
