"""Checks a reported market from first principles, using nothing of the solver's.

Each member's profit is concave in its own quantities, and its limits are convex. So it cannot gain
by any change if it cannot gain along the tangents, which is a small linear program. Derivatives
are taken numerically from the profit itself. An idle lane has no price: there the check is that no
price would suit both ends, so all members' programs are solved as one, with idle lanes shared.
"""

from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import linprog

_NUDGE = 1e-30j  # the complex step: a derivative without rounding error


def cost(curve, quantity):
    if not isinstance(curve, dict):
        return (curve or 0) * quantity
    power = curve.get("power", 0) * quantity ** curve.get("exponent", 2)
    return curve.get("linear", 0) * quantity + curve.get("quadratic", 0) * quantity**2 + power


def mean_demand(demand, price):
    if demand["curve"] == "linear":
        return max(demand["intercept"] - demand["slope"] * price, 0)
    return demand["scale"] / price ** demand.get("elasticity", 1)


def expected_sales(stock, mean, spread):
    """E min(stock, demand). Where nothing is wanted, a first unit has an even chance."""
    if spread == 0:
        return stock
    if mean == 0:
        return stock / 2 if stock.real == 0 else 0 * stock
    low, high = mean * (1 - spread), mean * (1 + spread)
    if stock.real >= high:
        return mean + 0 * stock
    return stock - (stock - low) ** 2 / (2 * (high - low)) if stock.real > low else stock


class _Member:
    """Its variables are its lanes' quantities and, at a plant, its new output."""

    def __init__(self, instance, market, table, report):
        self.instance, self.table, self.report = instance, table, report
        self.id = report["id"]
        self.row = next(row for row in instance[table] if row["id"] == self.id)
        tier = {row["id"]: t for t in ("plants", "hubs", "retailers") for row in instance[t]}
        given = {(lane["from"], lane["to"]): lane for lane in instance["lanes"]}
        self.lanes = [
            (lane | given[lane["from"], lane["to"]], lane["from"] == self.id)
            for lane in market["lanes"]
            if self.id in (lane["from"], lane["to"])
        ]
        self.legs = [
            ("to " + tier[lane["to"]] if sells else "from " + tier[lane["from"]])
            for lane, sells in self.lanes
        ]
        self.quantities = np.array(
            [lane["quantity"] for lane, _ in self.lanes] + [report.get("new_output", 0)]
        )
        self.all_output = sum(plant["new_output"] for plant in market["plants"])

    def outcome(self, quantities):
        """Its profit, then the slack in each of its limits."""
        total, trade = defaultdict(float), 0
        for (lane, sells), leg, quantity in zip(self.lanes, self.legs, quantities, strict=False):
            total[leg] += quantity
            trade += (lane["price"] or 0) * quantity * (1 if sells else -1)
            trade -= cost(lane.get("seller_cost" if sells else "buyer_cost"), quantity)
        own, *slacks = getattr(self, self.table)(total, quantities[-1])
        return np.array([trade + own, *slacks])

    def plants(self, total, output):
        row, rules, taken = self.row, self.instance, total["from hubs"]
        remade = rules.get("remanufacturing_yield", 0) * taken
        others = self.all_output - self.report["new_output"]
        costs = (
            cost(row.get("production_cost"), output)
            + row.get("output_interaction", 0) * output * others
            + cost(row.get("remanufacturing_cost"), remade)
            + rules.get("return_processing_cost", 0) * taken
        )
        sold = total["to hubs"]
        return -costs, output + remade - sold, taken - rules.get("min_return_rate", 0) * sold

    def hubs(self, total, _):
        costs = cost(self.row.get("handling_cost"), total["from plants"])
        costs += cost(self.row.get("returns_handling_cost"), total["to plants"])
        products = total["from plants"] - total["to retailers"]
        return -costs, products, total["from retailers"] - total["to plants"]

    def retailers(self, total, _):
        row, price = self.row, self.report["price"]
        stock, returned = total["from hubs"], total["to hubs"]
        if price is None:
            return 0, -stock, -returned
        mean = mean_demand(row["demand"], price) if self.report["purchased"] else 0
        sold = expected_sales(stock, mean, row["demand"].get("spread", 1))
        if row["demand"].get("intercept") == 0:  # nobody wants it even for free
            sold = 0
        if row["demand"].get("spread") == 0:  # nothing is left over, and nothing is unmet
            row = row | {"surplus_cost": 0, "shortage_cost": 0}
        profit = (
            price * sold
            - row.get("surplus_cost", 0) * (stock - sold)
            - row.get("shortage_cost", 0) * (mean - sold)
            - self.report["return_price"] * returned
            - cost(row.get("handling_cost"), stock)
            - cost(row.get("returns_handling_cost"), returned)
        )
        return profit, sold - returned, 0


