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
from worker.solvers.toolkit.wording import against_status, naming

# A trade that costs this many times what any retailer gains is taken to be out of use.
_TOO_DEAR = 1e6


def broken_limits(problem: Problem, opened: Bools) -> list[Notice]:
    instance, reasons = problem.instance, []
    chosen = set(problem.names(opened))
    for table, wanted in (("plants", instance.new_plants), ("hubs", instance.new_hubs)):
        ids = [row.id for row in instance.rows(table) if row.id in chosen]
        if len(ids) != wanted:
            message = f"The plan opens {len(ids)} of the {table}, but new_{table} is {wanted}."
            reasons.append(Notice(code=f"new_{table}", message=message, ids=ids))
    closed = np.array([row.status == "closed" for row in (*instance.plants, *instance.hubs)])
    return reasons + against_status(problem.ids, opened, problem.forced, closed)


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
    buyers = _insatiable(economy, control)
    ids = [problem.ids[member] for member in np.flatnonzero(members)[economy.facilities + buyers]]
    cost = "no more than (shortage_cost − surplus_cost) / 2"
    message = (
        "There is no equilibrium: {} would buy without end. Supply never gets dearer, and a unit "
        f"costs {cost if economy.retail['spread'][buyers].any() else 'nothing'}, so no positive "
        "price clears reciprocal demand."
    )
    return naming("unbounded_demand", message, ids)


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
    flows = _minimum(-counted.astype(float), bounds, matrix, (0, np.inf), control)
    return reciprocal[:0] if flows is None else reciprocal[flows[counted] < 0.5]


def _insatiable(economy: Economy, control: Control) -> Ints:
    """Retailers that gain from one more unit at any price, where supply never gets dearer."""
    none = np.zeros(0, dtype=np.int64)
    if not economy.retail["elasticity"].any():
        return none
    from scipy.sparse import vstack

    network = network_of(economy)
    activities = network.activities
    crowded = (network.own[activities["goods"][:, SIDE]] > 0) & (activities["worth"][:, SIDE] != 0)
    rising = (activities["slope"] != 0) | activities["power"].any(axis=1) | crowded
    gain = -activities["linear"][activities["scale"] > 0].min(initial=0)
    cheap = activities["linear"] <= _TOO_DEAR * gain
    flat = np.flatnonzero(~rising & (activities["taper"] == 0) & cheap)
    costs, sells = activities["linear"][flat], activities["stage"][flat] == SELL
    if not sells.any():
        return none
    # The cheapest way to sell one more unit. If it costs nothing, it can be repeated without end.
    matrix = vstack([_matrix(network, "worth")[flat].T, 1.0 * sells[None]])
    is_sale = np.arange(matrix.shape[0]) == len(network.stock)
    flows = _minimum(costs, (0, np.inf), matrix, (is_sale, np.where(is_sale, 1, np.inf)), control)
    if flows is None or flows @ costs > 1e-14 * (flows @ np.abs(costs)):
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
    cost: Floats, bounds: tuple[Any, Any], matrix: Any, rows: tuple[Any, Any], control: Control
) -> Floats | None:
    """The linear program's solution, if it is proved and meets every row."""
    from worker.solvers.toolkit.highs import minimize
    from worker.solvers.toolkit.program import Program

    program = Program.of(cost, bounds, matrix, rows)
    run = minimize(program, control, 0)
    if run.status != "optimal" or run.values is None:
        return None
    return run.values if (matrix @ run.values >= program.row_lower - 1e-9).all() else None
