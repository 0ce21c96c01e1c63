"""What the reports share of the models that try their plans on many scenarios."""

from collections.abc import Iterator
from functools import partial

from app.report.drawing.charts import Chart, Dot, Scale, Series, plot
from app.report.parts import Json, Table, table
from app.report.story import Story
from app.report.units import SHARE
from app.report.words import heading, percent

_CHOSEN, _AVERAGES = "This plan", "Plan from averages"
_SAME_DRAWS = (
    "All on the same draws, which served to choose among them. This plan's final figures come "
    "from fresh draws, so they differ a little."
)


class SampledStory(Story):
    """Its solution has `validation`, `candidates` and `mean_value`."""

    serve, serving = "serve", "serving"

    @property
    def has_penalty(self) -> bool:
        """Whether a scenario in which the plan falls short has a cost."""
        return True

    @property
    def varies(self) -> bool:
        return (self.solution.get("validation") or {}).get("samples", 1) > 1

    def summary(self) -> list[str]:
        cost, tested = self.money.text(self.result["objective"]), self.solution.get("validation")
        if not tested or not self.varies:
            return [f"The plan costs {cost}.", *self.remarks()]
        interval = "" if tested.get("exact") else self._confidence(tested["mean_cost_ci"])
        return [f"Expect it to cost {cost}{interval}.", *self.remarks()]

    def remarks(self) -> list[str]:
        if not self.varies:
            return []
        tested, target = self.solution["validation"], self.instance.get("min_service_probability")
        asked = "" if target is None else f" (the target is {percent(target)})"
        tried = f"{'Over all' if tested.get('exact') else 'Tried on'} {tested['samples']:,}"
        sentences = [
            f"{tried} scenarios, it can {self.serve} everything "
            f"with a probability of {percent(tested['service_probability'])}{asked}.",
        ]
        if averages := self.solution.get("mean_value"):
            sentences.append(self._on_averages(averages))
        if tested["service_probability"] < 1 and not self.has_penalty:
            sentences.append("The cost leaves out the scenarios in which the plan falls short.")
        return sentences

    def charts(self) -> Iterator[Chart]:
        if len(plans := _costed(self._plans())) > 1:
            note = "Further right is safer, and lower is cheaper."
            if not self.has_penalty:
                note += (
                    " A fragile plan looks cheap, as the scenarios that it fails are not costed."
                )
            yield self._cost_against_service("Cost against service", note, plans)
        if len(candidates := _costed(self._candidates())) > 1:
            target = self.instance.get("min_service_probability")
            aim = "" if target is None else f"The target is a probability of {percent(target)}. "
            yield self._cost_against_service("The candidates", aim + _SAME_DRAWS, candidates)
        # Without a penalty, the plan from averages would be costed on its good days alone.
        roles = (_CHOSEN, _AVERAGES) if self.has_penalty else (_CHOSEN,)
        if spread := [row for row in plans if row["role"] in roles]:
            yield self._cost_spread(spread)

    def plan_tables(self) -> Iterator[Table]:
        # Figures from different draws never share a table: chance would reorder the plans.
        for title, plans, note in (
            ("Against planning on averages", self._plans(), "Both on the same scenarios."),
            ("The candidates compared", self._candidates(), _SAME_DRAWS),
        ):
            if len(plans) > 1:
                yield table(title, plans, partial(self._comparison, plans), note=note)

    def plan_cells(self, plan: Json) -> Json:
        return {heading(self.site[1]): self.plan_text(plan, 10)}

    def _candidates(self) -> list[Json]:
        return [
            row | {"role": _CHOSEN if row["plan"] == self.solution["plan"] else f"Candidate {n}"}
            for n, row in enumerate(self.solution.get("candidates") or (), 1)
        ]

    def _plans(self) -> list[Json]:
        if not self.varies:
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
            if self.has_penalty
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
        across = Scale(f"Probability of {self.serving} everything", SHARE)
        return plot(title, note, across, Scale("Mean cost", self.money), series)

    def _cost_spread(self, plans: list[Json]) -> Chart:
        money = self.money.text
        series = [
            Series(
                row["role"],
                "first" if row["role"] == _CHOSEN else "second",
                [
                    Dot(cost, int(key[1:]) / 100, f"{int(key[1:])}%: at most {money(cost)}")
                    for key, cost in row["validation"]["cost_quantiles"].items()
                ],
                "path",
            )
            for row in reversed(plans)
        ]
        up = Scale("Probability", SHARE, from_zero=True)
        note = "The probability that the cost is no more than each amount."
        note += " It covers the scenarios that the plan can serve." * (not self.has_penalty)
        return plot("How much the cost varies", note, Scale("Total cost", self.money), up, series)

    def _comparison(self, plans: list[Json], row: Json) -> Json:
        tested = row["validation"]
        low, high = map(percent, tested["service_probability_ci"])
        return {
            "Plan": row["role"],
            **self.plan_cells(row["plan"]),
            "Service probability": SHARE(tested["service_probability"]),
            "With 95% confidence": None
            if low == high or tested.get("exact")
            else f"{low} to {high}",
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
        if is_weaker and not self.has_penalty:
            return "fails more often, and its failures are not costed"
        if None not in (tested["mean_cost"], chosen["mean_cost"]):
            return "costs more" if tested["mean_cost"] > chosen["mean_cost"] else None
        return None

    def _confidence(self, interval: list[float] | None) -> str:
        if not interval or interval[0] == interval[1]:
            return ""
        return f" (with 95% confidence, {self.money.span(interval)} on average)"


def _costed(plans: list[Json]) -> list[Json]:
    return [row for row in plans if row["validation"]["mean_cost"] is not None]
