"""A result, or two compared, as one self-contained HTML file for people who will not read JSON."""

import base64
import hashlib
from functools import cache
from typing import Any, NamedTuple

from markupsafe import Markup

from app.report.case import is_table
from app.report.certainty import certainty_of
from app.report.change import Change
from app.report.drawing.ground import tile_origin
from app.report.history import history_chart
from app.report.labels import unit_label
from app.report.models import story_of
from app.report.overview import Overview
from app.report.parts import Json
from app.report.story import Story
from app.report.templating import TEMPLATES, style_sheet
from app.report.verdict import verdict_on, warnings_of
from app.report.words import MISSING, heading, setting, shortened
from app.schemas.registry import MODELS
from app.schemas.uncertain import is_distribution


class Side(NamedTuple):
    """One of two jobs that are compared."""

    result: Json
    instance: Json
    name: str | None


def render_report(result: Json, instance: Json, name: str | None, tile_url: str | None) -> str:
    """`result` and `instance` are parsed JSON. The file runs no script, and fetches only tiles."""
    story = story_of(result, instance)
    change = Change.from_today(story)
    tables = [*story.tables()] if story.solution else []
    if change:
        tables = [change.sites_table(), change.moves_table(), *tables]
    return _document(
        "report",
        story,
        tile_url,
        name=name,
        **verdict_on(story, change),
        overview=Overview(story, change, tile_url),
        charts=list(story.charts()) if story.solution else [],
        history=history_chart(result, story.measure()),
        tables=tables,
        inputs=_inputs(story),
    )


def render_comparison(job: Side, other: Side, tile_url: str | None) -> str:
    """What changes from `other` to `job`, which are of one model."""
    before, after = (story_of(side.result, side.instance) for side in (other, job))
    titles = _titles(other, job)
    change = Change(before, after, titles) if before.solution and after.solution else None
    old, new = _inputs(before), _inputs(after)
    warnings = {w["message"]: w for side in (other, job) for w in side.result["warnings"]}
    return _document(
        "comparison",
        after,
        tile_url,
        name=f"{titles[1]} against {titles[0]}",
        change=change,
        sides=[
            (title, story.result, certainty_of(story.result, story.measure()))
            for title, story in zip(titles, (before, after), strict=True)
        ],
        **warnings_of([*warnings.values()]),
        overview=Overview(after, change, tile_url) if change else None,
        tables=[change.sites_table(), change.moves_table()] if change else [],
        differences={
            field: (old.get(field, MISSING), new.get(field, MISSING))
            for field in old | new
            if old.get(field) != new.get(field)
        },
    )


def _document(template: str, story: Story, tile_url: str | None, **values: Any) -> str:
    return TEMPLATES.get_template(f"report/{template}.html").render(
        values,
        model=MODELS.get(story.result["model"]),
        story=story,
        style=Markup(_style()),
        policy=_policy(tile_url if story.on_earth else None),
    )


def _titles(before: Side, after: Side) -> tuple[str, str]:
    first, second = (shortened((side.name or "").strip(), 60) for side in (before, after))
    return (first, second) if first and second and first != second else ("Plan A", "Plan B")


def _inputs(story: Story) -> dict[str, str]:
    """The tables' sizes, and the settings that fit in a line."""
    instance, labels = story.instance, (story.money.label, story.length.label)
    sizes = {heading(k): f"{len(rows):,}" for k, rows in instance.items() if is_table(rows)}
    return sizes | {
        heading(field): f"{setting(value)} {unit_label(field, *labels)}".strip()
        for field, value in instance.items()
        if isinstance(value, str | int | float) or is_distribution(value)
    }


@cache
def _style() -> str:
    return "".join(map(style_sheet, ("base", "map", "report")))


def _policy(tile_url: str | None) -> str:
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    images = f"data: {tile_origin(tile_url) or ''}".strip()
    return (
        f"default-src 'none'; style-src 'sha256-{digest}'; img-src {images}; "
        "base-uri 'none'; form-action 'none'"
    )
