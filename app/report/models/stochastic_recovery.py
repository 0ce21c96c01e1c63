"""The report on `stochastic_recovery`: the network, and how it holds up beside other plans."""

from collections.abc import Iterator
from functools import partial

from app.report.case import links_of
from app.report.drawing.charts import Chart, Dot, Scale, Series, plot
from app.report.drawing.network import Layer, Network
from app.report.parts import Json, Measure, Table, table
from app.report.story import CANDIDATE, Story
from app.report.units import SHARE
from app.report.words import counted, percent

_TIERS = {"centers": Layer("Open centers", "site"), "plants": Layer("Open plants", "plant")}
_SOURCE, _LEFT = Layer("Sources", "customer"), Layer("Supply left behind", "lost")
_ENDS = {"collection": ("sources", "centers"), "transfer": ("centers", "plants")}
_CHOSEN, _AVERAGES = "This plan", "Plan from averages"
_SAME_DRAWS = (
    "All on the same draws, which served to choose among them. This plan's final figures come "
    "from fresh draws, so they differ a little."
)


class ModelStory(Story):
    customer = "source", "sources"

    def measure(self, changes: Json | None = None) -> Measure:
        return Measure("Expected cost", self.money)

    @property
    def _has_penalty(self) -> bool:
        return self.instance.get("uncollected_penalty") is not None

    @property
    def _varies(self) -> bool:
        return (self.solution.get("validation") or {}).get("samples", 1) > 1

    def decision(self) -> str:
        plan = self.solution["plan"]
        parts = [
            f"{counted(len(plan[tier]), tier[:-1])} ({self.listing(tier, plan[tier], 5)})"
            for tier in _TIERS
            if plan.get(tier)
        ]
        return f"Open {' and '.join(parts) or 'nothing'}"

    def summary(self) -> list[str]:
        cost, tested = self.money.text(self.result["objective"]), self.solution.get("validation")
        if not tested or not self._varies:
            return [f"The plan costs {cost}."]
        target = self.instance.get("min_service_probability")
        asked = "" if target is None else f" (the target is {percent(target)})"
        sentences = [
            f"Expect it to cost {cost}{self._confidence(tested['mean_cost_ci'])}.",
            f"Tried on {counted(tested['samples'], 'scenario')}, it can collect everything with "
            f"a probability of {percent(tested['service_probability'])}{asked}.",
        ]
        if averages := self.solution.get("mean_value"):
            sentences.append(self._on_averages(averages))
        if tested["service_probability"] < 1 and not self._has_penalty:
            sentences.append("The cost leaves out the scenarios in which the plan falls short.")
        return sentences

    def figures(self) -> Json:
        tested = self.solution["validation"] if self._varies else {}
        return {
            self.measure().name: self.money(self.result["objective"]),
            "Service probability": SHARE(tested.get("service_probability")),
            "95% of scenarios cost at most": self.money(
                (tested.get("cost_quantiles") or {}).get("p95")
            ),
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
        note = "Flows are those with every quantity at its mean." * self._varies
        return Network(everything, links, self.on_earth, note=note)

    def charts(self) -> Iterator[Chart]:
        if len(plans := _costed(self._plans())) > 1:
            note = "Further right is safer, and lower is cheaper."
            if not self._has_penalty:
                note += (
                    " A fragile plan looks cheap, as the scenarios that it fails are not costed."
                )
            yield self._cost_against_service("Cost against service", note, plans)
        if len(candidates := _costed(self._candidates())) > 1:
            yield self._cost_against_service("The candidates", _SAME_DRAWS, candidates)
        # Without a penalty, the plan from averages would be costed on its good days alone.
        roles = (_CHOSEN, _AVERAGES) if self._has_penalty else (_CHOSEN,)
        if spread := [row for row in plans if row["role"] in roles]:
            yield self._cost_spread(spread)

    def tables(self) -> Iterator[Table]:
        for tier in _TIERS:
            yield table(tier.title(), self.solution[tier], partial(self._site, tier), by="load")
        # Figures from different draws never share a table: chance would reorder the plans.
        for title, plans, note in (
            ("Against planning on averages", self._plans(), "Both on the same scenarios."),
            ("The candidates compared", self._candidates(), _SAME_DRAWS),
        ):
            if len(plans) > 1:
                yield table(title, plans, partial(self._comparison, plans), note=note)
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

    def _candidates(self) -> list[Json]:
        return [
            row | {"role": _CHOSEN if row["plan"] == self.solution["plan"] else f"Candidate {n}"}
            for n, row in enumerate(self.solution.get("candidates") or (), 1)
        ]

    def _plans(self) -> list[Json]:
        if not self._varies:
            return []
        solution = self.solution
        rows = [{"role": _CHOSEN, "plan": solution["plan"], "validation": solution["validation"]}]
        if averages := solution.get("mean_value"):
            rows.append(averages | {"role": _AVERAGES})
        return rows

    def _on_averages(self, averages: Json) -> str:
        if averages["plan"] == self.solution["plan"]:
            return "Planning on averages would have built the same."
        tested = averages["validation"]
        chance = tested["service_probability"]
        only = "only " * (chance < self.solution["validation"]["service_probability"])
        text = f"For a plan built on averages, that probability is {only}{percent(chance)}"
        return (
            f"{text} and the cost {self.money.text(tested['mean_cost'])}."
            if self._has_penalty
            else f"{text}."
        )

    def _cost_against_service(self, title: str, note: str, plans: list[Json]) -> Chart:
        def dots(role: str) -> list[Dot]:
            return [
                Dot(
                    row["validation"]["service_probability"],
                    row["validation"]["mean_cost"],
                    f"{row['role']}: {self.plan_text(row['plan'])}",
                    role * (role == row["role"]),
                )
                for row in plans
                if row["role"].startswith(role)
            ]

        series = [
            Series("Other candidates", "muted", dots("Candidate")),
            Series(_AVERAGES, "second", dots(_AVERAGES)),
            Series(_CHOSEN, "first", dots(_CHOSEN)),
        ]
        across = Scale("Probability of collecting everything", SHARE)
        return plot(title, note, across, Scale("Mean cost", self.money), series)

    def _cost_spread(self, plans: list[Json]) -> Chart:
        money = self.money.text
        series = [
            Series(
                row["role"],
                "first" if row["role"] == _CHOSEN else "second",
                [
                    Dot(cost, int(key[1:]) / 100, f"{int(key[1:])}% cost at most {money(cost)}")
                    for key, cost in row["validation"]["cost_quantiles"].items()
                ],
                "path",
            )
            for row in reversed(plans)
        ]
        up = Scale("Share of costed scenarios", SHARE, from_zero=True)
        note = "The share of scenarios that cost no more than each amount."
        return plot("How much the cost varies", note, Scale("Total cost", self.money), up, series)

    def _site(self, tier: str, site: Json) -> Json:
        return self.naming(tier[:-1].title(), tier, site["id"]) | {
            "Load at the mean data": self.volume(site["load"]),
            "Utilization": SHARE(site["utilization"]),
            "Fixed cost": self.money(self.row(tier, site["id"]).get("fixed_cost", 0)),
        }

    def _comparison(self, plans: list[Json], row: Json) -> Json:
        tested = row["validation"]
        low, high = map(percent, tested["service_probability_ci"])
        return {
            "Plan": row["role"],
            **{t.title(): self.listing(t, row["plan"].get(t) or (), 10) for t in _TIERS},
            "Service probability": SHARE(tested["service_probability"]),
            "With 95% confidence": None if low == high else f"{low} to {high}",
            "Mean cost": self.money(tested["mean_cost"]),
            "Standard deviation": self.money(tested["sd_cost"]),
            "Why not": self._objection(row, plans),
        }

    def _objection(self, row: Json, plans: list[Json]) -> str | None:
        """Why a plan was passed over, which matters most where it looks cheaper."""
        chosen = next((plan["validation"] for plan in plans if plan["role"] == _CHOSEN), None)
        tested, target = row["validation"], self.instance.get("min_service_probability")
        if chosen is None or row["plan"] == self.solution["plan"]:
            return None
        is_weaker = tested["service_probability"] < chosen["service_probability"]
        if is_weaker and target is not None and tested["service_probability_ci"][0] < target:
            is_short = tested["service_probability"] < target
            return f"{'misses' if is_short else 'may miss'} the target of {percent(target)}"
        if is_weaker and not self._has_penalty:
            return "fails more often, and its failures are not costed"
        if None not in (tested["mean_cost"], chosen["mean_cost"]):
            return "costs more" if tested["mean_cost"] > chosen["mean_cost"] else None
        return None

    def _confidence(self, interval: list[float] | None) -> str:
        if not interval or interval[0] == interval[1]:
            return ""
        return f" (with 95% confidence, {self.money.span(interval)} on average)"

    def _flow(self, flow: Json) -> Json:
        start, end = _ENDS[flow["tier"]]
        return {
            "From": self.label(start, flow["from"]),
            "To": self.label(end, flow["to"]),
            "Stage": flow["tier"],
            "Quantity": self.volume(flow["quantity"]),
            "Cost": self.money(flow["cost"]),
        }


def _costed(plans: list[Json]) -> list[Json]:
    return [row for row in plans if row["validation"]["mean_cost"] is not None]
