"""The report on `competitive_coverage`: plants and their sizes, and the demand won and lost."""

from collections.abc import Iterator

from app.report.case import links_of
from app.report.drawing.charts import Bars, Chart, bars, largest
from app.report.drawing.network import Layer, Network
from app.report.parts import Breakdown, Json, Line, Measure, Table, table
from app.report.story import CANDIDATE, Story
from app.report.units import SHARE
from app.report.words import counted, figure, heading, joined, percent, shortened

_PLANT, _RIVAL = Layer("Your plants", "site"), Layer("Rivals", "rival")
_WON, _LOST = Layer("Customers who buy", "customer"), Layer("Customers lost", "lost")
_FATES = {
    "served": ("Won", "first"),
    "lost_to_rival": ("Lost to rivals", "second"),
    "lost_to_capacity": ("Lost for lack of capacity", "third"),
    "lost_to_reach": ("Out of reach", "pale"),
}
_COSTS = ("production_cost", "transport_cost", "fixed_cost")


class ModelStory(Story):
    site = "plant", "plants"

    def measure(self, changes: Json | None = None) -> Measure:
        return Measure("Profit", self.money)

    def decision(self) -> str:
        sites = [
            f"{shortened(self.label('sites', site['id']), 60)} (level\u00a0{site['level']})"
            for site in self.solution["sites"]
        ]
        return (
            f"Build {counted(len(sites), 'plant')}: {joined(sites, 5)}"
            if sites
            else "Build nothing"
        )

    def summary(self) -> list[str]:
        solution, profit = self.solution, self.solution["profit"]
        if not solution["sites"]:
            return ["Building nothing earns nothing and costs nothing."]
        sentences = [
            f"The plan {'earns' if profit >= 0 else 'loses'} {self.money.text(abs(profit))} "
            f"and wins {percent(solution['coverage'])} of all demand."
        ]
        if tested := solution.get("validation"):
            sentences.append(
                f"That is the mean of {counted(tested['samples'], 'fresh scenario')} (with 95% "
                f"confidence, {self.money.span(tested['mean_profit_interval'])}); the chance of "
                f"a loss is {percent(tested['loss_probability'])}."
            )
        return sentences

    def figures(self) -> Json:
        return {
            "Profit": self.money(self.solution["profit"]),
            "Revenue": self.money(self.solution["revenue"]),
            "Volume sold": self.volume(self.solution["served"]),
            "Share of demand won": SHARE(self.solution["coverage"]),
        }

    def breakdown(self) -> Breakdown | None:
        lines = [Line("Revenue", self.solution["revenue"])]
        lines += [Line(heading(cost), -self.solution[cost]) for cost in _COSTS]
        total = Line("Profit", self.solution["profit"])
        return Breakdown("Profit breakdown", lines, total) if self.solution["sites"] else None

    def network(self) -> Network:
        built = {site["id"]: site for site in self.solution["sites"]}
        lost = {
            row["id"] for row in self.solution["customers"] if row["reason"] and not row["served"]
        }
        sites = self.places("sites", lambda site: _PLANT if site in built else CANDIDATE)
        customers = self.places("customers", lambda one: _LOST if one in lost else _WON)
        for site, row in built.items():
            sites[site].note = f"level {row['level']}, sells {self.volume.text(row['served'])}"
        for row in self.solution["customers"]:
            place = customers[row["id"]]
            place.size = row["demand"]
            place.note = f"buys {figure(row['served'])} of {self.volume.text(row['demand'])}"
        rivals = self.places("rivals", lambda _: _RIVAL)
        places = [*sites.values(), *rivals.values(), *customers.values()]
        return Network(places, links_of(self.solution["flows"], sites, customers), self.on_earth)

    def charts(self) -> Iterator[Chart]:
        customers = self.solution["customers"]
        totals = {field: sum(row[field] for row in customers) for field in _FATES}
        fates = {
            field: fate for field, fate in _FATES.items() if totals[field] or field == "served"
        }
        shown, selection = largest(customers, lambda row: row["demand"], "demand")
        whole = sum(totals.values()) or 1
        shares = [f"{name.lower()} {percent(totals[f] / whole)}" for f, (name, _) in fates.items()]
        yield bars(
            "Demand won and lost by customer",
            f"Of all demand: {', '.join(shares)}.{selection}",
            [self.label("customers", row["id"]) for row in shown],
            [Bars(*fate, [row[field] for row in shown]) for field, fate in fates.items()],
            self.volume,
            stacked=True,
        )

    def tables(self) -> Iterator[Table]:
        yield table("Plants", self.solution["sites"], self._plant, by="served")
        yield table("Customers", self.solution["customers"], self._customer, by="demand")
        yield table("Shipments", self.solution["flows"], self._shipment, by="quantity")

    def _plant(self, site: Json) -> Json:
        return self.naming("Plant", "sites", site["id"]) | {
            "Level": site["level"],
            "Capacity": self.volume(site["capacity"]),
            "Sold": self.volume(site["served"]),
            "Utilization": SHARE(site["utilization"]),
            "Profit": self.money(site["profit"]),
        }

    def _customer(self, row: Json) -> Json:
        fates = {name: self.volume(row[field]) for field, (name, _) in _FATES.items()}
        demand = {"Demand": self.volume(row["demand"])}
        return self.naming("Customer", "customers", row["id"]) | demand | fates

    def _shipment(self, flow: Json) -> Json:
        return {
            "Plant": self.label("sites", flow["from"]),
            "Customer": self.label("customers", flow["to"]),
            "Mode": flow["mode"],
            "Quantity": self.volume(flow["quantity"]),
            "Distance": self.length(flow["distance"]),
            "Transport cost": self.money(flow["cost"]),
        }
