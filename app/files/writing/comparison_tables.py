"""Two jobs compared, as tables."""

from typing import Any

from app.files.writing.tabs import Tab
from app.schemas.comparison import Comparison

_UNITS = ("distance_unit", "currency", "quantity_unit")


def comparison_tabs(comparison: Comparison, instance: dict[str, Any]) -> list[Tab]:
    other, job = comparison.other, comparison.job
    summary = [
        *([key, getattr(other, key), getattr(job, key)] for key in ("name", "id", "outcome")),
        ["objective", other.objective, job.objective],
        ["improvement", None, None, comparison.improvement],
        *([name, one.other, one.job, one.change] for name, one in comparison.figures.items()),
        *([unit, None, instance[unit]] for unit in _UNITS if unit in instance),
    ]
    sites = [[site, fate] for fate in ("opened", "closed") for site in getattr(comparison, fate)]
    moves = [[move.customer, move.origin, move.to, move.quantity] for move in comparison.moves]
    return [
        Tab("summary", ["name", "other", "job", "change"], summary, rounded=True),
        Tab("sites", ["id", "change"], sites),
        Tab("moves", ["customer", "from", "to", "quantity"], moves, rounded=True),
    ]
