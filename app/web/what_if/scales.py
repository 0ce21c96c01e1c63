"""What if demand, freight or fixed costs go up or down?"""

from collections.abc import Iterator
from typing import NamedTuple

from app.report.parts import Json
from app.report.story import Story
from app.web.what_if.question import Question
from app.web.what_if.values import numbers_in, refuse_values


class _Lever(NamedTuple):
    name: str
    fields: tuple[str, ...]
    """All that the instance has are scaled together."""
    otherwise: str | None = None
    """With none of them, the field whose default counts."""


_FIXED = _Lever("Fixed costs", ("sites.fixed_cost", "sizes.fixed_cost"))
_FREIGHT = "transport_rate", "transport_cost"
_LEVERS = {
    "reliable_supply": (
        _Lever("Demand", ("customers.demand",), "customers.demand"),
        _Lever("Freight", _FREIGHT, "transport_rate"),
        _FIXED,
    ),
    "network_design": (
        _Lever("Demand", ("customers.demand", "demands.quantity")),
        _Lever("Freight", ("lanes.rate", "lanes.unit_cost", "tariffs.rate", "tariffs.unit_cost")),
        _FIXED,
    ),
    "stochastic_recovery": (
        _Lever("Supply", ("sources.supply", "scenarios.supply")),
        _Lever("Freight", ("transport_rate", "collection_cost", "transfer_cost")),
        _Lever("Fixed costs", ("centers.fixed_cost", "plants.fixed_cost")),
    ),
    "competitive_coverage": (
        _Lever("Demand", ("customers.demand",)),
        _Lever("Freight", (*_FREIGHT, "modes")),
        _Lever("Your price", ("price",)),
    ),
    "interval_location": (
        _Lever("Demand", ("demands.quantity",), "customers.quantity"),
        _Lever("Freight", ("demands.rate",), "customers.rate"),
    ),
    "market_entry": (
        _Lever("Demand", ("retailers.demand",)),
        _Lever("Fixed costs", ("plants.fixed_cost", "hubs.fixed_cost")),
    ),
}


def scale_questions(story: Story) -> Iterator[Question]:
    instance = story.instance
    for lever in _LEVERS.get(story.result["model"], ()):
        fields = [field for field in lever.fields if _is_given(instance, field)]
        if not fields and lever.otherwise:
            # Where a table of demands takes the customers' place, the default is in that table.
            fields = [lever.fields[0] if "demands" in instance else lever.otherwise]
        if fields:
            yield _question(lever.name, fields)


def _question(name: str, fields: list[str]) -> Question:
    def variant(by: float) -> Json:
        if by < -100:
            refuse_values("Nothing can fall by more than 100%.")
        step = f"{by:+.10g}%".replace("-", "−") if by else "unchanged"
        factors = dict.fromkeys(fields, round(1 + by / 100, 12))
        return {"name": f"{name} {step}", "changes": {"scale": factors}}

    return Question(
        f"scale {name.lower()}",
        f"{name} up or down?",
        f"{name} up and down",
        lambda _, text: [*map(variant, numbers_in(text))],
        "By percent",
        "-20 to 20 by 10",
        lifts=("max_cost",),
    )


def _is_given(instance: Json, field: str) -> bool:
    table, _, column = field.partition(".")
    if column:
        return any(row.get(column) for row in instance.get(table, ()))
    return instance.get(field) is not None
