"""A result's map as an SVG file, for slides and documents."""

import re
from collections.abc import Iterator
from functools import cache

from markupsafe import Markup

from app.errors import RefusalError
from app.report.change import Change
from app.report.drawing.frame import WIDTH
from app.report.drawing.labels import text_width
from app.report.drawing.maps import Maps
from app.report.models import story_of
from app.report.parts import Json
from app.report.templating import TEMPLATES, style_sheet
from app.report.words import shortened

_LINE, _MARGIN = 22, 6  # of the legend, in pixels


def map_image(result: Json, instance: Json) -> str:
    """The report's map, with its legend. It needs no other file, and so has no tiles."""
    story = story_of(result, instance)
    change = Change.from_today(story)
    networks = change.networks if change else [story.picture()]
    if not networks[-1].is_mappable:
        raise RefusalError(409, "no_positions", "There is no map, since rows lack positions.")
    maps = Maps([one for one in networks if one.is_mappable], story.units, None)
    drawing = maps.drawing(networks[-1], "whole")
    legend = list(_in_lines(drawing["map"].legend))
    return TEMPLATES.get_template("maps/image.svg").render(
        drawing,
        drawing=drawing,
        title=shortened(story.decision() if story.solution else "The places", 300),
        legend=legend,
        labels=drawing["map"].labels["wide"],
        top=legend[-1][1] + _LINE + _MARGIN,
        style=Markup(_plain_style()),
    )


def _in_lines(legend: dict[tuple[str, str], str]) -> Iterator[tuple[int, int, str, str, str]]:
    """Each entry's left and top, class, symbol and name."""
    left = top = _MARGIN
    for (classes, symbol), name in legend.items():
        text = shortened(name, 60)
        width = round(text_width(text, 13)) + 32
        if left + width > WIDTH:
            left, top = _MARGIN, top + _LINE
        yield left, top, classes, symbol, text
        left += width


@cache
def _plain_style() -> str:
    """The map's style sheet with its variables written out: office programs do not know them."""
    base, sheet = style_sheet("base"), style_sheet("map")
    colors = dict(re.findall(r"^  --(\w+): (#\w+);", base, re.MULTILINE))
    tones = dict(re.findall(r"^\.(muted|tone-\d) \{ --tone: (.+); \}", base, re.MULTILINE))
    rules = []
    for selectors, body in re.findall(r"^(.+?) \{(.+)\}$", sheet, re.MULTILINE):
        if "var(--tone)" not in body:
            rules.append(f"{selectors}{{{body}}}")
            continue
        for tone, color in tones.items():
            toned = (f".{tone} {one},.{tone}{one}" for one in selectors.split(", "))
            rules.append(f"{','.join(toned)}{{{body.replace('var(--tone)', color)}}}")
    return re.sub(r"var\(--(\w+)\)", lambda found: colors[found[1]], "\n".join(rules))
