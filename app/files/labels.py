"""The unit of each figure of a result, for workbooks and the command line."""

from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]

_MONEY = ("cost", "profit", "revenue", "price", "penalty", "margin", "serve")
_QUANTITY = ("quantity", "load", "volume", "capacity", "served", "unserved", "demand", "supply")
_OBJECTIVE = ("objective", "bound", "improvement")


@dataclass(frozen=True)
class Labels:
    """Each is empty where the instance does not tell."""

    currency: str = ""
    distance_unit: str = ""
    quantity_unit: str = ""
    objective: str = "cost"

    @classmethod
    def of(cls, instance: Json) -> "Labels":
        """Distances that a user gave are not called km unless the user did so."""
        tables = (rows for rows in instance.values() if isinstance(rows, list) and rows)
        on_earth = any(isinstance(rows[0], dict) and "lat" in rows[0] for rows in tables)
        return cls(
            instance.get("currency", ""),
            instance.get("distance_unit") or "km" * (on_earth and "distance" not in instance),
            instance.get("quantity_unit", ""),
            instance.get("objective", "cost"),
        )

    def named(self) -> dict[str, str]:
        return {name: own for name, own in vars(self).items() if own and name != "objective"}

    def unit_of(self, figure: str) -> str:
        """By its dotted name, such as `baseline.fixed_cost`."""
        name = figure.removesuffix(".low").removesuffix(".high").rpartition(".")[2]
        last = (self.objective if name in _OBJECTIVE else name).rpartition("_")[2]
        if last == "distance":
            return self.distance_unit
        return self.currency if last in _MONEY else self.quantity_unit * (last in _QUANTITY)
