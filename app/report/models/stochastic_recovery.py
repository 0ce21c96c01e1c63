"""The report on `stochastic_recovery`: the network, and how it holds up beside other plans."""

from collections.abc import Iterator
from functools import partial

from app.report.case import links_of
from app.report.drawing.network import Layer, Network
from app.report.parts import Json, Measure, Table, table
from app.report.sampled import SampledStory
from app.report.story import CANDIDATE
from app.report.units import SHARE
from app.report.words import counted

_TIERS = {"centers": Layer("Open centers", "site"), "plants": Layer("Open plants", "plant")}
_SOURCE, _LEFT = Layer("Sources", "customer"), Layer("Supply left behind", "lost")
_ENDS = {"collection": ("sources", "centers"), "transfer": ("centers", "plants")}


class ModelStory(SampledStory):
    serve, serving = "collect", "collecting"
    customer = "source", "sources"

    def measure(self, changes: Json | None = None) -> Measure:
        return Measure("Expected cost", self.money)

    @property
    def has_penalty(self) -> bool:
        return self.instance.get("uncollected_penalty") is not None

    def decision(self) -> str:
        plan = self.solution["plan"]
        parts = [
            f"{counted(len(plan[tier]), tier[:-1])} ({self.listing(tier, plan[tier], 5)})"
            for tier in _TIERS
            if plan.get(tier)
        ]
        return f"Open {' and '.join(parts) or 'nothing'}"

    def figures(self) -> Json:
        tested = self.solution["validation"] if self.varies else {}
        return {
            self.measure().name: self.money(self.result["objective"]),
            "Service probability": SHARE(tested.get("service_probability")),
            "95% sure to stay under": self.money((tested.get("cost_quantiles") or {}).get("p95")),
            "Fixed cost": self.money(self.solution["fixed_cost"]),
        }

    def network(self) -> Network:
        left = {row["id"] for row in self.solution["uncollected"]}
        places = {"sources": self.places("sources", lambda one: _LEFT if one in left else _SOURCE)}
        for tier, layer in _TIERS.items():
            opened = {site["id"]: site["load"] for site in self.solution[tier]}
            layers = dict.fromkeys(self.rows.get(tier, ()), CANDIDATE) | dict.fromkeys(
                opened, layer
            )
            places[tier] = self.places(tier, layers.get)
            for site, load in opened.items():
                places[tier][site].note = f"takes in {self.volume.text(load)}"
        links = []
        for tier, (start, end) in _ENDS.items():
            flows = (flow for flow in self.solution["flows"] if flow["tier"] == tier)
            links += links_of(flows, places[start], places[end])
        everything = [place for tier in places.values() for place in tier.values()]
        note = "Flows are those with every quantity at its mean." * self.varies
        return Network(everything, links, self.on_earth, note=note)

    def tables(self) -> Iterator[Table]:
        for tier in _TIERS:
            yield table(tier.title(), self.solution[tier], partial(self._site, tier), by="load")
        yield from self.plan_tables()
        yield table("Flows at the mean data", self.solution["flows"], self._flow, by="quantity")
        yield table(
            "Left behind at the mean data",
            self.solution["uncollected"],
            lambda row: (
                self.naming("Source", "sources", row["id"])
                | {"Quantity": self.volume(row["quantity"])}
            ),
            by="quantity",
        )

    def plan_cells(self, plan: Json) -> Json:
        return {tier.title(): self.listing(tier, plan.get(tier) or (), 10) for tier in _TIERS}

    def _site(self, tier: str, site: Json) -> Json:
        return self.naming(tier[:-1].title(), tier, site["id"]) | {
            "Load at the mean data": self.volume(site["load"]),
            "Utilization": SHARE(site["utilization"]),
            "Fixed cost": self.money(self.row(tier, site["id"]).get("fixed_cost", 0)),
        }

    def _flow(self, flow: Json) -> Json:
        start, end = _ENDS[flow["tier"]]
        return {
            "From": self.label(start, flow["from"]),
            "To": self.label(end, flow["to"]),
            "Stage": flow["tier"],
            "Quantity": self.volume(flow["quantity"]),
            "Cost": self.money(flow["cost"]),
        }
