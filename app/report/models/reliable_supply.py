"""The report on `reliable_supply`: depots, their loads, and the trade-offs among three figures."""

from collections import Counter
from collections.abc import Iterator

from app.report.case import links_of
from app.report.drawing.charts import (
    MOST_BARS,
    Bars,
    Chart,
    Dot,
    Scale,
    Series,
    bars,
    plot,
    selection,
)
from app.report.drawing.network import Layer, Network
from app.report.parts import Json, Measure, Table, share, table, written
from app.report.story import CANDIDATE, Story
from app.report.words import counted, figure, percent

_MEASURES = {
    "cost": Measure("Total cost"),
    "distance": Measure("Total distance"),
    "reliability": Measure("On-time share", is_share=True),
}
_AIMS = {"cost": "least cost", "distance": "least distance", "reliability": "most on time"}
_DEPOT, _CUSTOMER = Layer("Open depots", "site"), Layer("Customers", "customer")
_UNSERVED = Layer("Not served", "lost")


class ModelStory(Story):
    def measure(self, changes: Json | None = None) -> Measure:
        return _MEASURES[(self.instance | (changes or {})).get("objective") or "cost"]

    def decision(self) -> str:
        if not (sites := self.solution["plan"]["sites"]):
            return "Open no depot"
        return f"Open {counted(len(sites), 'depot')}: {self.listing('sites', sites)}"

    def summary(self) -> list[str]:
        solution = self.solution
        served = counted(len({flow["to"] for flow in solution["flows"]}), "customer")
        sentences = [f"The plan costs {figure(solution['cost'])} and serves {served}."]
        if solution["reliability"] is not None:
            sentences.append(f"Expect {percent(solution['reliability'])} of demand on time.")
        if self.result["method"] != "evaluate":
            sentences.append(f"The aim was the {_AIMS[self.instance.get('objective', 'cost')]}.")
        return sentences

    def figures(self) -> Json:
        lengths = [f["distance"] for f in self.solution["flows"] if f["distance"] is not None]
        return self._three(self.solution) | {"Longest lane": max(lengths, default=None)}

    def network(self) -> Network:
        flows, opened = self.solution["flows"], set(self.solution["plan"]["sites"])
        served = {flow["to"] for flow in flows}
        other = _UNSERVED if self.result["reasons"] else _CUSTOMER
        sites = self.places("sites", lambda site: _DEPOT if site in opened else CANDIDATE)
        customers = self.places("customers", lambda one: _CUSTOMER if one in served else other)
        for site in self.solution["sites"]:
            sites[site["id"]].note = f"load {figure(site['load'])}"
        links = links_of(flows, sites, customers)
        return Network([*sites.values(), *customers.values()], links, self.on_earth)

    def charts(self) -> Iterator[Chart]:
        if self.solution.get("frontier") or self.solution.get("steps"):
            fields = [f for f in ("reliability", "distance") if self.solution[f] is not None]
            yield from map(self._trade_off, fields)
        if self.solution["sites"]:
            yield self._loads()

    def tables(self) -> Iterator[Table]:
        solution = self.solution
        customers = Counter(flow["from"] for flow in solution["flows"])
        yield table(
            "Depots",
            solution["sites"],
            lambda site: (
                self.naming("Depot", "sites", site["id"])
                | {
                    "Customers": customers[site["id"]],
                    "Load": site["load"],
                    "Capacity": self.row("sites", site["id"]).get("capacity"),
                    "Utilization": share(site["utilization"]),
                    "Fixed cost": self.row("sites", site["id"]).get("fixed_cost", 0),
                }
            ),
            by="load",
        )
        yield table("Deliveries", solution["flows"], self._delivery, by="quantity")
        yield table("The frontier", solution.get("frontier") or [], self._point)
        yield table("Greedy steps", solution.get("steps") or [], self._point)

    def _delivery(self, flow: Json) -> Json:
        return {
            "Customer": self.label("customers", flow["to"]),
            "Depot": self.label("sites", flow["from"]),
            "Quantity": flow["quantity"],
            "Distance": flow["distance"],
            "Transport cost": flow["cost"],
            "On time": share(flow["on_time_probability"]),
        }

    def _point(self, point: Json) -> Json:
        return {"Depots": self.listing("sites", point["plan"]["sites"], 10)} | self._three(point)

    @staticmethod
    def _three(point: Json) -> Json:
        return {
            measure.name: share(point[field]) if measure.is_share else point[field]
            for field, measure in _MEASURES.items()
        }

    def _trade_off(self, field: str) -> Chart:
        def dots(points: list[Json] | None, *, named: bool = False) -> list[Dot]:
            return [
                Dot(
                    point["cost"],
                    point[field],
                    "; ".join(f"{k}: {written(v)}" for k, v in self._point(point).items() if v),
                    counted(len(point["plan"]["sites"]), "depot") if named else "",
                )
                for point in points or ()
                if point[field] is not None
            ]

        solution, measure = self.solution, _MEASURES[field]
        notes = []
        if solution.get("frontier"):
            extent = "all the best" if solution.get("frontier_complete") else "some of the best"
            notes.append(f"The frontier shows {extent} trade-offs within the limits.")
        if solution.get("steps"):
            notes.append("Greedy closes one depot at each step; a step may break the limits.")
        series = [
            Series("Frontier", "first", dots(solution.get("frontier"))),
            Series("Greedy steps", "second", dots(solution.get("steps"), named=True), "path"),
            Series("This plan", "ink", dots([solution]), "ring"),
        ]
        title = f"{measure.name} against cost"
        return plot(title, " ".join(notes), Scale("Total cost"), Scale(*measure), series)

    def _loads(self) -> Chart:
        sites = sorted(self.solution["sites"], key=lambda site: -site["load"])
        shown = sites[:MOST_BARS]
        limits = [self.row("sites", site["id"]).get("capacity") or 0 for site in shown]
        spare = [max(limit - site["load"], 0) for site, limit in zip(shown, limits, strict=True)]
        series = [Bars("Load", "first", [site["load"] for site in shown])]
        series += [Bars("Spare capacity", "pale", spare)] * any(spare)
        note = "The mean demand that each serves." + selection(shown, sites)
        names = [self.label("sites", site["id"]) for site in shown]
        return bars("Load by depot", note, names, series, stacked=True)
