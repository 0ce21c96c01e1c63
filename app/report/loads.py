"""The chart of the open sites' loads against their capacities."""

from collections.abc import Iterator
from typing import NamedTuple

from app.report.drawing.charts import Bars, Chart, bars, largest
from app.report.units import Unit

_UNLIMITED = 20
"""A capacity of that many times the largest load would squeeze every load out of sight."""


class Load(NamedTuple):
    site: str
    load: float
    capacity: float | None


def load_chart(title: str, note: str, loads: list[Load], unit: Unit) -> Iterator[Chart]:
    """None if no site is open."""
    if not loads:
        return
    shown, selection = largest(loads, lambda one: one.load, "load")
    limits = [one.capacity or 0 for one in shown]
    is_vast = [limit > _UNLIMITED * shown[0].load for limit in limits]
    spare = [
        0 if vast else max(limit - one.load, 0)
        for one, limit, vast in zip(shown, limits, is_vast, strict=True)
    ]
    series = [Bars("Load", "first", [one.load for one in shown])]
    series += [Bars("Spare capacity", "pale", spare)] * any(spare)
    note += " Capacities far above all loads are not drawn." * any(is_vast) + selection
    yield bars(title, note, [one.site for one in shown], series, unit, stacked=True)
