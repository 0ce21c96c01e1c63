"""From an instance to its arrays, and between plans and designs."""

from graphlib import TopologicalSorter

import numpy as np

from app.schemas.network_design import Instance, Plan
from app.schemas.network_design.lanes import LaneRules
from app.schemas.pairs import index_of
from worker.solvers.network_design.problem import (
    ANYBODY,
    CLOSED,
    Choices,
    Counts,
    Demands,
    Design,
    Lanes,
    Options,
    Problem,
)
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.uncertain import mean

_FIGURES = ("fixed_cost", "capacity", "min_load", "handling_cost")


def build(instance: Instance, *, lane_limits: bool = True) -> Problem:
    rules = LaneRules(instance)
    weight = np.array([product.weight for product in instance.products] or [1.0], dtype=float)
    options, size_names = _options(instance)
    status = np.array([site.status for site in instance.sites])
    allowed = (status != "closed")[options.site] & (options.min_load <= options.capacity)
    handles, capacity, cost = _site_products(instance, len(weight))
    demands = _demands(instance, weight)
    transfers, deliveries = _lanes(rules, lane_limits, handles, demands)
    service = np.array(sorted((row.distance, row.share) for row in instance.service), dtype=float)
    return Problem(
        instance=instance,
        options=options,
        size_names=size_names,
        choices=Choices(allowed, status == "open"),
        counts=_counts(instance, rules),
        group_names=list(rules.groups),
        source=rules.sources(),
        tier=_tiers(transfers, rules.sites),
        weight=weight,
        product_capacity=capacity * weight,
        product_cost=cost / weight,
        demands=demands,
        transfers=transfers,
        deliveries=deliveries,
        service_distance=service.reshape(-1, 2)[:, 0],
        service_share=service.reshape(-1, 2)[:, 1],
        single=instance.sourcing == "single",
    )


def plan_of(problem: Problem, design: Design) -> Plan:
    sites, customers = problem.instance.sites, problem.instance.customers
    names = {
        sites[site].id: problem.size_names[option]
        for site, option in enumerate(design.option.tolist())
        if option != CLOSED
    }
    assignments = None
    if problem.single and design.assigned is not None:
        pairs = zip(customers, design.assigned.tolist(), strict=True)
        assignments = {customer.id: sites[site].id for customer, site in pairs if site >= 0}
    sizes = {site: size for site, size in names.items() if size is not None}
    return Plan(sites=list(names), sizes=sizes or None, assignments=assignments)


def choices_in(problem: Problem, plan: Plan) -> tuple[Choices, Ints]:
    """What a plan leaves to decide, and each customer's site or `ANYBODY`."""
    instance, opened, sizes = problem.instance, set(plan.sites), plan.sizes or {}
    ids, number = [site.id for site in instance.sites], index_of(instance.sites)
    allowed = [
        ids[site] in opened and sizes.get(ids[site], name) == name
        for site, name in zip(problem.options.site.tolist(), problem.size_names, strict=True)
    ]
    served_by = (plan.assignments or {}).get
    assigned = [number.get(served_by(customer.id, ""), ANYBODY) for customer in instance.customers]
    return Choices(np.array(allowed), np.array([i in opened for i in ids])), np.array(assigned)


def design_of(problem: Problem, plan: Plan) -> Design:
    """For a plan that `plan_of` made. Of several sizes that are left open, it takes the last."""
    choices, assigned = choices_in(problem, plan)
    option = np.full(problem.sites, CLOSED)
    np.maximum.at(option, problem.options.site[choices.allowed], np.flatnonzero(choices.allowed))
    return Design(option, np.maximum(assigned, -1) if problem.single else None)


