"""Turns the market that follows from a plan into the solution's figures, and its warnings."""

from collections.abc import Sequence

import numpy as np

from app.schemas.market_entry.solution import Market, Plan, Ranked, Solution
from app.schemas.results import Notice, amount, listed
from worker.solvers.market_entry.equilibrium.conditions import BOUGHT, SOLD, Equilibrium, parts
from worker.solvers.market_entry.equilibrium.markets import Entered
from worker.solvers.market_entry.equilibrium.profits import accounts
from worker.solvers.market_entry.problem import Problem, lanes_among
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools, Floats


class Evaluator:
    """Costs the plans of one job, which all share the market before entry."""

    def __init__(self, problem: Problem, today: Entered) -> None:
        self._problem, self._today = problem, today
        self._before = None
        self.warnings: list[Notice] = []
        """About the market before entry."""
        if problem.rival.any() and today.equilibrium:
            self._before = _market(problem, today, today.equilibrium)
            self.warnings = _imprecision("before", today.equilibrium)
        elif problem.rival.any():
            self.warnings = [_no_market_before(today)]

    def answer(self, entered: Entered, ranking: Sequence[tuple[float, Bools]]) -> Answer:
        problem, equilibrium = self._problem, entered.equilibrium
        assert equilibrium
        warnings = list(self.warnings)
        if self._before and not entered.opened.any():
            after = self._before
        else:
            after = _market(problem, entered, equilibrium)
            warnings += _imprecision("after", equilibrium)
        solution = Solution(
            plan=_plan(problem, entered.opened),
            entrant_profit=entered.profit,
            fixed_cost=float(problem.fixed_cost @ entered.opened),
            ranking=[Ranked(plan=_plan(problem, o), entrant_profit=value) for value, o in ranking],
            before=self._before,
            after=after,
        )
        return Answer(solution, entered.profit, warnings=warnings + _oddities(solution))


def _plan(problem: Problem, opened: Bools) -> Plan:
    names, plants = problem.names(opened), np.count_nonzero(opened[: problem.economy.plants])
    return Plan(plants=names[:plants], hubs=names[plants:])


def _market(problem: Problem, entered: Entered, equilibrium: Equilibrium) -> Market:
    """Retailers that do not trade are put back in, with nothing on their lanes."""
    whole, economy, ids = problem.economy, equilibrium.economy, problem.ids
    state, (prices, profits) = parts(economy, equilibrium.state), accounts(equilibrium)
    sold, bought = equilibrium.ledger[[SOLD, BOUGHT]].reshape(2, 2, -1)
    traders = problem.names(entered.trading)
    plants, hubs = slice(economy.plants), slice(economy.plants, economy.facilities)
    retailers, trades = slice(economy.facilities, None), entered.trading[whole.facilities :]

    def of_all(values: Floats) -> Floats:
        spread = np.zeros(len(trades))
        spread[trades] = values
        return spread

    reached = problem.reached(entered.opened)[whole.facilities :]
    # Where nothing is returned, any price up to what consumers ask first would do.
    return_price = np.maximum(of_all(state.return_price), whole.retail["asked"])
    return Market.model_validate(
        {
            "residual": equilibrium.residual,
            "relative_residual": equilibrium.relative_residual,
            "iterations": equilibrium.iterations,
            "plants": _rows(
                traders[plants],
                new_output=state.new_output,
                remanufactured_output=economy.remade_share * bought[1, plants],
                profit=profits[plants],
            ),
            "hubs": _rows(
                traders[hubs],
                purchased=bought[0, hubs],
                collected=bought[1, hubs],
                profit=profits[hubs],
            ),
            "retailers": _rows(
                ids[whole.facilities :],
                price=np.where(reached, of_all(state.price), np.array(None)),
                return_price=return_price,
                purchased=of_all(bought[0, retailers]),
                collected=of_all(sold[1, retailers]),
                profit=of_all(profits[retailers]),
            ),
            "lanes": _lanes(problem, entered.trading, state.flow, prices),
        }
    )


def _rows(ids: list[str], **columns: Floats) -> list[dict[str, object]]:
    names, values = ("id", *columns), (column.tolist() for column in columns.values())
    return [dict(zip(names, row, strict=True)) for row in zip(ids, *values, strict=True)]


def _lanes(problem: Problem, trading: Bools, flow: Floats, prices: Floats) -> list[dict]:
    whole, ids = problem.economy, problem.ids
    present = trading.copy()
    present[whole.facilities :] = True
    figures = np.zeros((2, len(whole.lanes)))
    figures[:, lanes_among(whole, trading)] = flow, prices
    lanes = lanes_among(whole, present)
    ends = whole.lanes["seller"][lanes].tolist(), whole.lanes["buyer"][lanes].tolist()
    return [
        {"from": ids[start], "to": ids[end], "quantity": moved, "price": price if moved else None}
        for start, end, moved, price in zip(*ends, *figures[:, lanes].tolist(), strict=True)
    ]


def _imprecision(when: str, equilibrium: Equilibrium) -> list[Notice]:
    message = (
        f"The market {when} entry stopped short of the equilibrium: its residual is "
        f"{amount(equilibrium.residual)}, which is {equilibrium.relative_residual:.1e} of its "
        "prices and quantities. Use equilibrium_solver 'newton', or a smaller tolerance or step."
    )
    return [] if equilibrium.precise else [Notice(code="high_residual", message=message)]


def _no_market_before(today: Entered) -> Notice:
    why = today.reasons[0].message if today.reasons else "No equilibrium was found."
    ids = today.reasons[0].ids if today.reasons else []
    message = f"The market before entry is not reported. {why}"
    return Notice(code="no_market_before", message=message, ids=ids)


def _oddities(solution: Solution) -> list[Notice]:
    after, own = solution.after, {*solution.plan.plants, *solution.plan.hubs}
    busy = {plant.id for plant in after.plants if plant.new_output or plant.remanufactured_output}
    busy |= {hub.id for hub in after.hubs if hub.purchased or hub.collected}
    profits = {plant.id: plant.profit for plant in after.plants if plant.id in own}
    profits |= {hub.id: hub.profit for hub in after.hubs if hub.id in own}
    turnover = sum(row.purchased * (row.price or 0) for row in after.retailers)
    earns = sum(profits.values()) > max(1e-10, 10 * after.relative_residual) * turnover
    return [
        Notice(code=code, message=message.format(listed(ids)), ids=ids)
        for code, ids, message in (
            (
                "no_margin",
                [] if earns else list(profits),
                "The entrant earns no margin at {}, so the plan is chosen by fixed costs alone. "
                "A facility that takes prices as given earns one only on costs that rise faster "
                "than its quantities; with linear costs it sells at cost.",
            ),
            (
                "idle_facility",
                [name for name in profits if name not in busy],
                "Nothing passes through {} at the equilibrium.",
            ),
            (
                "no_lane",
                [row.id for row in after.retailers if row.price is None],
                "No product can reach {}, where nothing is sold and there is no price.",
            ),
        )
        if ids
    ]
