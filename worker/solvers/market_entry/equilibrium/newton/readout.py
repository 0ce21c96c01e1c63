"""From the network's levels and prices back to the market's own variables."""

import numpy as np

from worker.solvers.market_entry.equilibrium.conditions import parts, state_size
from worker.solvers.market_entry.equilibrium.newton.network import (
    GLUT_WORK,
    MEMBER_KEYS,
    PRODUCT_WORK,
    PRODUCTS_OUT,
    RETURN_WORK,
    RETURNS_IN,
    RETURNS_OUT,
    SELL_WORK,
)
from worker.solvers.market_entry.problem import Economy, Record
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

# Purchases this small beside the most that consumers would want are a rounding error.
_DUST = 1e-13


def state_of(economy: Economy, by_key: Floats) -> Floats:
    state, lanes = np.empty(state_size(economy)), len(economy.lanes)
    state[:lanes] = by_key[:lanes]
    members = by_key[lanes:-1].reshape(-1, MEMBER_KEYS)
    _read(economy, members, state, np.zeros((4, len(economy.members))))
    return state


@kernel
def _trim(economy: Economy, flow: Floats, tier: int, back: int, totals: Floats) -> None:
    """Scale the lanes into one tier so that each buyer gets what it needs, and no more.

    A good that costs nothing may be left over in any amount, and this picks none. The rows of
    `totals` are the needs for products and for returns, to which the sellers' are added, then room.
    """
    lanes, needs, arriving = economy.lanes, totals[back], totals[2 + back]
    first = (0, economy.plants, economy.facilities, len(needs))
    for scaling in (False, True):
        for lane in range(len(flow)):
            seller, buyer = lanes[lane].seller, lanes[lane].buyer
            if first[tier] <= buyer < first[tier + 1] and (seller > buyer) == back:
                if not scaling:
                    arriving[buyer] += flow[lane]
                elif flow[lane] > 0:
                    flow[lane] *= min(needs[buyer] / arriving[buyer], 1.0)
                    needs[seller] += flow[lane]


@kernel
def _read(economy: Economy, members: Floats, state: Floats, totals: Floats) -> None:
    z, retail, facilities = parts(economy, state), economy.retail, economy.facilities
    for i in range(economy.plants):
        totals[1, i] = members[i, RETURN_WORK]
    for i in range(facilities, len(members)):
        totals[0, i] = members[i, SELL_WORK] + members[i, GLUT_WORK]
        retailer = retail[i - facilities]
        if retailer.spread == 0:  # goods are given away only to get them back as returns
            totals[0, i] = min(totals[0, i], max(members[i, SELL_WORK], members[i, RETURN_WORK]))
        if retailer.elasticity == 0 and totals[0, i] < _DUST * retailer.size:
            totals[0, i] = 0.0
    for tier, back in ((2, 0), (1, 0), (0, 1), (1, 1)):
        _trim(economy, z.flow, tier, back, totals)
    for i in range(len(members)):
        z.return_value[i] = members[i, RETURNS_OUT if i < economy.plants else RETURNS_IN]
        if i < facilities:
            z.product_value[i] = members[i, PRODUCTS_OUT]
        if i < economy.plants:
            lacking = max(totals[0, i] - economy.remade_share * totals[1, i], 0.0)
            z.new_output[i] = min(members[i, PRODUCT_WORK], lacking)
    for j in range(len(retail)):
        i = facilities + j
        z.price[j] = _price(retail[j], members[i], min(totals[0, i], totals[2, i]))
        z.returned[j] = totals[1, i]
        z.return_price[j] = retail[j].asked + retail[j].asked_slope * totals[1, i]


@kernel
def _price(retailer: Record, own: Floats, bought: float) -> float:
    if retailer.elasticity > 0:
        return (retailer.size / bought) ** (1 / retailer.elasticity)
    if bought < 0.99 * retailer.size:
        return (retailer.size - bought) / retailer.slope
    if own[GLUT_WORK] > _DUST * retailer.size:
        return 0.0
    # That difference would be mostly rounding error, so take the price at which a unit just pays.
    price = (2 if retailer.spread > 0 else 1) * own[PRODUCTS_OUT] - own[RETURNS_IN]
    return max(price + retailer.surplus_cost - retailer.shortage_cost, 0.0)
