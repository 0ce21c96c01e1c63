"""The model written out again from its definition, with none of the solver's code."""

from itertools import combinations, product

import numpy as np
from scipy import stats
from scipy.optimize import linprog

FIGURES = ("cost", "distance", "reliability")
LIMITS = ("max_cost", "max_total_distance", "min_reliability")
SIGNS = np.array([1, 1, -1])
ROUNDING = 1e-9


def law(value):
    match value:
        case {"distribution": "normal", "mean": mean, "sd": sd}:
            return stats.norm, (mean, sd)
        case {"distribution": "lognormal", "mean": mean, "sd": sd}:
            ratio = 1 + (sd / mean) ** 2
            return stats.lognorm, (np.sqrt(np.log(ratio)), 0, mean / np.sqrt(ratio))
        case {"distribution": "uniform", "low": low, "high": high}:
            return stats.uniform, (low, high - low)
        case {"distribution": "triangular", "low": low, "mode": mode, "high": high}:
            return stats.triang, ((mode - low) / (high - low), low, high - low)
    return stats.poisson, (value["mean"],)


def outcomes(value):
    """Equally likely values, or None for a named law."""
    return np.array([value]) if not isinstance(value, dict) else value.get("values")


def moments(value):
    if (values := outcomes(value)) is not None:
        return np.mean(values), np.var(values)
    kind, parameters = law(value)
    return kind.stats(*parameters, moments="mv")


def at_least(value, needed):
    if (values := outcomes(value)) is not None:
        return np.mean(np.array(values) >= needed * (1 - 1e-12))
    kind, parameters = law(value)
    if kind is stats.poisson:
        needed = np.ceil(needed * (1 - 1e-12)) - 1
    return kind.sf(needed, *parameters)


def straight_line(a, b):
    if "x" in a:
        return np.hypot(a["x"] - b["x"], a["y"] - b["y"])
    north, other_north, east = np.radians([a["lat"], b["lat"], a["lon"] - b["lon"]])
    across = np.cos(north) * np.cos(other_north) * np.sin(east / 2) ** 2
    return 2 * 6371.0088 * np.arcsin(np.sqrt(np.sin((north - other_north) / 2) ** 2 + across))


