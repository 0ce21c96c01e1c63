"""All seven objectives from their definitions, on arrays, with none of the solver's code.

It reads instances with certain demand, both matrices as lists, and at most a uniform speed.
"""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

_LIMITS = {"cost": "max_cost", "distance": "max_total_distance", "reliability": "min_reliability"}
_ROUNDING = 1e-9


def _sign(figure):
    return -1 if figure in ("reliability", "coverage") else 1


class Plain:
    def __init__(self, instance):
        self.instance, self.objective = instance, instance.get("objective", "cost")
        sites, customers = instance["sites"], instance["customers"]
        self.demand = np.array([customer["demand"] for customer in customers], float)
        self.fixed = np.array([site.get("fixed_cost", 0) for site in sites], float)
        self.capacity = np.array([site.get("capacity", np.inf) for site in sites], float)
        self.forced = np.array([site.get("status") == "open" for site in sites])
        self.closed = np.array([site.get("status") == "closed" for site in sites])
        self.count = instance.get("min_sites", 0), instance.get("max_sites", len(sites))
        self.split = instance.get("sourcing") == "split"
        self.limits = {f: instance[name] for f, name in _LIMITS.items() if name in instance}
        distance, cost = (np.array(instance[n], float) for n in ("distance", "transport_cost"))
        near = distance <= instance.get("max_distance", np.inf) * (1 + _ROUNDING)
        self.usable = near & ~np.isnan(cost) & ~self.closed[:, None]
        share = self.demand / self.demand.sum()
        lanes = {"cost": cost * self.demand, "distance": distance, "sites": 0}
        lanes |= {"weighted_distance": distance * share, "coverage": share}
        if speed := instance.get("speed"):
            needed = distance / [customer["deadline"] for customer in customers]
            chance = (speed["high"] - needed) / (speed["high"] - speed["low"])
            lanes["reliability"] = chance.clip(0, 1) * share
        self.lanes = {figure: np.where(self.usable, v, 0) for figure, v in lanes.items()}
        self.sites = {f: self.fixed * (f == "cost") + (f == "sites") for f in lanes}

    def figures(self, is_open, shares):
        """Of one plan, or of a stack of them."""
        sums = {
            figure: (lanes * shares).sum(axis=(-2, -1)) + is_open @ self.sites[figure]
            for figure, lanes in self.lanes.items()
        }
        return sums | {"longest_distance": (self.lanes["distance"] * (shares > 0)).max((-2, -1))}

    def allows(self, is_open, shares, rounding=_ROUNDING):
        figures, served = self.figures(is_open, shares), shares.sum(axis=-2)
        least = 0 if self.objective == "coverage" else 1 - rounding
        holds = [
            (self.count[0] <= is_open.sum(axis=-1)) & (is_open.sum(axis=-1) <= self.count[1]),
            is_open[..., self.forced].all(axis=-1) & ~is_open[..., self.closed].any(axis=-1),
            ~((shares > 0) & ~(self.usable & is_open[..., None])).any(axis=(-2, -1)),
            ((least <= served) & (served <= 1 + rounding)).all(axis=-1),
            (shares @ self.demand <= self.capacity * (1 + rounding)).all(axis=-1),
        ]
        holds += [_sign(f) * (figures[f] - v) <= rounding * v for f, v in self.limits.items()]
        return np.all(holds, axis=0)

    def shares(self, solution):
        """NaN where the flows do not tell how a demand of 0 is split."""
        tables = self.instance["sites"], self.instance["customers"]
        site, customer = ({row["id"]: k for k, row in enumerate(rows)} for rows in tables)
        shares, flows = np.zeros(self.usable.shape), solution["flows"]
        for flow in flows:
            i, j = site[flow["from"]], customer[flow["to"]]
            ends = [other["to"] for other in flows] + [u["id"] for u in solution["unserved"] or []]
            whole = 1 if ends.count(flow["to"]) == 1 else np.nan
            shares[i, j] = flow["quantity"] / self.demand[j] if self.demand[j] else whole
        return shares

    def value_of(self, solution):
        """The objective of a result's plan, which must be allowed."""
        is_open = np.isin([s["id"] for s in self.instance["sites"]], solution["plan"]["sites"])
        if np.isnan(shares := self.shares(solution)).any():
            name = {"weighted_distance": "mean_distance"}.get(self.objective, self.objective)
            return is_open.sum() if name == "sites" else solution[name]
        assert self.allows(is_open, shares, 1.01 * _ROUNDING), "the plan breaks a limit"
        return float(self.figures(is_open, shares)[self.objective])

    def enumerated(self):
        """The best objective and the least cost at which it is had, or None. Not under `split`."""
        m, n = self.usable.shape
        serving = np.array(list(product(range(m + (self.objective == "coverage")), repeat=n)))
        shares = serving[:, None, :] == np.arange(m)[:, None]
        is_open = shares.any(axis=2) | self.forced
        for site in np.argsort(self.fixed):
            is_open[:, site] |= (is_open.sum(axis=1) < self.count[0]) & ~self.closed[site]
        if not (allowed := self.allows(is_open, shares)).any():
            return None
        figures = self.figures(is_open[allowed], shares[allowed])
        loss = _sign(self.objective) * figures[self.objective]
        return abs(loss.min()), figures["cost"][loss <= loss.min() + 1e-12].min()

    def best_found(self):
        """The objective of the plan that SciPy finds for the textbook model, if it is allowed."""
        if self.objective != "longest_distance":
            return self._found(self.usable, self.objective)
        radii, best = np.unique(self.lanes["distance"][self.usable]), None
        while len(radii):
            middle = len(radii) // 2
            value = self._found(self.usable & (self.lanes["distance"] <= radii[middle]), None)
            radii, best = (radii[middle + 1 :], best) if value is None else (radii[:middle], value)
        return best

    def _found(self, usable, figure):
        (m, n), (site, customer) = usable.shape, np.nonzero(usable)
        lanes = np.arange(len(site))
        origin = sparse.csr_array((np.ones(len(site)), (site, lanes)), (m, len(site)))
        end = sparse.csr_array((np.ones(len(site)), (customer, lanes)), (n, len(site)))
        room = sparse.diags_array(np.minimum(self.capacity / self.demand.sum(), 1))
        loads = origin * (self.demand / self.demand.sum())[customer]
        rows = [
            (sparse.hstack([sparse.csr_array((n, m)), end]), self.objective != "coverage", 1),
            (sparse.hstack([-origin.T, sparse.eye_array(len(site))]), -np.inf, 0),
            (sparse.hstack([-room, loads]) * 1e3, -np.inf, 0),
            (np.append(np.ones(m), 0 * lanes), *self.count),
        ]

        def losses(figure, size):
            terms = np.append(self.sites[figure], self.lanes[figure][usable]) * _sign(figure)
            return np.minimum(terms * (1e3 / (size or np.abs(terms).mean() or 1)), 1e9)

        rows += [(losses(f, v), -np.inf, _sign(f) * 1e3 * (v > 0)) for f, v in self.limits.items()]
        found = milp(
            losses(figure, 0) if figure else np.zeros(m + len(site)),
            constraints=[LinearConstraint(*row) for row in rows],
            integrality=np.append(np.ones(m), np.full(len(site), not self.split)),
            bounds=(np.append(self.forced, 0 * lanes), np.append(~self.closed, 1 + 0 * lanes)),
            options={"mip_rel_gap": 1e-7, "node_limit": 200},
        )
        if found.x is None:
            return None
        is_open, shares = found.x[:m] > 0.5, np.zeros((m, n))
        shares[usable] = np.where(found.x[m:] > 1e-9, found.x[m:], 0)
        shares = shares if self.split else shares.round()
        value = float(self.figures(is_open, shares)[self.objective])
        return value if self.allows(is_open, shares, 1e-12) else None
