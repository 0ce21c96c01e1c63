"""What cannot be done even with every possible site open in its largest size."""

from collections.abc import Iterator

import numpy as np

from app.schemas.results import Notice, amount, listed
from worker.solvers.network_design.meter import Meter
from worker.solvers.network_design.problem import Problem
from worker.solvers.network_design.reasons import measures
from worker.solvers.network_design.routing.blocks import Routing
from worker.solvers.network_design.routing.router import Router
from worker.solvers.network_design.scenarios import Scenarios, base_case
from worker.solvers.toolkit.arrays import Floats, sums_by
from worker.solvers.toolkit.wording import apart, ids_of

_MOST_OF_A_KIND = 5


def flow_reasons(problem: Problem, scenarios: Scenarios, meter: Meter) -> list[Notice]:
    """Empty if those sites can meet the base case and every scenario."""
    router = Router(problem, meter)
    routing = router.route(router.best_terms(problem.choices), scenarios, go_on=True)
    assert routing is not None
    failed = np.flatnonzero(np.isnan(routing.costs)).tolist()
    if failed[:1] == [0]:
        base = base_case(problem)
        return (
            list(_shortages(problem, base, meter))
            or [*_service(problem, meter), *_min_loads(problem, meter)]
            or [_together(problem)]
        )
    reasons: list[Notice] = []
    for number in failed[:_MOST_OF_A_KIND]:
        name = problem.instance.scenarios[number - 1].name
        label = f"Scenario {number}" + (f" ({name})" if name else "")
        causes = list(_shortages(problem, scenarios.only([number]), meter))
        message = " ".join([f"{label} cannot be served.", *(cause.message for cause in causes)])
        if len(failed) > _MOST_OF_A_KIND and not reasons:
            message += f" In all, {len(failed):,} scenarios cannot be served."
        ids = list(dict.fromkeys(i for cause in causes for i in cause.ids))
        reasons.append(Notice(code="scenario", message=message, ids=ids))
    return reasons


def _routed(problem: Problem, scenario: Scenarios, meter: Meter) -> Routing | None:
    router = Router(problem, meter)
    return router.route(router.best_terms(problem.choices), scenario, keep="carried")


def _left_over(problem: Problem, scenario: Scenarios, meter: Meter) -> tuple[Floats, Floats]:
    """Of a `shortfall_of`: each demand's unserved weight, and the rows' prices."""
    routing, network = _routed(problem, scenario, meter), problem.network
    assert routing is not None
    leaves = np.flatnonzero(network.demand >= 0)
    left = sums_by(network.demand[leaves], routing.carried[network.first[leaves]])
    return left * problem.demands.penalty, routing.prices[0]


def _shortages(problem: Problem, scenario: Scenarios, meter: Meter) -> Iterator[Notice]:
    short, demands, instance = measures.shortfall_of(problem), problem.demands, problem.instance
    cut_off, _ = _left_over(short.without_capacities(), scenario, meter)
    for product in np.unique(demands.product[cut_off > 0])[:_MOST_OF_A_KIND]:
        own = (cut_off > 0) & (demands.product == product)
        ids, units = (
            ids_of(instance.customers, demands.customer[own]),
            cut_off[own].sum() / problem.weight[product],
        )
        goods = f"the product {instance.products[product].id}" if instance.products else "goods"
        message = (
            f"No lanes bring {goods} from a source to {listed(ids)}, where {amount(units)} units "
            "are needed."
        )
        yield Notice(code="no_lane", message=message, ids=ids)
    reachable = scenario._replace(demand=scenario.demand * (cut_off == 0))
    left, prices = _left_over(short, reachable, meter)
    if not left.any():
        return
    network, full = short.network, prices > 1e-3
    limits = Router(short, meter).best_terms(short.choices).upper
    product_of = np.full(len(prices), -1)
    by_product = np.flatnonzero(
        (network.row >= 0) & np.isfinite(np.append(network.row_limit, np.nan)[network.row])
    )
    product_of[network.row[by_product]] = network.product[by_product]
    # Where only products' own capacities bind, each product is a matter of its own.
    separate = instance.products and (product_of[full] >= 0).all()
    for product in np.unique(product_of[full])[:_MOST_OF_A_KIND] if separate else [None]:
        rows = full if product is None else full & (product_of == product)
        weight = 1.0 if product is None else problem.weight[product]
        missing = (left if product is None else left[demands.product == product]).sum()
        sites = np.unique(network.row_site[rows])
        ids, groups = ids_of(instance.sites, sites), {instance.sites[site].group for site in sites}
        where = f" (group {next(iter(groups))})" if len(groups) == 1 and None not in groups else ""
        goods = "" if product is None else f" for the product {instance.products[product].id}"
        has, needs = apart(limits[rows].sum() / weight, (limits[rows].sum() + missing) / weight)
        message = (
            f"The capacity of {listed(ids)}{where}{goods} is {has}, but {needs} is needed: "
            f"a shortfall of {amount(missing / weight)}."
        )
        yield Notice(code="capacity", message=message, ids=ids)


