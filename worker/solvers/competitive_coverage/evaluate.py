"""Turns a plan into its figures: the customers respond in each scenario, and the means count."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from app.schemas.competitive_coverage import Plan, Solution
from app.schemas.competitive_coverage.solution import Plant, Sales, Shipment, Validation
from app.schemas.results import Notice, amount
from worker.solvers.competitive_coverage.customers_choice.market import market_of
from worker.solvers.competitive_coverage.customers_choice.packing_proof import Effort
from worker.solvers.competitive_coverage.customers_choice.response import CRUMB, Response, respond
from worker.solvers.competitive_coverage.problem import Problem
from worker.solvers.competitive_coverage.reasons import broken_limits
from worker.solvers.competitive_coverage.scenarios import Scenarios
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.sampling.intervals import Estimate


class _Tally:
    """Sums over scenarios, each weighted by its chance."""

    def __init__(self, problem: Problem, levels: Ints) -> None:
        self.problem, self.sites = problem, np.flatnonzero(levels)
        self.levels = levels[self.sites]
        self.capacity = problem.capacity[self.levels]
        customers = len(problem.sensitivity)
        self.quantity = np.zeros((customers, len(self.sites)))
        self.revenue = np.zeros(len(self.sites))
        self.demand, self.most = np.zeros((2, customers))
        self.earned: list[float] = []
        self.weight, self.shortfall, self.proved = 0.0, 0.0, True

    def add(self, scenarios: Scenarios, effort: Effort, known: Sequence[Response]) -> bool:
        """False if the control stopped it. Listed scenarios are never left out."""
        market = market_of(self.problem, scenarios, self.sites)
        for s, chance in enumerate(scenarios.chance):
            if scenarios.sampled and len(self.earned) > 1 and effort.control.should_stop():
                return False
            weight = 1.0 if scenarios.sampled else chance
            response = known[s] if known else respond(market, s, self.sites, self.capacity, effort)
            self.quantity += weight * response.quantity
            self.revenue += weight * scenarios.price[s] * response.quantity.sum(axis=0)
            self.demand += weight * scenarios.demand[s]
            self.most += weight * response.most
            self.earned.append(response.earned)
            self.weight += weight
            if response.finding != "best":
                self.proved = False
                self.shortfall += weight * response.shortfall(self.capacity)
        return True


def evaluate(
    problem: Problem,
    levels: Ints,
    batches: Iterable[Scenarios],
    effort: Effort,
    known: Sequence[Response] = (),
) -> tuple[Answer, Validation | None]:
    """The costed plan, and the spread of its profit over the scenarios if they are draws.

    `known` are the responses to a single batch, where a search has already worked them out.
    """
    tally, sampled = _Tally(problem, levels), False
    for scenarios in batches:
        sampled = scenarios.sampled
        if not tally.add(scenarios, effort, known):
            break
    solution = _solution(tally)
    answer = Answer(solution, solution.profit, reasons=broken_limits(problem, levels))
    if not tally.proved:
        message = (
            "The customers' choice under allocation 'whole' is too large to prove. The flows are "
            "valid, but the customers might fit in up to "
            f"{amount(tally.shortfall / tally.weight)} more, so the profit is an estimate."
        )
        warning = Notice(code="allocation_unproved", message=message)
        answer = replace(answer, warnings=[warning], estimated=True)
    return answer, _spread(tally, solution.profit) if sampled and len(tally.earned) > 1 else None


def _solution(tally: _Tally) -> Solution:
    problem, sites, capacity = tally.problem, tally.sites, tally.capacity
    quantity, demand = tally.quantity / tally.weight, tally.demand / tally.weight
    served, revenue = quantity.sum(axis=0), tally.revenue / tally.weight
    transport = (quantity * np.where(quantity > 0, problem.transport[sites].T, 0.0)).sum(axis=0)
    production = problem.unit_cost[sites] * (served if problem.to_order else capacity)
    fixed = problem.fixed_cost[sites, tally.levels]
    profit = revenue - production - transport - fixed
    plants = [
        Plant(
            id=problem.instance.sites[i].id,
            level=tally.levels[a],
            capacity=capacity[a],
            served=served[a],
            utilization=min(served[a] / capacity[a], 1.0),
            profit=profit[a],
        )
        for a, i in enumerate(sites)
    ]
    return Solution(
        plan=Plan(levels={plant.id: plant.level for plant in plants}),
        profit=profit.sum(),
        revenue=revenue.sum(),
        production_cost=production.sum(),
        transport_cost=transport.sum(),
        fixed_cost=fixed.sum(),
        served=served.sum(),
        coverage=min(served.sum() / demand.sum(), 1.0) if demand.any() else 0.0,
        sites=plants,
        customers=_sales(tally, demand, quantity.sum(axis=1)),
        flows=_shipments(problem, sites, quantity),
    )


def _sales(tally: _Tally, demand: Floats, served: Floats) -> list[Sales]:
    problem, most = tally.problem, tally.most / tally.weight
    reached = np.isfinite(problem.transport[tally.sites]).any(axis=0)
    losses = np.array([(demand - most) * reached, demand * ~reached, most - served])
    losses[losses <= CRUMB * demand] = 0
    # On a tie, capacity is named: that is the loss which a larger plant would win back.
    causes = np.array(["capacity", "reach", "rival"], dtype=object)[losses[::-1].argmax(axis=0)]
    causes[~losses.any(axis=0)] = None
    figures = np.column_stack([demand, served, *losses]).tolist()
    return [
        Sales(
            id=customer.id,
            demand=wanted,
            served=taken,
            lost_to_rival=rival,
            lost_to_reach=reach,
            lost_to_capacity=capacity,
            reason=cause,
        )
        for customer, (wanted, taken, rival, reach, capacity), cause in zip(
            problem.instance.customers, figures, causes, strict=True
        )
    ]


def _shipments(problem: Problem, sites: Ints, quantity: Floats) -> list[Shipment]:
    instance = problem.instance
    modes = [None, *(instance.modes or ())]
    column, customer = np.nonzero(quantity.T)
    lanes = sites[column], customer
    columns = (quantity[customer, column], problem.mode[lanes], problem.distance[lanes])
    return [
        Shipment(
            origin=instance.sites[i].id,
            to=instance.customers[j].id,
            quantity=moved,
            mode=modes[mode],
            distance=distance,
            cost=moved * unit_cost,
        )
        for i, j, moved, mode, distance, unit_cost in zip(
            *(values.tolist() for values in (*lanes, *columns, problem.transport[lanes])),
            strict=True,
        )
    ]


def _spread(tally: _Tally, mean: float) -> Validation:
    profits = np.array(tally.earned) - tally.problem.plant_cost[tally.sites, tally.levels].sum()
    spread = Estimate(profits, np.ones(len(profits)), np.arange(len(profits)))
    return Validation(
        samples=len(profits),
        mean_profit=mean,
        mean_profit_interval=spread.interval,
        sd_profit=spread.sd,
        loss_probability=(profits < 0).mean(),
    )
