"""Checks of medium instances under `split` with one price. They share no code with the solver."""

from fractions import Fraction

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.solvers.competitive_coverage.enumeration import Plain


def _lanes(plain, sites):
    """(site, customer, share, margin)"""
    price, to_order = plain.data["price"], plain.data["production"] == "to_order"
    return [
        (i, j, share, price - plain.transport(i, j) - to_order * plain.own(i, "unit_cost"))
        for i in sites
        for j, customer in enumerate(plain.customers)
        if customer["demand"] and (share := plain.share(i, j, price))
    ]


def assert_best_response(instance, solution):
    """The flows are allowed, and no cycle of changes sells more, or as much for a better margin."""
    plain, levels = Plain(instance), solution["plan"]["levels"]
    built = {i: levels[site["id"]] for i, site in enumerate(plain.sites) if site["id"] in levels}
    sold = {(flow["from"], flow["to"]): flow["quantity"] for flow in solution["flows"]}
    arcs, carried = {}, {}
    for i, j, share, margin in _lanes(plain, built):
        demand, entry = plain.customers[j]["demand"], (j, share)
        quantity = sold.pop((plain.sites[i]["id"], plain.customers[j]["id"]), 0)
        path = {
            ("plants", i): (built[i] * instance["unit_capacity"], 0),
            (i, entry): (2 * demand, -round(Fraction(margin) * 10**6)),
            (entry, (j,)): (demand * share, 0),
            ((j,), "sold"): (demand, -(10**60)),
        }
        arcs |= path
        carried |= {arc: carried.get(arc, 0) + quantity for arc in path}
    assert not sold, "a flow without a share"
    steps = [("plants", "sold", 0), ("sold", "plants", 0)]
    for (tail, head), (room, cost) in arcs.items():
        flow = carried[tail, head]
        assert flow <= room * (1 + 1e-9), f"too much from {tail} to {head}"
        steps += [(tail, head, cost)] * (flow < room * (1 - 1e-9))
        steps += [(head, tail, 1 - cost)] * (flow > 0)
    length = dict.fromkeys((tail for tail, _, _ in steps), 0) | {head: 0 for _, head, _ in steps}
    for _ in range(len(length)):  # Bellman and Ford, in whole numbers
        before = dict(length)
        for tail, head, cost in steps:
            length[head] = min(length[head], length[tail] + cost)
        if length == before:
            return
    raise AssertionError("the customers have a better choice")


def plan_by_milp(instance, seconds=None):
    """The best plan, by a MILP in which a cut as small as the flow proves the greatest volume.

    A plant that is not sold out lies before the cut, and so do the customers that it reaches. These
    are served in full, and only from before the cut.
    """
    plain, columns, rows = Plain(instance), {}, []
    total = sum(customer["demand"] for customer in plain.customers)
    made = instance["production"] == "full_load"

    def column(*name, cost=0.0, whole=True):
        return columns.setdefault(name, (len(columns), cost / total, whole))[0]

    sites = [i for i, site in enumerate(plain.sites) if site["status"] != "closed"]
    sizes, lanes = range(1, instance["max_level"] + 1), _lanes(plain, sites)
    step, buying, budget, count = instance["unit_capacity"], {}, {}, {}
    for i in sites:
        fixed = {m: plain.fixed_cost(i, m) for m in sizes}
        making = made * plain.own(i, "unit_cost") * step
        level = {column("level", i, m, cost=fixed[m] + m * making): m for m in sizes}
        slack, load = column("slack", i), {k: -m * step / total for k, m in level.items()}
        budget |= {k: fixed[m] / total for k, m in level.items()}
        count |= dict.fromkeys(level, 1)
        rows.append((dict.fromkeys(level, 1), plain.sites[i]["status"] == "open", 1))
        for _, j, share, margin in (lane for lane in lanes if lane[0] == i):
            demand = plain.customers[j]["demand"]
            flow = column("flow", i, j, cost=-max(margin, -1e6) * demand, whole=False)
            load[flow] = demand / total
            buying.setdefault(j, []).append((flow, share, slack))
            rows.append(({flow: 1} | dict.fromkeys(level, -share), -np.inf, 0))
        rows.append((load, -np.inf, 0))
        rows.append((load | {slack: sizes[-1] * step / total}, 0, np.inf))
    for j, offers in buying.items():
        half, full = column("half", j, whole=False), column("full", j, whole=False)
        halves = {flow: 1 for flow, share, _ in offers if share < 1}
        everything = {flow: 1 for flow, _, _ in offers}
        rows += [(halves, 0, 0.5), (everything, 0, 1), (everything | {full: -1}, 0, np.inf)]
        rows.append((halves | {half: -0.5, full: 0.5}, 0, np.inf))
        for flow, share, slack in offers:
            rows.append(({slack: 1, half if share < 1 else full: -1}, -np.inf, 0))
            rows += [
                ({flow: 1, slack: -1, k: 1}, -np.inf, 1) for k in (full, half)[: 1 + (share < 1)]
            ]
    if instance["budget"] is not None:
        rows.append((budget, 0, instance["budget"] / total))
    rows.append((count, 0, instance["max_sites"] or np.inf))
    row, place, value = np.array(
        [(r, *e) for r, (es, _, _) in enumerate(rows) for e in es.items()]
    ).T
    matrix = coo_array((value, (row.astype(int), place.astype(int))), (len(rows), len(columns)))
    _, cost, whole = np.array(list(columns.values())).T
    limits = LinearConstraint(matrix, *np.array([ends for _, *ends in rows], dtype=float).T)
    options = {"time_limit": seconds} if seconds else {"mip_rel_gap": 1e-7}
    x = milp(cost, integrality=whole, bounds=Bounds(0, 1), constraints=limits, options=options).x
    chosen = [name for name, (k, _, _) in columns.items() if x is not None and x[k] > 0.5]
    return {plain.sites[name[1]]["id"]: name[2] for name in chosen if name[0] == "level"}