def _options(instance: Instance) -> tuple[Options, list[str | None]]:
    owners, names, figures = [], [], []
    for number, sizes in enumerate(instance.sizes_by_site()):
        site = instance.sites[number]
        for size in sizes or (None,):
            given = {name: getattr(size, name, None) for name in _FIGURES}
            figures.append([getattr(site, name) if v is None else v for name, v in given.items()])
            owners.append(number)
            names.append(None if size is None else size.size)
    columns = np.nan_to_num(np.array(figures, dtype=float), nan=np.inf).T.copy()
    first = np.searchsorted(owners, np.arange(len(instance.sites) + 1))
    return Options(first, np.array(owners), *columns), names


def _counts(instance: Instance, rules: LaneRules) -> Counts:
    given = {group.id: group for group in instance.groups}
    rows = [*map(given.get, rules.groups), instance]
    fewest = [(row and row.min_sites) or 0 for row in rows]
    most = [rules.sites if not row or row.max_sites is None else row.max_sites for row in rows]
    return Counts(rules.set_of[: rules.sites].copy(), np.array(fewest), np.array(most))


def _site_products(instance: Instance, products: int) -> tuple[Bools, Floats, Floats]:
    """Sites × products: whether it is handled, its capacity in units, and its unit cost."""
    shape, sites, number = (
        (len(instance.sites), products),
        index_of(instance.sites),
        index_of(instance.products),
    )
    listed, capacity, cost = np.zeros(shape, dtype=bool), np.full(shape, np.inf), np.zeros(shape)
    for row in instance.site_products:
        at = sites[row.site], number.get(row.product or "", 0)
        listed[at], cost[at] = True, row.unit_cost
        capacity[at] = np.inf if row.capacity is None else row.capacity
    return listed | ~listed.any(axis=1, keepdims=True), capacity, cost


def _demands(instance: Instance, weight: Floats) -> Demands:
    customers, products = index_of(instance.customers), index_of(instance.products)
    names, kinds, quantities, penalties = zip(*instance.needs(), strict=True)
    product = np.array([products.get(kind, 0) for kind in kinds])
    return Demands(
        np.array([customers[name] for name in names]),
        product,
        np.array([mean(quantity) for quantity in quantities]) * weight[product],
        np.nan_to_num(np.array(penalties, dtype=float), nan=np.inf) / weight[product],
    )


def _lanes(rules: LaneRules, limits: bool, handles: Bools, demands: Demands) -> tuple[Lanes, Lanes]:
    sites, products = handles.shape
    end_of = np.full((products, len(rules.set_of)), -1)
    end_of[:, :sites] = np.where(handles.T, np.arange(sites), -1)
    end_of[demands.product, sites + demands.customer] = np.arange(len(demands.mean))
    transfers: list[tuple[Ints | Floats, ...]] = []
    deliveries: list[tuple[Ints | Floats, ...]] = []
    for site, lanes in enumerate(rules.outbound(limits=limits)):
        ends = end_of[:, lanes.places]
        usable = np.isfinite(lanes.price) & ~lanes.unmeasured & handles[site, :, None] & (ends >= 0)
        cells = ends, np.arange(products)[:, None], lanes.price, lanes.distance
        for found, kind in ((transfers, lanes.places < sites), (deliveries, lanes.places >= sites)):
            kept = usable & kind
            columns = (np.broadcast_to(cell, kept.shape)[kept] for cell in cells)
            found.append((np.full(kept.sum(), site), *columns))
    first, second = (
        Lanes._make(map(np.concatenate, zip(*found, strict=True)))
        for found in (transfers, deliveries)
    )
    return first, second


def _tiers(transfers: Lanes, sites: int) -> Ints:
    leads = np.zeros((sites, sites), dtype=bool)
    leads[transfers.end, transfers.origin] = True
    suppliers = {site: np.flatnonzero(row).tolist() for site, row in enumerate(leads)}
    tier = np.zeros(sites, dtype=np.int64)
    for site in TopologicalSorter(suppliers).static_order():
        tier[site] = tier[suppliers[site]].max(initial=-1) + 1
    return tier
