"""A result as one self-contained HTML file, for people who will not read JSON."""

from typing import Any

from app.pages.templating import TEMPLATES


def render_report(
    result: dict[str, Any], instance: dict[str, Any], name: str | None, tile_url: str | None
) -> str:
    """`result` and `instance` are parsed JSON."""
    return TEMPLATES.get_template("report.html").render(result=result, name=name)