class Reference:
    """A loss is a figure with its sign turned so that less is better."""

    def __init__(self, instance):
        self.instance, sites, customers = instance, instance["sites"], instance["customers"]
        self.sites, self.customers = [s["id"] for s in sites], [c["id"] for c in customers]
        self.demand, self.variance = np.array([moments(c["demand"]) for c in customers]).T
        self.fixed = np.array([s.get("fixed_cost", 0) for s in sites], float)
        self.capacity = np.array([s.get("capacity", np.inf) for s in sites], float)
        self.forced = np.array([s.get("status") == "open" for s in sites])
        self.closed = np.array([s.get("status") == "closed" for s in sites])
        self.z = stats.norm.ppf(instance.get("capacity_confidence", 0.5))
        self.fewest, self.most = instance.get("min_sites", 0), instance.get("max_sites", np.inf)
        self.split = instance.get("sourcing") == "split"
        self.column = FIGURES.index(instance.get("objective", "cost"))
        self.lanes = np.array([[self._lane(s, c) for c in customers] for s in sites])
        self.lanes[:, :, 0] *= self.demand
        shares = self.demand if self.demand.any() else np.ones(len(customers))
        self.lanes[:, :, 2] *= -shares / shares.sum()
        far = self.lanes[:, :, 1] > instance.get("max_distance", np.inf) * (1 + ROUNDING)
        self.usable = ~np.isnan(self.lanes).any(axis=2) & ~far & ~self.closed[:, None]

    @property
    def limits(self):
        given = [self.instance.get(name) for name in LIMITS]
        return np.array([np.inf if v is None else v * s for v, s in zip(given, SIGNS, strict=True)])

    def _cell(self, name, site, customer, default):
        field = self.instance.get(name, default)
        if isinstance(field, list):
            field = field[self.sites.index(site["id"])][self.customers.index(customer["id"])]
        elif isinstance(field, dict) and "distribution" not in field:
            field = field.get(site["id"], {}).get(customer["id"])
        return np.nan if field is None else field

    def _lane(self, site, customer):
        distance = self._cell("distance", site, customer, 0)
        if "distance" not in self.instance:
            distance = straight_line(site, customer) * self.instance.get("detour", 1)
        rate = self._cell("transport_rate", site, customer, "transport_cost" not in self.instance)
        cost = self._cell("transport_cost", site, customer, 0) + rate * distance
        chance = float("speed" in self.instance)
        if chance and "deadline" in customer and distance > 0:
            speed = self._cell("speed", site, customer, None)
            chance = at_least(speed, distance / customer["deadline"])
        return cost + site.get("handling_cost", 0), distance, chance

    def losses(self, is_open, shares):
        lanes = np.einsum("ij,ijf->f", shares, np.nan_to_num(self.lanes))
        return lanes + np.array([self.fixed[is_open].sum(), 0, 0])

    def within_limits(self, losses):
        return (losses <= self.limits + ROUNDING * np.abs(self.limits)).all(axis=-1)

    def fits(self, shares):
        needed = shares @ self.demand + self.z * np.sqrt(shares @ self.variance)
        return (needed <= self.capacity * (1 + ROUNDING)).all(axis=-1)

    def allows(self, is_open, shares):
        return (
            self.fewest <= is_open.sum() <= self.most
            and is_open[self.forced].all()
            and not is_open[self.closed].any()
            and not shares[~(self.usable & is_open[:, None])].any()
            and np.allclose(shares.sum(axis=0), 1)
            and self.fits(shares)
            and self.within_limits(self.losses(is_open, shares))
        )

    def every_plan(self):
        """The losses of every allowed assignment, each with its cheapest set of sites."""
        choices = [np.flatnonzero(lanes) for lanes in self.usable.T]
        serving = np.array(list(product(*choices)), int).reshape(-1, len(choices))
        shares = serving[:, None, :] == np.arange(len(self.sites))[:, None]
        is_open = shares.any(axis=2) | self.forced
        for site in np.argsort(self.fixed):
            is_open[:, site] |= (is_open.sum(axis=1) < self.fewest) & ~self.closed[site]
        losses = self.lanes[serving, np.arange(len(choices))].sum(axis=1)
        losses[:, 0] += is_open @ self.fixed
        count = is_open.sum(axis=1)
        allowed = (self.fewest <= count) & (count <= self.most) & self.fits(shares)
        return losses[allowed & self.within_limits(losses)]

    def best(self):
        """The objective's best value, or None if there is no plan."""
        if self.split:
            values = [self._best_split(is_open) for is_open in self._site_sets()]
        else:
            values = self.every_plan()[:, self.column]
        least = np.min(values, initial=np.inf)
        return None if least == np.inf else abs(least)

    def frontier(self):
        left, unbeaten = self.every_plan(), []
        while len(left):
            first = left[(left / np.maximum(np.abs(left).max(axis=0), 1e-300)).sum(axis=1).argmin()]
            unbeaten.append(first)
            left = left[(left < first - 1e-11 * np.abs(first)).any(axis=1)]
        return np.array(unbeaten).reshape(-1, 3)

    def _site_sets(self):
        every = np.arange(len(self.sites))
        for count in range(max(self.fewest, 1), int(min(self.most, len(every))) + 1):
            for sites in combinations(every[~self.closed], count):
                if (is_open := np.isin(every, sites))[self.forced].all():
                    yield is_open

    def _best_split(self, is_open):
        site, customer = np.nonzero(self.usable & is_open[:, None])
        if len(set(customer)) < len(self.customers):
            return np.inf
        fixed, lanes = np.array([self.fixed[is_open].sum(), 0, 0]), self.lanes[site, customer]
        loads = (site == np.arange(len(is_open))[:, None]) * self.demand[customer]
        rows, room = np.vstack([lanes.T, loads]), np.append(self.limits - fixed, self.capacity)
        served = customer == np.arange(len(self.customers))[:, None]
        rows, room = rows[np.isfinite(room)], room[np.isfinite(room)]
        sides = 1e3 * rows, 1e3 * room, served, np.ones(len(served))
        found = linprog(1e3 * lanes[:, self.column], *sides)
        return found.fun / 1e3 + fixed[self.column] if found.success else np.inf
