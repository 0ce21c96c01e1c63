"""Two jobs compared, as tables."""

from collections.abc import Sequence
from typing import Any

from app.files.labels import Labels
from app.files.writing.places import Descriptions
from app.files.writing.tabs import Tab
from app.schemas.comparison import Comparison

Json = dict[str, Any]


def comparison_tabs(comparison: Comparison, labels: Labels, known: Descriptions) -> list[Tab]:
    other, job = comparison.other, comparison.job
    figures = [
        ["objective", other.objective, job.objective, _change(other.objective, job.objective)],
        ["improvement", None, None, comparison.improvement],
        ["gap", other.gap, job.gap, None],
        *([name, one.other, one.job, one.change] for name, one in comparison.figures.items()),
    ]
    summary: list[Sequence[object]] = [
        *([key, getattr(other, key), getattr(job, key)] for key in ("name", "id", "outcome")),
        *([*row, labels.unit_of(str(row[0])) or None] for row in figures),
        *([name, None, unit] for name, unit in labels.named().items()),
    ]
    tables = [name for name in known.rows if name != "customers"]
    sites = [
        {"id": site, "change": fate}
        | next((known.rows[name][site] for name in tables if site in known.rows[name]), {})
        | {"id": site, "change": fate}
        for fate in ("opened", "closed")
        for site in getattr(comparison, fate)
    ]
    customers = next(
        (known.rows[n] for n in ("customers", "sources", "retailers") if n in known.rows), {}
    )
    moves = [
        (own := move.model_dump()) | customers.get(move.customer, {}) | own
        for move in comparison.moves
    ]
    tabs = [
        Tab("summary", ["name", "other", "job", "change", "unit"], summary, rounded=True),
        _tab("sites", ["id", "change"], sites),
        _tab("moves", ["customer", "from", "to", "quantity"], moves),
    ]
    before, after = ({s.distance: s.share for s in side.service or ()} for side in (other, job))
    if distances := sorted(before.keys() | after.keys()):
        rows = [
            [d, before.get(d), after.get(d), _change(before.get(d), after.get(d))]
            for d in distances
        ]
        tabs.append(Tab("service", ["distance", "other", "job", "change"], rows, rounded=True))
    return tabs


def _change(before: float | None, after: float | None) -> float | None:
    return None if before is None or after is None else after - before


def _tab(name: str, first: list[str], rows: list[Json]) -> Tab:
    header = list(dict.fromkeys([*first, *(key for row in rows for key in row)]))
    return Tab(name, header, [list(map(row.get, header)) for row in rows], rounded=True)