def check_equilibrium(instance, market, tolerance=1e-6):
    members = [
        _Member(instance, market, table, report)
        for table in ("plants", "hubs", "retailers")
        for report in market[table]
    ]
    volume = max(member.quantities.max() for member in members) or 1
    price = max(row["price"] or 0 for row in market["retailers"] + market["lanes"]) or 1
    for member in members:
        profit, *slacks = member.outcome(member.quantities)
        assert member.quantities.min() >= 0
        assert member.report["profit"] == pytest.approx(profit, abs=tolerance * volume * price)
        assert min(slacks) >= -tolerance * volume, f"{member.id} breaks a limit"
        if member.table == "hubs":
            assert max(slacks) <= tolerance * volume, f"{member.id} wastes what it buys"
        if member.table == "retailers":
            _check_consumers(member, tolerance)
    assert _best_gain(members, volume, price) <= tolerance, "a member gains by a change"


def _check_consumers(member, tolerance):
    report, demand, asked = member.report, member.row["demand"], member.row.get("return_price", {})
    for field, leg in (("purchased", "from hubs"), ("collected", "to hubs")):
        on_lanes = member.quantities[:-1][[kind == leg for kind in member.legs]].sum()
        assert report[field] == pytest.approx(on_lanes, rel=tolerance)
    if report["price"]:
        near = pytest.approx(report["purchased"], tolerance, tolerance * demand.get("intercept", 0))
        assert mean_demand(demand, report["price"]) == near
    elif report["price"] == 0:
        assert report["purchased"] >= demand.get("intercept", 0) * (1 - tolerance)
    wanted = asked.get("intercept", 0) + asked.get("slope", 0) * report["collected"]
    assert report["return_price"] == pytest.approx(wanted, rel=tolerance)


def _best_gain(members, volume, price):
    """The most that all can gain together, with no quantity moving by more than the largest."""
    columns, gains, limits, slacks, bounds = {}, defaultdict(float), [], [], {}
    for member in members:
        rows = {}, {}
        names = [(lane["from"], lane["to"]) for lane, _ in member.lanes] + [member.id]
        for index, (name, quantity) in enumerate(zip(names, member.quantities, strict=True)):
            column = columns.setdefault((name, member.id if quantity else None), len(columns))
            nudged = member.quantities.astype(complex)
            nudged[index] += _NUDGE * volume
            gain, *slopes = member.outcome(nudged).imag / (_NUDGE.imag * volume)
            gains[column] += gain / price
            rows[0][column], rows[1][column] = slopes
            bounds[column] = (-quantity / volume, 1)
        limits += rows
        slacks += [max(slack, 0) / volume for slack in member.outcome(member.quantities)[1:]]
    order = range(len(columns))
    matrix = [[-row.get(column, 0) for column in order] for row in limits]
    tight = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    best = linprog(
        [-gains[c] for c in order], matrix, slacks, bounds=[bounds[c] for c in order], options=tight
    )
    return -best.fun
