"""What a report says of any model, going by the shape of its solution alone."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from app.report.case import Case, is_table, links_of, position_of
from app.report.drawing.charts import Chart
from app.report.drawing.network import Layer, Network, Place
from app.report.parts import Breakdown, Json, Line, Measure, Table, table, written
from app.report.words import counted, heading, is_number, joined, shortened
from app.schemas.comparison import open_sites

CANDIDATE = Layer("Candidate, not opened", "unused")
UNSERVED = Layer("Not served", "lost")

_AT_FAULT = Layer("Named in the reasons", "lost")
_MOST_NAMED = 5
_NO_PARTS = ("base_cost", "start_cost")  # the totals of other cases


class Story(Case):
    """A model overrides what it can say better. All but `measure` may count on a solution."""

    site = "site", "sites"
    """What the model calls one and several of them."""
    customer = "customer", "customers"

    def measure(self, changes: Json | None = None) -> Measure:
        """The objective, of the instance or of a variant."""
        return Measure("Objective")

    def site_count(self) -> int:
        return len(open_sites(self.solution["plan"]))

    def decision(self) -> str:
        """What to do, as a headline."""
        return f"The plan: {self.plan_text(self.solution['plan'])}"

    def summary(self) -> list[str]:
        """What it costs or earns, and what else bears on the decision."""
        return [f"Its objective is {written(self.result['objective'])}."]

    def remarks(self) -> list[str]:
        """What of the summary still needs saying once the plan is set against today's."""
        return []

    def sites_in_words(self, ids: list[str]) -> str:
        """Some of the plan's sites, for a headline."""
        if len(ids) > _MOST_NAMED:
            return counted(len(ids), *self.site)
        return joined([shortened(self.site_label(site), 40) for site in ids])

    def site_label(self, site: str) -> str:
        tables = (
            name for name in (*self.solution.get("plan", ()), "sites") if self.row(name, site)
        )
        return self.label(next(tables, self.table_of(site)), site)

    def figures(self) -> Json:
        """The few that matter most, by name."""
        numbers = [(heading(k), value) for k, value in self.solution.items() if is_number(value)]
        return dict(numbers[:6])

    def breakdown(self) -> Breakdown | None:
        """The fields named `..._cost`, if they add up to `cost` or to the objective."""
        costs = cost_parts(self.solution)
        total = sum(line.amount for line in costs)
        for whole in (self.solution.get("cost", math.nan), self.result["objective"]):
            if costs and is_number(whole) and math.isclose(total, whole, rel_tol=1e-6):
                return Breakdown("Cost breakdown", costs, Line("Total cost", total))
        return None

    def distances(self) -> Json:
        """The figures on how far the customers are from their sites."""
        return {
            "Mean distance": self.length(self.solution.get("mean_distance")),
            "Longest distance": self.length(self.solution.get("longest_distance")),
        }

    def charts(self) -> Iterator[Chart]:
        return iter(())

    def views(self) -> Iterator[tuple[str, Network]]:
        """Parts of the network that deserve a small map of their own, with their titles."""
        return iter(())

    def picture(self) -> Network:
        return self.network() if self.solution else Story.network(self)

    def network(self) -> Network:
        """With no solution, the instance's places, with those that the reasons name."""
        plan = self.solution.get("plan", {})
        named = {row_id for reason in self.result["reasons"] for row_id in reason["ids"]}
        placed = [name for name, rows in self.rows.items() if any(map(position_of, rows.values()))]
        tables = [self.places(k, self._layers(k, plan, named).get) for k in placed or self.rows]
        places = [place for one in tables for place in one.values()]
        by_id = sorted(((k, p) for one in tables for k, p in one.items()), key=_demand_last)
        flows = [
            row
            for rows in self.solution.values()
            if is_table(rows) and {"from", "to", "quantity"} <= rows[0].keys()
            for row in rows
        ]
        return Network(places, links_of(flows, dict(by_id[::-1]), dict(by_id)), self.on_earth)

    def tables(self) -> Iterator[Table]:
        for field, rows in self.solution.items():
            if is_table(rows):
                by = "quantity" if is_number(rows[0].get("quantity")) else None
                yield table(heading(field), rows, partial(self._cells, field), by=by)

    def _layers(self, name: str, plan: Json, named: set[str]) -> dict[str, Layer]:
        rows, chosen = self.rows[name], _ids_in(plan.get(name))
        is_candidate = name in plan or any(
            "status" in r or "fixed_cost" in r for r in rows.values()
        )
        other = Layer(heading(name), "unused" if is_candidate else "customer")
        layers = dict.fromkeys(rows, CANDIDATE if chosen else other)
        layers |= dict.fromkeys(named & rows.keys(), _AT_FAULT)
        return layers | dict.fromkeys(chosen, Layer(f"{heading(name)} in the plan", "site"))

    def _cells(self, field: str, row: Json) -> Json:
        cells: Json = {}
        for key, value in row.items():
            if key == "id" and field in self.rows:
                cells |= self.naming("Name", field, value)
            elif isinstance(value, dict):
                cells[heading(key)] = self.plan_text(value) if key == "plan" else value
            else:
                cells[heading(key)] = value
        return cells


def cost_parts(figures: Json) -> list[Line]:
    """Of a solution, or of a study's row."""
    return [
        Line(heading(field), value)
        for field, value in figures.items()
        if field.endswith("_cost") and field not in _NO_PARTS and is_number(value)
    ]


def _ids_in(choices: Any) -> set[str]:
    listed = choices if isinstance(choices, list | dict) else ()
    return {str(choice.get("id") if isinstance(choice, dict) else choice) for choice in listed}


def _demand_last(entry: tuple[str, Place]) -> bool:
    """Where a site and a customer share an id, a flow leaves the site."""
    return entry[1].layer.is_demand
