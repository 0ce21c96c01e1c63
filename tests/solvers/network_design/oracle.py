"""The specification, read from an instance's JSON. It shares no code with the solver."""

import math
from collections import defaultdict
from itertools import product as every

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

PRICE = ("unit_cost", "rate", "tariff")


class Reading:
    def __init__(self, data):
        self.data = data
        self.sites = {row["id"]: row for row in data["sites"]}
        self.customers = {row["id"]: row for row in data["customers"]}
        self.weight = {p["id"]: p.get("weight", 1) for p in data.get("products", [])} or {None: 1}
        rows = data.get("demands") or [
            {"customer": c["id"], "quantity": c["demand"]} for c in data["customers"]
        ]
        self.demand, self.penalty = {}, {}
        for row in rows:
            key = row["customer"], row.get("product")
            settings = data | self.customers[key[0]] | row
            self.demand[key], self.penalty[key] = row["quantity"], settings.get("unserved_cost")
        self.lanes = {
            (site, to, transfer, kind): lane
            for transfer, ends in ((True, self.sites), (False, self.customers))
            for site, to, kind in every(self.sites, ends, self.weight)
            if (lane := self._lane(site, to, transfer, kind))
        }

    def group(self, site):
        return self.sites[site].get("group", "sites")

    def sizes(self, site):
        own = {"fixed_cost": 0, "capacity": math.inf, "min_load": 0, "handling_cost": 0}
        own |= self.sites[site]
        for name in (site, self.group(site)):
            if rows := [row for row in self.data.get("sizes", []) if row["site"] == name]:
                return {row["size"]: own | row for row in rows}
        return {None: own}

    def terms(self, site, kind):
        """The capacity in units and the unit cost of a product at a site."""
        rows = {
            r.get("product"): r for r in self.data.get("site_products", []) if r["site"] == site
        }
        row = rows.get(kind, {"capacity": 0} if rows else {})
        return row.get("capacity", math.inf), row.get("unit_cost", 0)

    def is_source(self, site):
        fellows = [s for s in self.sites if self.group(s) == self.group(site)]
        return not any(
            self._reaches(row, other, True)
            for row in self.data["lanes"]
            if any(part in row for part in PRICE)
            for other in (fellows if "group" in self.sites[site] else [site])
        )

    def cases(self):
        """(probability, demands, sites that are down), the base case first."""
        rows = self.data.get("scenarios", [])
        yield 0 if rows else 1, self.demand, []
        for row in rows:
            factor, further = row.get("demand_factor", 1), row.get("demand", {})
            demand = {k: q * factor * further.get(k[0], 1) for k, q in self.demand.items()}
            yield row.get("probability", 1 / len(rows)), demand, row.get("down", [])

    def _reaches(self, row, to, transfer):
        if row["to"] == (self.group(to) if transfer else "customers"):
            return True
        return row["to"] == to and transfer == (row.get("transfer") or to not in self.customers)

    def _lane(self, site, to, transfer, kind):
        """The price of a unit of weight, and the distance."""
        rows = [
            row
            for row in self.data["lanes"]
            if row["from"] in (site, self.group(site))
            and row.get("product", kind) == kind
            and self._reaches(row, to, transfer)
        ]
        rows.sort(key=lambda r: 4 * (r["to"] == to) + 2 * (r["from"] == site) + ("product" in r))
        priced = [row for row in rows if any(part in row for part in PRICE)]
        merged = {name: value for row in rows for name, value in row.items()}
        if not priced or (transfer and site == to) or not merged.get("allowed", True):
            return None
        ends = self.sites[site], (self.sites if transfer else self.customers)[to]
        straight = math.dist(*((end["x"], end["y"]) for end in ends)) * self.data.get("detour", 1)
        distance, parts = merged.get("distance", straight), [priced[-1]]
        if name := priced[-1].get("tariff"):
            bands = [band for band in self.data["tariffs"] if band["tariff"] == name]
            bands = [band for band in bands if distance <= band.get("up_to", math.inf)]
            if not bands:
                return None
            parts.append(min(bands, key=lambda band: band.get("up_to", math.inf)))
        if distance > merged.get("max_distance", math.inf):
            return None
        return sum(p.get("unit_cost", 0) + p.get("rate", 0) * distance for p in parts), distance


def optimum(data, plan=None):
    """The least cost, of this plan's sites and sizes if one is given. None if there is no plan."""
    model, read = _Model(), Reading(data)
    built = {}
    for site, row in read.sites.items():
        for name, size in read.sizes(site).items():
            wanted = plan is None or (plan.get("sizes") or {}).get(site, name) == name
            built[site, name] = model.column(size["fixed_cost"], int(wanted), whole=True)
        status = (
            row.get("status") if plan is None else "open" if site in plan["sites"] else "closed"
        )
        own = [(built[site, name], 1) for name in read.sizes(site)]
        model.row(own, int(status == "open"), int(status != "closed"))
    for limit in [data, *data.get("groups", [])]:
        members = [
            (x, 1) for (s, _), x in built.items() if limit.get("id") in (None, read.group(s))
        ]
        model.row(members, limit.get("min_sites", 0), limit.get("max_sites", math.inf))
    assigned = {}
    for customer in read.customers if data.get("sourcing") == "single" else ():
        for site in read.sites:
            assigned[customer, site] = model.column(0, 1, whole=True)
        model.row([(assigned[customer, site], 1) for site in read.sites], 0, 1)
    for number, case in enumerate(read.cases()):
        _add_case(model, read, built, assigned, *case, is_base=number == 0)
    return model.solve()


