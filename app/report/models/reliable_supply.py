"""The report on `reliable_supply`: depots, their loads, and the trade-offs among three figures."""

from collections import Counter
from collections.abc import Iterator

from app.report.case import links_of
from app.report.drawing.charts import Chart, Dot, Scale, Series, plot
from app.report.drawing.network import Layer, Network
from app.report.loads import Load, load_chart
from app.report.parts import Json, Measure, Table, table, written
from app.report.story import CANDIDATE, UNSERVED, Story
from app.report.units import SHARE
from app.report.words import counted, percent

_AIMS = {
    "cost": "least cost",
    "distance": "least distance, summed over customers whatever their demand",
    "reliability": "most on time",
    "weighted_distance": "least mean distance, weighted by demand",
    "longest_distance": "shortest longest distance",
    "sites": "fewest depots",
    "coverage": "most demand served",
}
_TRADED = ("cost", "distance", "reliability")
_DEPOT, _CUSTOMER = Layer("Open depots", "site"), Layer("Customers", "customer")


class ModelStory(Story):
    site = "depot", "depots"

    @property
    def _objective(self) -> str:
        return self.instance.get("objective", "cost")

    def measure(self, changes: Json | None = None) -> Measure:
        objective = (changes or {}).get("objective", self._objective) or "cost"
        return {
            "cost": Measure("Total cost", self.money),
            "distance": Measure("Total distance", self.length),
            "reliability": Measure("On-time share", SHARE),
            "weighted_distance": Measure("Mean distance", self.length),
            "longest_distance": Measure("Longest distance", self.length),
            "sites": Measure("Number of depots"),
            "coverage": Measure("Share of demand served", SHARE),
        }[objective]

    def decision(self) -> str:
        if not (sites := self.solution["plan"]["sites"]):
            return "Open no depot"
        return f"Open {counted(len(sites), 'depot')}: {self.listing('sites', sites)}"

    def summary(self) -> list[str]:
        served = counted(len({flow["to"] for flow in self.solution["flows"]}), "customer")
        cost = self.money.text(self.solution["cost"])
        return [f"The plan costs {cost} and serves {served}.", *self.remarks()]

    def remarks(self) -> list[str]:
        solution, objective, sentences = self.solution, self._objective, []
        reach = self.instance.get("max_distance")
        within = "" if reach is None else f" within {self.length.text(reach)}"
        if unserved := solution.get("unserved"):
            sentences.append(
                f"It serves {percent(solution['coverage'])} of all demand{within}; the rest is "
                f"that of {counted(len(unserved), 'customer')}."
            )
        elif within and objective in ("sites", "coverage"):
            sentences.append(f"Every customer is served{within}.")
        if solution["reliability"] is not None:
            sentences.append(f"Expect {percent(solution['reliability'])} of demand on time.")
        if self.result["method"] != "evaluate":
            sentences.append(f"The aim was the {_AIMS[objective]}{self._on_ties()}.")
        return sentences

    def figures(self) -> Json:
        measure = self.measure()
        return {
            measure.name: measure.unit(self.result["objective"]),
            "Total cost": self.money(self.solution["cost"]),
            **self.distances(),
            "On-time share": SHARE(self.solution["reliability"]),
        }

    def distances(self) -> Json:
        """Results of the first release have them only in their flows."""
        flows = self.solution["flows"]
        if "mean_distance" in self.solution or not flows or flows[0]["distance"] is None:
            return super().distances()
        carried = sum(flow["quantity"] for flow in flows)
        traveled = sum(flow["quantity"] * flow["distance"] for flow in flows)
        return {
            "Mean distance": self.length(traveled / carried if carried else None),
            "Longest distance": self.length(max(flow["distance"] for flow in flows)),
        }

    def network(self) -> Network:
        flows, opened = self.solution["flows"], set(self.solution["plan"]["sites"])
        served = {flow["to"] for flow in flows}
        other = UNSERVED if self.result["reasons"] or self.solution.get("unserved") else _CUSTOMER
        sites = self.places("sites", lambda site: _DEPOT if site in opened else CANDIDATE)
        customers = self.places("customers", lambda one: _CUSTOMER if one in served else other)
        for site in self.solution["sites"]:
            sites[site["id"]].note = f"load {self.volume.text(site['load'])}"
        for row in self.solution.get("unserved") or ():
            customers[row["id"]].note = f"{self.volume.text(row['quantity'])} not served"
            customers[row["id"]].size = row["quantity"] * (row["id"] not in served)
        links = links_of(flows, sites, customers)
        return Network([*sites.values(), *customers.values()], links, self.on_earth)

    def charts(self) -> Iterator[Chart]:
        if self.solution.get("frontier") or self.solution.get("steps"):
            fields = [f for f in ("reliability", "distance") if self.solution[f] is not None]
            yield from map(self._trade_off, fields)
        loads = [
            Load(self.label("sites", site["id"]), site["load"], self._capacity(site))
            for site in self.solution["sites"]
        ]
        yield from load_chart(
            "Load by depot", "The mean demand that each serves.", loads, self.volume
        )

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
                    "Load": self.volume(site["load"]),
                    "Capacity": self.volume(self._capacity(site)),
                    "Utilization": SHARE(site["utilization"]),
                    "Fixed cost": self.money(self.row("sites", site["id"]).get("fixed_cost", 0)),
                }
            ),
            by="load",
        )
        yield table(
            "Not served",
            solution.get("unserved") or [],
            lambda row: (
                self.naming("Customer", "customers", row["id"])
                | {"Quantity": self.volume(row["quantity"])}
            ),
            by="quantity",
        )
        yield table("Deliveries", solution["flows"], self._delivery, by="quantity")
        yield table("The frontier", solution.get("frontier") or [], self._point)
        yield table("Greedy steps", solution.get("steps") or [], self._point)

    def _on_ties(self) -> str:
        if self._objective in _TRADED or self.result["outcome"] != "optimal":
            return ""
        is_open = any(warning["code"] == "ties_unproved" for warning in self.result["warnings"])
        return f"; of the plans that are as good, this is the cheapest{' found' * is_open}"

    def _capacity(self, site: Json) -> float | None:
        return self.row("sites", site["id"]).get("capacity")

    def _delivery(self, flow: Json) -> Json:
        return {
            "Customer": self.label("customers", flow["to"]),
            "Depot": self.label("sites", flow["from"]),
            "Quantity": self.volume(flow["quantity"]),
            "Distance": self.length(flow["distance"]),
            "Transport cost": self.money(flow["cost"]),
            "On time": SHARE(flow["on_time_probability"]),
        }

    def _point(self, point: Json) -> Json:
        measures = {field: self.measure({"objective": field}) for field in _TRADED}
        figures = {one.name: one.unit(point[field]) for field, one in measures.items()}
        return {"Depots": self.listing("sites", point["plan"]["sites"], 10)} | figures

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

        solution, measure = self.solution, self.measure({"objective": field})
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
        title, across = f"{measure.name} against cost", Scale("Total cost", self.money)
        return plot(title, " ".join(notes), across, Scale(*measure), series)
