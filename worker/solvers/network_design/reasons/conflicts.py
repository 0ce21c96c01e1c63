"""A search has proved that there is no plan. Short searches with one limit lifted tell why."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.schemas.results import Notice, amount, listed
from worker.solvers.network_design.meter import WORK_A_SECOND
from worker.solvers.network_design.methods.short_search import ANY_PLAN, short_search
from worker.solvers.network_design.problem import Problem
from worker.solvers.network_design.reasons import measures
from worker.solvers.network_design.reasons.flows import service_reason
from worker.solvers.network_design.scenarios import Scenarios, base_case
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.wording import counted, ids_of

_BUDGET = 2 * WORK_A_SECOND  # for each search
_MOST_SCENARIOS = 20  # that are tried alone


def conflict_reasons(problem: Problem, scenarios: Scenarios, control: Control) -> list[Notice]:
    control.progress("finding the cause")
    lifted = _Lifted(problem, scenarios, control.within(0.5))
    kinds = (
        lifted.single_sourcing,
        lifted.scenarios,
        lifted.counts,
        lifted.service,
        lifted.min_loads,
    )
    message = (
        "No plan keeps all the limits together, and lifting any one kind of them was not found "
        "to help."
    )
    return [reason for kind in kinds for reason in kind()] or [
        Notice(code="limits", message=message)
    ]


class _Lifted:
    def __init__(self, problem: Problem, scenarios: Scenarios, control: Control) -> None:
        self._problem, self._scenarios, self._control = problem, scenarios, control

    def single_sourcing(self) -> Iterator[Notice]:
        problem, demands = self._problem, self._problem.demands
        if not problem.single or not self._search(replace(problem, single=False)).design:
            return
        # A site can be a customer's only one if it is always up, with the lanes and the capacity.
        lanes, options = problem.deliveries, problem.options
        need = self._scenarios.demand.max(axis=0) * np.isinf(demands.penalty)
        room = np.maximum.reduceat(
            np.where(problem.choices.allowed, options.capacity, -1), options.first[:-1]
        )
        customer, whole = (
            demands.customer[lanes.end],
            np.bincount(demands.customer, need, problem.customers),
        )
        base = np.bincount(demands.customer, demands.mean * (need > 0), problem.customers)
        fits = (need[lanes.end] > 0) & (
            need[lanes.end] <= problem.product_capacity[lanes.origin, lanes.product]
        )
        fits &= base[customer] <= room[lanes.origin]
        pairs, count = np.unique(
            customer[fits] * problem.sites + lanes.origin[fits], return_counts=True
        )
        wanted = np.bincount(demands.customer, need > 0, problem.customers)
        lonely = whole > 0
        lonely[(pairs // problem.sites)[count == wanted[pairs // problem.sites]]] = False
        ids = ids_of(problem.instance.customers, lonely)
        cause = (
            f"No one site has the lanes and the capacity for all that {listed(ids)} must get "
            f"({amount(base[lonely].max())})"
            if ids
            else "No plan serves each customer from one site"
        )
        yield Notice(
            code="single_sourcing", message=f"{cause}, but sourcing 'split' has a plan.", ids=ids
        )

    def scenarios(self) -> Iterator[Notice]:
        problem, count = self._problem, len(self._scenarios.probability) - 1
        if not count or not self._search(problem, scenarios=base_case(problem)).design:
            return
        for number in range(1, min(count, _MOST_SCENARIOS) + 1):
            alone = self._scenarios.only([0, number])._replace(probability=np.array([0.0, 1.0]))
            if self._search(problem, scenarios=alone).bound == np.inf:
                row = problem.instance.scenarios[number - 1]
                label = f"scenario {number}" + (f" ({row.name})" if row.name else "")
                message = (
                    f"No plan that keeps the limits can serve {label}, although the base case has "
                    "one."
                )
                yield Notice(code="scenario", message=message, ids=row.down or [])
                return
        message = (
            "The base case has a plan, but no plan that keeps the limits can serve every scenario."
        )
        yield Notice(code="scenario", message=message)

    def counts(self) -> Iterator[Notice]:
        problem, (group, fewest, most) = self._problem, self._problem.counts
        for number, name in enumerate([*problem.group_names, None]):
            members, where = (
                (group == number) | (name is None),
                f" in the group {name}" if name else "",
            )
            if (
                most[number] < members.sum()
                and (best := self._search(measures.site_count_of(problem, number), 1e-6)).design
            ):
                how = "A plan needs at least" if best.is_proved else "The smallest plan found has"
                message = (
                    f"{how} {counted(round(best.cost))}{where}, but max_sites is {most[number]:,}."
                )
                yield Notice(code="max_sites", message=message)
            lifted = problem.counts._replace(fewest=fewest * (np.arange(len(most)) != number))
            if fewest[number] and self._search(replace(problem, counts=lifted)).design:
                message = (
                    f"No plan keeps the limits with {counted(fewest[number])}{where}, as "
                    "min_sites asks; fewer would do."
                )
                yield Notice(code="min_sites", message=message)

    def service(self) -> Iterator[Notice]:
        problem, found = self._problem, False
        if not len(problem.service_share) or not self._search(problem.without_service()).design:
            return
        weights = np.append(1.0, np.zeros(len(self._scenarios.probability) - 1))
        for distance, share in zip(problem.service_distance, problem.service_share, strict=True):
            far = measures.far_weight_of(problem, distance)
            best = self._search(far, 1e-6, self._scenarios._replace(probability=weights))
            least = best.cost if best.design and best.is_proved else best.bound
            if reason := service_reason(
                problem, distance, share, least, "Within the other limits, at most"
            ):
                found = True
                yield reason
        if not found:
            yield Notice(
                code="service",
                message="No plan keeps all the service rows, but there is one without them.",
            )

    def min_loads(self) -> Iterator[Notice]:
        problem, options = self._problem, self._problem.options
        if options.min_load.any() and (design := self._search(problem.without_min_loads()).design):
            ids = ids_of(
                problem.instance.sites, design.is_open & (options.min_load[design.option] > 0)
            )
            message = (
                f"No plan fills every open site's min_load. There is one if that of {listed(ids)} "
                "is lifted."
            )
            yield Notice(code="min_load", message=message, ids=ids)

    def _search(
        self, problem: Problem, gap: float = ANY_PLAN, scenarios: Scenarios | None = None
    ) -> Incumbent:
        return short_search(problem, scenarios or self._scenarios, gap, self._control, _BUDGET)
