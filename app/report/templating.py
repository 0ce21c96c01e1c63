"""The templates, which escape everything that they are given, and the static files."""

from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from app.bundle import VERSION
from app.report import words

TEMPLATES = Environment(
    loader=PackageLoader("app.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals |= {"words": words, "version": VERSION}


def style_sheet(name: str) -> str:
    return (Path(__file__).with_name("static") / f"{name}.css").read_text("utf-8")
