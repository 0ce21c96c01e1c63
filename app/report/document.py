"""A result as one self-contained HTML file, for people who will not read JSON."""

import base64
import hashlib
from functools import cache

from markupsafe import Markup

from app.report.case import is_table
from app.report.certainty import certainty_of
from app.report.drawing.diagram import draw_diagram
from app.report.drawing.ground import tile_origin
from app.report.drawing.maps import Maps
from app.report.history import history_chart
from app.report.models import story_of
from app.report.parts import Json, written
from app.report.story import Story
from app.report.templating import STATIC, TEMPLATES
from app.report.words import heading, setting
from app.schemas.registry import MODELS
from app.schemas.uncertain import is_distribution


def render_report(result: Json, instance: Json, name: str | None, tile_url: str | None) -> str:
    """`result` and `instance` are parsed JSON. The file runs no script, and fetches only tiles."""
    story = story_of(result, instance)
    network = story.network() if story.solution else Story.network(story)
    maps = Maps(network, tile_url) if network.is_mappable else None
    return TEMPLATES.get_template("report/report.html").render(
        name=name,
        result=result,
        model=MODELS.get(result["model"]),
        **verdict_on(story),
        maps=maps,
        diagram=draw_diagram(network) if network.links and not maps else None,
        breakdown=story.breakdown() if story.solution else None,
        charts=list(story.charts()) if story.solution else [],
        history=history_chart(result, story.measure()),
        tables=[table for table in story.tables() if table.count] if story.solution else [],
        inputs=_inputs(instance),
        style=Markup(_style()),
        policy=_policy(tile_url if network.on_earth else None),
    )


def verdict_on(story: Story) -> Json:
    """What `report/decision.html` shows: the decision in words, and how sure it is."""
    result, figures = story.result, story.figures() if story.solution else {}
    if not story.solution:
        is_proved = result["outcome"] == "infeasible"
        headline, summary = "No plan meets the limits" if is_proved else "No plan was found", []
        if is_proved and result["method"] == "evaluate":
            headline = "The plan that was sent does not work"
    elif result["outcome"] == "infeasible":
        headline, summary = (
            "This plan breaks the limits",
            [f"{story.decision()}.", *story.summary()],
        )
    else:
        headline, summary = story.decision(), story.summary()
    return {
        "headline": headline,
        "summary": summary,
        "figures": {name: written(value) for name, value in figures.items() if value is not None},
        "certainty": certainty_of(result, story.measure()),
    }


def _inputs(instance: Json) -> dict[str, str]:
    """The tables' sizes, and the settings that fit in a line."""
    sizes = {heading(k): f"{len(rows):,}" for k, rows in instance.items() if is_table(rows)}
    return sizes | {
        heading(field): setting(value)
        for field, value in instance.items()
        if isinstance(value, str | int | float) or is_distribution(value)
    }


@cache
def _style() -> str:
    return "".join((STATIC / name).read_text("utf-8") for name in ("base.css", "report.css"))


def _policy(tile_url: str | None) -> str:
    digest = base64.b64encode(hashlib.sha256(_style().encode()).digest()).decode()
    images = f"data: {tile_origin(tile_url) or ''}".strip()
    return (
        f"default-src 'none'; style-src 'sha256-{digest}'; img-src {images}; "
        "base-uri 'none'; form-action 'none'"
    )
