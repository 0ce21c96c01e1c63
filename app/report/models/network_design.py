"""The report on `network_design`: its tiers, each product's flows, and the sites' loads."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

from app.report.drawing.charts import Bars, Chart, bars, largest
from app.report.drawing.network import MOST_TONES, Layer, Link, Network, totals
from app.report.drawing.tiers import tier_layers
from app.report.loads import Load, load_chart
from app.report.parts import Breakdown, Json, Measure, Table, table
from app.report.sampled import SampledStory
from app.report.story import CANDIDATE, UNSERVED
from app.report.units import SHARE, Unit
from app.report.words import counted, joined, percent, shortened

_CUSTOMER = Layer("Customers", "customer")
_BASE_CASE = "With mean demands and every site up."
_MOST_PRODUCT_MAPS = 6


class ModelStory(SampledStory):
    def __init__(self, result: Json, instance: Json) -> None:
        """Loads go by weight, which is not the unit of demand where products differ in it."""
        super().__init__(result, instance)
        self._pieces = self.volume
        if any(row.get("weight", 1) != 1 for row in instance.get("products", ())):
            self.volume = Unit(f"weighted {self._pieces.label or 'units'}")
            self.units = self.units._replace(quantity=self.volume)

    def measure(self, changes: Json | None = None) -> Measure:
        return Measure("Expected cost" if self._is_uncertain else "Total cost", self.money)

    def decision(self) -> str:
        groups = defaultdict(list)
        for site in self.solution["sites"]:
            groups[site["group"]].append(site["id"])
        if len(groups) > 1:
            parts = [
                f"{counted(len(ids), f'{shortened(group, 30)} site')} "
                f"({self.listing('sites', ids, 6 if len(groups) < 3 else 3)})"
                for group, ids in groups.items()
            ]
            return f"Open {joined(parts, 4)}"
        ids = self.solution["plan"]["sites"]
        count = counted(len(ids), "site")
        return f"Open {count}: {self.listing('sites', ids)}" if ids else "Open no site"

    def remarks(self) -> list[str]:
        customers, sentences = self.solution["customers"], super().remarks()
        if short := [row["unserved"] for row in customers if row["unserved"] > 0]:
            share = sum(short) / sum(row["served"] + row["unserved"] for row in customers)
            when = "With mean demands and every site up, it" if self.varies else "It"
            sentences.append(
                f"{when} leaves {self._pieces.text(sum(short))} unserved, at "
                f"{counted(len(short), 'customer')}: {percent(share)} of all demand."
            )
        return sentences

    def figures(self) -> Json:
        tested = self.solution["validation"] if self.varies else {}
        quantiles = tested.get("cost_quantiles") or {}
        return {
            self.measure().name: self.money(self.result["objective"]),
            "95% sure to stay under": self.money(quantiles.get("p95")),
            "Chance of serving everything": SHARE(tested.get("service_probability")),
            "Mean distance": self.length(self.solution.get("mean_distance")),
            **({} if tested else self.distances()),
        }

    def breakdown(self) -> Breakdown | None:
        if not (whole := super().breakdown()):
            return None
        lines = [line for line in whole.lines if line.amount]
        return Breakdown("Cost by part", lines, whole.total._replace(name=self.measure().name))

    def network(self) -> Network:
        return self._network(self.solution["flows"], _BASE_CASE * self.varies)

    def views(self) -> Iterator[tuple[str, Network]]:
        products = [*self._by_product.items()] if len(self._by_product) > 1 else []
        for product, flows in products[:_MOST_PRODUCT_MAPS]:
            whole = self._network(flows, "")
            used = {end for link in whole.links for end in (link.origin, link.destination)}
            places = [place for place in whole.places if place in used]
            note = f"{self._pieces.text(_delivered(flows))} delivered."
            part = Network(places, whole.links, self.on_earth, note=note)
            yield f"The flows of {self.label('products', product)}", part

    def charts(self) -> Iterator[Chart]:
        sites, note = self.solution["sites"], _BASE_CASE * self.varies
        loads = [Load(self.label("sites", s["id"]), s["load"], s["capacity"]) for s in sites]
        yield from load_chart("Load against capacity", note, loads, self.volume)
        if len(self._by_product) > 1:
            yield self._products_by_site(note)
        if len(scenarios := self._scenarios()) > 1:
            shown, selection = largest(scenarios, lambda row: row["cost"], "cost")
            costs = Bars("Total cost", "first", [row["cost"] for row in shown])
            names, note = [row["name"] for row in shown], f"With the fixed costs.{selection}"
            yield bars("Cost by scenario", note, names, [costs], self.money)
        else:
            yield from super().charts()

    def tables(self) -> Iterator[Table]:
        solution, note = self.solution, _BASE_CASE * self.varies
        yield table("Sites", solution["sites"], self._site, by="load", note=note)
        products = [{"id": product, "flows": flows} for product, flows in self._by_product.items()]
        yield table("Products", products * (len(products) > 1), self._product, note=note)
        yield table("Scenarios", self._scenarios(), self._scenario, by="cost")
        yield from self.plan_tables()
        for title, transfer in (("Flows between sites", True), ("Deliveries", False)):
            flows = [flow for flow in solution["flows"] if flow["transfer"] == transfer]
            yield table(title, flows, self._flow, by="quantity", note=note)
        note += " All costs of the goods back to their source, with fixed costs shared by load."
        customers = solution["customers"]
        yield table("Cost to serve", customers, self._customer, by="cost_to_serve", note=note)

    def plan_cells(self, plan: Json) -> Json:
        sizes = plan.get("sizes") or {}
        names = [
            self.label("sites", site) + (f" ({sizes[site]})" if site in sizes else "")
            for site in plan["sites"]
        ]
        return {"Sites": joined(names, 10)}

    @cached_property
    def _is_uncertain(self) -> bool:
        instance = self.instance
        amounts = [row.get("demand") for row in instance.get("customers", ())]
        amounts += [row["quantity"] for row in instance.get("demands", ())]
        return (
            bool(instance.get("scenarios"))
            or any(row.get("outage_probability") for row in instance.get("sites", ()))
            or any(isinstance(amount, dict) for amount in amounts)
        )

    @property
    def _by_product(self) -> dict[str, list[Json]]:
        """The most delivered first."""
        flows = defaultdict(list)
        for flow in self.solution["flows"]:
            flows[flow["product"] or ""].append(flow)
        return dict(sorted(flows.items(), key=lambda entry: -_delivered(entry[1])))

    def _network(self, flows: list[Json], note: str) -> Network:
        layers = tier_layers(self.solution["sites"], self.solution["flows"])
        sites = self.places("sites", lambda site: layers.get(site, CANDIDATE))
        short = {row["id"]: row for row in self.solution["customers"] if row["unserved"] > 0}
        lost = {customer for customer, row in short.items() if not row["served"]}
        customers = self.places("customers", lambda one: UNSERVED if one in lost else _CUSTOMER)
        for site in self.solution["sites"]:
            size = f"size {site['size']}, " if site["size"] else ""
            sites[site["id"]].note = f"{size}load {self.volume.text(site['load'])}"
        for customer, row in short.items():
            customers[customer].note = f"{self._pieces.text(row['unserved'])} not served"
        links = totals(
            Link(sites[f["from"]], (sites if f["transfer"] else customers)[f["to"]], f["weight"])
            for f in flows
        )
        note += " Dark lines run from site to site." * any(flow["transfer"] for flow in flows)
        return Network([*sites.values(), *customers.values()], links, self.on_earth, note=note)

    def _products_by_site(self, note: str) -> Chart:
        shown, selection = largest(self.solution["sites"], lambda site: site["load"], "load")
        sent: dict[str, Counter[str]] = defaultdict(Counter)
        for rank, (product, flows) in enumerate(self._by_product.items()):
            name = self.label("products", product) if rank < MOST_TONES - 1 else "Other products"
            for flow in flows:
                sent[name][flow["from"]] += flow["quantity"]
        series = [
            Bars(name, f"tone-{index}", [by_site[site["id"]] for site in shown])
            for index, (name, by_site) in enumerate(sent.items())
        ]
        names, title = [self.label("sites", site["id"]) for site in shown], "What each site ships"
        return bars(title, note + selection, names, series, self._pieces, stacked=True)

    def _scenarios(self) -> list[Json]:
        rows = enumerate(self.solution.get("scenarios") or (), 1)
        return [row | {"name": row["name"] or f"Scenario {number}"} for number, row in rows]

    def _site(self, site: Json) -> Json:
        return self.naming("Site", "sites", site["id"]) | {
            "Group": self.row("sites", site["id"]).get("group"),
            "Size": site["size"],
            "Load": self.volume(site["load"]),
            "Capacity": self.volume(site["capacity"]),
            "Utilization": SHARE(site["utilization"]),
            "Fixed cost": self.money(site["fixed_cost"]),
            "Handling cost": self.money(site["handling_cost"] or None),
            "Product cost": self.money(site["product_cost"] or None),
        }

    def _product(self, row: Json) -> Json:
        flows = row["flows"]
        return self.naming("Product", "products", row["id"]) | {
            "Delivered": self._pieces(_delivered(flows)),
            "Transfer cost": self.money(sum(f["cost"] for f in flows if f["transfer"]) or None),
            "Delivery cost": self.money(sum(f["cost"] for f in flows if not f["transfer"])),
        }

    def _scenario(self, row: Json) -> Json:
        return {
            "Scenario": row["name"],
            "Probability": SHARE(row["probability"]),
            "Total cost": self.money(row["cost"]),
            "Not served": self._pieces(row["unserved"]),
        }

    def _flow(self, flow: Json) -> Json:
        return {
            "From": self.label("sites", flow["from"]),
            "To": self.label("sites" if flow["transfer"] else "customers", flow["to"]),
            "Product": flow["product"] and self.label("products", flow["product"]),
            "Quantity": self._pieces(flow["quantity"]),
            "Distance": self.length(flow["distance"]),
            "Cost": self.money(flow["cost"]),
        }

    def _customer(self, row: Json) -> Json:
        served, cost = row["served"], row["cost_to_serve"]
        return self.naming("Customer", "customers", row["id"]) | {
            "Served": self._pieces(served),
            "Not served": self._pieces(row["unserved"] or None),
            "Cost to serve": self.money(cost),
            "Per unit": self.money(cost / served if served else None),
        }


def _delivered(flows: list[Json]) -> float:
    return sum(flow["quantity"] for flow in flows if not flow["transfer"])