def _add_case(model, read, built, assigned, chance, demand, down, is_base):
    leaves, arrives, near = defaultdict(list), defaultdict(list), []
    total = sum(quantity * read.weight[kind] for (_, kind), quantity in demand.items())
    for (site, to, transfer, kind), (price, distance) in read.lanes.items():
        if site in down or not (transfer or (to, kind) in demand):
            continue
        units = model.column(chance * (price * read.weight[kind] + read.terms(site, kind)[1]))
        leaves[site, kind].append(units)
        arrives[to, transfer, kind].append(units)
        if not transfer:
            near.append((units, read.weight[kind], distance))
            gates = [assigned[to, site]] if assigned else [built[site, n] for n in read.sizes(site)]
            model.row([(units, 1), *((gate, -demand[to, kind]) for gate in gates)], high=0)
    for (customer, kind), quantity in demand.items():
        penalty = read.penalty[customer, kind]
        left = model.column(0, 0) if penalty is None else model.column(chance * penalty)
        model.row([(x, 1) for x in [left, *arrives[customer, False, kind]]], quantity, quantity)
    for site in read.sites:
        balance = []
        for kind, weight in read.weight.items():
            out = [(x, 1) for x in leaves[site, kind]]
            model.row(out, high=read.terms(site, kind)[0])
            if not read.is_source(site):
                model.row(out + [(x, -1) for x in arrives[site, True, kind]], 0, 0)
            balance += [(x, weight) for x, _ in out]
        for name, size in read.sizes(site).items():
            load = model.column(chance * size["handling_cost"])
            balance.append((load, -1))
            model.row([(load, 1), (built[site, name], -min(size["capacity"], total))], high=0)
            model.row([(load, 1), (built[site, name], -size["min_load"] * is_base)], low=0)
        model.row(balance, 0, 0)
    for row in read.data.get("service", []) if is_base else ():
        within = [(x, weight) for x, weight, distance in near if distance <= row["distance"]]
        model.row(within, low=row["share"] * total)


class _Model:
    def __init__(self):
        self.columns, self.rows = [], []

    def column(self, cost, most=math.inf, whole=False):
        self.columns.append((cost, most, whole))
        return len(self.columns) - 1

    def row(self, terms, low=-math.inf, high=math.inf):
        self.rows.append((terms, low, high))

    def solve(self):
        matrix = dok_array((len(self.rows), len(self.columns)))
        for number, (terms, _, _) in enumerate(self.rows):
            for column, value in terms:
                matrix._dict[number, column] = value
        cost, most, whole = np.array(self.columns).T
        rows = LinearConstraint(matrix.tocsr(), *np.array([row[1:] for row in self.rows]).T)
        settings = {
            "integrality": whole,
            "bounds": Bounds(0, most),
            "options": {"mip_rel_gap": 1e-8},
        }
        result = milp(cost, constraints=rows, **settings)
        assert result.status in (0, 2), result.message
        return result.fun


def audit(data, solution):
    """The base case's flows keep every rule, and its figures follow from them."""
    read, plan = Reading(data), solution["plan"]
    total = sum(quantity * read.weight[kind] for (_, kind), quantity in read.demand.items())
    dust = 1e-10 * total
    moved, suppliers, cost = defaultdict(float), defaultdict(set), 0
    for flow in solution["flows"]:
        site, to, transfer, kind = (flow[key] for key in ("from", "to", "transfer", "product"))
        price, distance = read.lanes[site, to, transfer, kind]
        weight = flow["quantity"] * read.weight[kind]
        assert site in plan["sites"]
        assert (flow["cost"], flow["distance"]) == pytest.approx((price * weight, distance))
        moved["from", site, kind] += weight
        moved[transfer, to, kind] += weight
        suppliers[transfer, to].add(site)
        cost += price * weight + read.terms(site, kind)[1] * flow["quantity"]
    for site in read.sites:
        for kind, weight in read.weight.items():
            assert moved["from", site, kind] <= read.terms(site, kind)[0] * weight + dust
            assert (
                read.is_source(site)
                or abs(moved["from", site, kind] - moved[True, site, kind]) <= dust
            )
    idle = 0
    for use in solution["sites"]:
        size = read.sizes(use["id"])[plan.get("sizes", {}).get(use["id"])]
        load = sum(moved["from", use["id"], kind] for kind in read.weight)
        assert size["min_load"] - dust <= load <= size["capacity"] + dust
        assert (use["load"], use["source"]) == (
            pytest.approx(load, abs=dust),
            read.is_source(use["id"]),
        )
        cost += size["fixed_cost"] + size["handling_cost"] * load
        idle += 0 if load else size["fixed_cost"]
    for (customer, kind), quantity in read.demand.items():
        left = quantity * read.weight[kind] - moved[False, customer, kind]
        assert left >= -dust
        if left > dust / 100:
            cost += read.penalty[customer, kind] * left / read.weight[kind]
        if data.get("sourcing") == "single" and suppliers[False, customer]:
            assert suppliers[False, customer] == {plan["assignments"][customer]}
    for row in data.get("service", []):
        last = (flow for flow in solution["flows"] if not flow["transfer"])
        assert (
            sum(f["weight"] for f in last if f["distance"] <= row["distance"])
            >= row["share"] * total - dust
        )
    shared = sum(row["cost_to_serve"] + row["unserved_cost"] for row in solution["customers"])
    assert [solution["base_cost"], shared + idle] == pytest.approx([cost, cost], rel=1e-6)
