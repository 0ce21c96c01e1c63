"""Why a market has no equilibrium, and which limits a plan breaks. Every reason is a proof.

Reciprocal demand wants something at any price, and ever more as the price falls. So there is no
equilibrium if the return rule lets nothing through, or if no positive price stops the buying.
"""

from typing import Any

import numpy as np

from app.schemas.results import Notice, amount, listed
from worker.solvers.market_entry.equilibrium.newton.network import (
    GLUT,
    MEMBER_KEYS,
    SELL,
    SIDE,
    Network,
    network_of,
)
from worker.solvers.market_entry.problem import Economy, Problem, among
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.control import Control


def broken_limits(problem: Problem, opened: Bools) -> list[Notice]:
    instance, reasons = problem.instance, []
    chosen = set(problem.names(opened))
    for table, wanted in (("plants", instance.new_plants), ("hubs", instance.new_hubs)):
        ids = [row.id for row in instance.rows(table) if row.id in chosen]
        if len(ids) != wanted:
            message = f"The plan opens {len(ids)} of the {table}, but new_{table} is {wanted}."
            reasons.append(Notice(code=f"new_{table}", message=message, ids=ids))
    closed = [row.id for row in (*instance.plants, *instance.hubs) if row.status == "closed"]
    for ids, wrong in (
        ([name for name in closed if name in chosen], "opens {}, whose status is closed"),
        (problem.names(problem.forced & ~opened), "leaves out {}, whose status is open"),
    ):
        if ids:
            message = f"The plan {wrong.format(listed(ids))}."
            reasons.append(Notice(code="site_status", message=message, ids=ids))
    return reasons


def no_equilibrium(problem: Problem, trading: Bools, control: Control) -> list[Notice]:
    """Why the market of these members has none. Empty if that cannot be proved."""
    return _return_rule(problem, trading, trading, control) or _endless(problem, trading, control)


def no_plan_has_equilibrium(problem: Problem, control: Control) -> list[Notice]:
    """More facilities never block a supply, and never end a gain that fewer allow."""
    least = problem.trading(problem.forced)
    most = problem.trading(problem.opened(problem.choosable))
    return _return_rule(problem, most, least, control) or _endless(problem, least, control)


def _return_rule(problem: Problem, members: Bools, served: Bools, control: Control) -> list[Notice]:
    economy = among(problem.economy, members)
    starved = np.flatnonzero(members)[economy.facilities + _starved(economy, control)]
    ids = [problem.ids[member] for member in starved[served[starved]]]
    rate, most = economy.return_rate, most_returned(economy)
    cause = (
        f"consumers can return at most {amount(most)} of what retailers buy"
        if rate > most
        else "the lanes cannot bring that many used products back to the plants that supply them"
    )
    message = (
        f"There is no equilibrium: reciprocal demand at {listed(ids)} wants products at any "
        f"price, but min_return_rate is {amount(rate)} and {cause}."
    )
    return [Notice(code="min_return_rate", message=message, ids=ids)] if ids else []


def _endless(problem: Problem, members: Bools, control: Control) -> list[Notice]:
    economy = among(problem.economy, members)
    buyers = np.flatnonzero(members)[economy.facilities + _insatiable(economy, control)]
    ids = [problem.ids[member] for member in buyers]
    message = (
        f"There is no equilibrium: {listed(ids)} would buy without end. Supply never gets dearer, "
        "and a unit costs no more than (shortage_cost − surplus_cost) / 2, so no positive price "
        "clears reciprocal demand."
    )
    return [Notice(code="unbounded_demand", message=message, ids=ids)] if ids else []


def most_returned(economy: Economy) -> float:
    """The largest share of its purchases that any retailer sells, and so can collect."""
    return 1 - float(economy.retail["spread"].min(initial=1.0)) / 4


def _starved(economy: Economy, control: Control) -> Ints:
    """The retailers with reciprocal demand that no flow within the return rule can supply."""
    reciprocal = np.flatnonzero(economy.retail["elasticity"] > 0)
    if economy.return_rate == 0 or not len(reciprocal):
        return reciprocal[:0]
    if economy.return_rate > most_returned(economy):
        return reciprocal
    # Flows can be scaled and added, so one of them gives 1 to every retailer that can get any.
    network = network_of(economy)
    activities = network.activities
    sells = np.flatnonzero(activities["scale"] > 0)
    columns = np.concatenate([np.flatnonzero(activities["stage"] != GLUT), sells])
    counted = np.arange(len(columns)) >= len(columns) - len(sells)
    balanced = (network.stock == 0) & (network.own == 0)
    matrix = _matrix(network, "gives")[columns][:, balanced].T
    bounds = 0, np.where(counted, 1, np.inf)
    found = _minimum(-counted.astype(float), bounds, matrix, 0, control)
    return reciprocal[np.array(found.col_value)[counted] < 0.5] if found else reciprocal[:0]


def _insatiable(economy: Economy, control: Control) -> Ints:
    """Retailers that gain from one more unit at any price, where supply never gets dearer."""
    none = np.zeros(0, dtype=np.int64)
    if not economy.retail["elasticity"].any():
        return none
    from scipy.sparse import hstack

    network = network_of(economy)
    activities = network.activities
    crowded = (network.own[activities["goods"][:, SIDE]] > 0) & (activities["worth"][:, SIDE] != 0)
    rising = (activities["slope"] != 0) | activities["power"].any(axis=1) | crowded
    flat = np.flatnonzero(~rising & (activities["stage"] != GLUT))
    costs, sells = activities["linear"][flat], activities["stage"][flat] == SELL
    unit = np.abs(costs[sells]).max() or costs[costs > 0].min(initial=1e30)
    # The highest floor under half the retail prices at which no flat activity makes a profit.
    matrix = -hstack([_matrix(network, "worth")[flat], 1.0 * sells[:, None]])
    is_floor = np.arange(matrix.shape[1]) == len(network.stock)
    bounds = np.where(is_floor, -np.inf, 0), np.where(is_floor, 1, np.inf)
    found = _minimum(-1.0 * is_floor, bounds, matrix, -np.minimum(costs / unit, 1e12), control)
    if not found:
        return none
    flows = np.abs(found.row_dual)  # a trade that can be repeated without end
    if flows @ costs > 1e-14 * (flows @ np.abs(costs)):
        return none
    keys = network.keys[flat[sells & (flows > 1e-9)]]
    return (keys - len(economy.lanes)) // MEMBER_KEYS - economy.facilities


def _matrix(network: Network, field: str) -> Any:
    """Activities × goods."""
    from scipy.sparse import csr_array  # slow to import, and few markets need a proof

    goods = network.activities["goods"]
    rows, slots = np.nonzero(goods >= 0)
    entries = network.activities[field][rows, slots], (rows, goods[rows, slots])
    return csr_array(entries, shape=(len(goods), len(network.stock)))


def _minimum(
    cost: Floats, bounds: tuple[Any, Any], matrix: Any, least: Any, control: Control
) -> Any:
    """HiGHS's solution with matrix·x ≥ least, or None if it found no optimum."""
    from worker.solvers.toolkit.highs import new_model

    highs = new_model(cost, bounds, matrix, (least, np.inf))
    highs.setOptionValue("time_limit", control.seconds_left())
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(control.should_stop()))
    highs.run()
    return highs.getSolution() if highs.getModelStatus().name == "kOptimal" else None
