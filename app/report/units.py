"""The labels of money, distances and quantities, and figures that carry theirs."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from app.report.words import MISSING, figure, percent
from app.schemas.units import DistanceUnit

_LONGEST_SIGN = 3  # $, R$ and US$ stand before the figure; EUR and "euros a year" after it


class Unit(NamedTuple):
    """With no label, figures are plain."""

    label: str = ""
    leads: bool = False

    def __call__(self, value: float | None) -> "Amount | None":
        return None if value is None else Amount(value, self)

    def text(self, value: float | None, decimals: int | None = None) -> str:
        if self is SHARE:
            return percent(value)
        digits = figure(value, decimals)
        if not self.label or digits == MISSING:
            return digits
        if self.leads:
            return "−" * digits.startswith("−") + self.label + digits.removeprefix("−")
        return f"{digits}\N{NO-BREAK SPACE}{self.label}"

    def span(self, ends: Sequence[float]) -> str:
        low, high = ends
        if figure(low) == figure(high):
            return self.text(low)
        return f"{self.text(low) if self.leads else figure(low)} to {self.text(high)}"

    def change(self, by: float) -> str:
        """With its sign. A share changes by points."""
        size = f"{figure(100 * abs(by), 1)} points" if self is SHARE else self.text(abs(by))
        return "+−"[by < 0] + size

    def titled(self, name: str) -> str:
        """A heading for figures that are written without the label."""
        return f"{name} ({self.label})" if self.label and self is not SHARE else name


PLAIN, SHARE = Unit(), Unit("%")


class Amount(float):
    """A number that knows its unit."""

    unit: Unit

    def __new__(cls, value: float, unit: Unit) -> "Amount":
        amount = super().__new__(cls, value)
        amount.unit = unit
        return amount


def unit_of(value: Any) -> Unit:
    return value.unit if isinstance(value, Amount) else PLAIN


class Units(NamedTuple):
    money: Unit
    distance: Unit
    quantity: Unit
    on_maps: DistanceUnit
    """For the scale bar."""

    @classmethod
    def of(cls, instance: dict[str, Any], on_earth: bool) -> "Units":
        """Distances that a user gave are not called km unless the user did so."""
        currency, said = instance.get("currency", "").strip(), instance.get("distance_unit")
        is_sign = 0 < len(currency) <= _LONGEST_SIGN and not currency[-1].isalnum()
        is_measured = on_earth and "distance" not in instance
        return cls(
            Unit(currency, is_sign and not currency.endswith(".")),
            Unit(said or "km" * is_measured),
            Unit(instance.get("quantity_unit", "").strip()),
            said or "km",
        )