def _service(problem: Problem, meter: Meter) -> Iterator[Notice]:
    for distance, share in zip(problem.service_distance, problem.service_share, strict=True):
        routing = _routed(
            measures.far_weight_of(problem.without_min_loads(), distance), base_case(problem), meter
        )
        if routing and (
            reason := service_reason(problem, distance, share, routing.costs[0], "At most")
        ):
            yield reason


def service_reason(
    problem: Problem, distance: float, share: float, far: float, how: str
) -> Notice | None:
    """`far` is the least weight that is not served from within the distance."""
    reached = 1 - far / (problem.demands.mean.sum() or 1)
    if reached >= share - 1e-12:
        return None
    can, asked = apart(100 * max(reached, 0), 100 * share)
    message = (
        f"{how} {can}% of the demand can be served from within {amount(distance)}, but service "
        f"asks for {asked}%."
    )
    return Notice(code="service", message=message)


def _min_loads(problem: Problem, meter: Meter) -> Iterator[Notice]:
    options, (allowed, forced) = problem.options, problem.choices
    least = np.minimum.reduceat(np.where(allowed, options.min_load, np.inf), options.first[:-1])
    sites = np.flatnonzero(forced & (least > 0))
    router = Router(measures.free_of_charge(problem).without_service().without_min_loads(), meter)
    terms, found = router.best_terms(problem.choices), 0
    for which in [[site] for site in sites] + [sites] * (len(sites) > 1):
        if found >= (1 if len(which) > 1 else _MOST_OF_A_KIND):
            continue
        rewarded = terms.charge.copy()
        rewarded[which] = -1
        routing = router.route(terms._replace(charge=rewarded), base_case(problem))
        if routing and (most := abs(routing.costs[0])) < least[which].sum() * (1 - 1e-12):
            ids, (can, asked) = (
                ids_of(problem.instance.sites, which),
                apart(most, least[which].sum()),
            )
            whose = "its min_load is" if len(which) == 1 else "their min_load adds up to"
            message = f"At most {can} can leave {listed(ids)}, but {whose} {asked}."
            found += 1
            yield Notice(code="min_load", message=message, ids=ids)


def _together(problem: Problem) -> Notice:
    loaded = problem.choices.forced & (problem.by_site(problem.options.min_load) > 0)
    ids = ids_of(problem.instance.sites, loaded)
    limits = [f"the min_load of {listed(ids)}"] * bool(ids) + ["the service rows"] * len(
        problem.service_share[:1]
    )
    message = (
        f"No flows keep {' and '.join(limits) or 'the limits'} together with the capacities and "
        "the demand."
    )
    return Notice(code="min_load" if ids else "service", message=message, ids=ids)
