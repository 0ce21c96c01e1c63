"""Charts, drawn by pygal and styled by our own sheet.

pygal is given places from 0 to 1 with our ticks' labels, so that units of any size look alike.
"""

import heapq
import math
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
import pygal
from markupsafe import Markup

from app.report.drawing.axes import Axis
from app.report.drawing.labels import Disc, Label, spread
from app.report.units import PLAIN, SHARE, Unit
from app.report.words import shortened

# pygal hooks into imports for its map plugins, in an old way that makes other imports warn.
sys.meta_path[:] = [hook for hook in sys.meta_path if type(hook).__module__ != "pygal"]

T = TypeVar("T")
Form = Literal["dots", "ring", "path", "line"]
"""A `path` is a line with dots."""

_MOST_BARS, _MOST_LABELS = 16, 12
_WIDTH, _HEIGHT, _FONT = 460, 300, 12
_STYLE = pygal.style.Style(label_font_size=_FONT, title_font_size=_FONT, value_font_size=0)
_EXTRA_DIGITS = re.compile(r"(?<=\.\d)\d+(?![\de])")
_RADII = {"dots": 4.5, "ring": 8, "path": 3.5, "line": 0}


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    svg: Markup
    legend: list[tuple[str, str]]
    """Each series' name and its classes."""


class Dot(NamedTuple):
    x: float
    y: float
    tip: str = ""
    label: str = ""


class Series(NamedTuple):
    name: str
    tone: str
    """A color's class in the style sheet."""
    dots: Sequence[Dot]
    form: Form = "dots"


class Scale(NamedTuple):
    title: str
    unit: Unit = PLAIN
    from_zero: bool = False
    whole: bool = False


class Bars(NamedTuple):
    name: str
    tone: str
    values: Sequence[float | None]


def plot(title: str, note: str, across: Scale, up: Scale, series: Sequence[Series]) -> Chart:
    """Points and lines. At least one series must have a dot."""
    series = [one for one in series if one.dots]
    x = _axis(across, [dot.x for one in series for dot in one.dots])
    y = _axis(up, [dot.y for one in series for dot in one.dots])
    titles = {
        "x_title": shortened(across.unit.titled(across.title), 48),
        "y_title": shortened(up.unit.titled(up.title), 36),
    }
    chart = _chart(pygal.XY, _HEIGHT, print_labels=True, show_x_guides=True, **titles)
    chart.x_labels, chart.y_labels = _ticks(x), _ticks(y)
    for one in series:
        values = [
            {"value": (x.place(dot.x), y.place(dot.y)), "label": shortened(dot.label, 26)}
            | {"tooltip": shortened(dot.tip, 300)}
            for dot in one.dots
        ]
        joined, radius = one.form in ("path", "line"), _RADII[one.form]
        chart.add("", values, stroke=joined, show_dots=bool(radius), dots_size=radius)
    return _finish(chart, title, note, [(one.name, f"{one.tone} {one.form}") for one in series])


def bars(
    title: str,
    note: str,
    names: Sequence[str],
    series: Sequence[Bars],
    unit: Unit = PLAIN,
    *,
    stacked: bool = False,
) -> Chart:
    """A row for each name, the first on top. A stack's values are not negative."""
    columns = [[value or 0 for value in one.values] for one in series]
    rows = list(zip(*columns, strict=True))
    ends = [sum(row) for row in rows] if stacked else [value for row in rows for value in row]
    axis = Axis.over([0, *ends], is_share=unit is SHARE, steps=4)
    origin = axis.place(0)
    row_height = 22 if stacked or len(series) == 1 else 13 * len(series)
    kind = pygal.HorizontalStackedBar if stacked else pygal.HorizontalBar
    chart = _chart(kind, 50 + max(row_height * len(names), 50), rounded_bars=2)
    chart.x_labels = [shortened(name, 20) for name in reversed(names)]
    chart.y_labels = [tick | {"value": tick["value"] - origin} for tick in _ticks(axis)]
    for one, column in zip(series, columns, strict=True):
        values = [
            {"value": axis.place(length) - origin}
            | {"tooltip": shortened(f"{name}, {one.name.lower()}: {unit.text(value)}", 300)}
            for name, value, length in zip(names, one.values, column, strict=True)
        ]
        chart.add("", values[::-1])
    legend = [(one.name, f"{one.tone} block") for one in series]
    return _finish(chart, unit.titled(title), note, legend)


def largest(rows: Sequence[T], size: Callable[[T], float], what: str) -> tuple[list[T], str]:
    """The rows for a bar chart, and a sentence for its note if any are left out."""
    note = f" Of all {len(rows):,}, these are the {_MOST_BARS} with the largest {what}."
    return heapq.nlargest(_MOST_BARS, rows, key=size), note * (len(rows) > _MOST_BARS)


def _axis(scale: Scale, values: list[float]) -> Axis:
    zero = [0.0] if scale.from_zero else []
    return Axis.over(values + zero, is_share=scale.unit is SHARE, whole=scale.whole)


def _ticks(axis: Axis) -> list[dict[str, Any]]:
    return [{"value": axis.place(tick), "label": axis.label(tick)} for tick in axis.ticks]


def _chart(kind: Any, height: int, **options: Any) -> Any:
    return kind(
        width=_WIDTH,
        height=height,
        margin=8,
        margin_right=24,
        style=_STYLE,
        css=[],
        js=[],
        classes=["chart"],
        no_prefix=True,
        show_legend=False,
        truncate_label=-1,
        disable_xml_declaration=True,
        **options,
    )


def _finish(chart: Any, title: str, note: str, legend: list[tuple[str, str]]) -> Chart:
    chart.add_xml_filter(partial(_restyled, title, [classes for _, classes in legend]))
    chart.add_xml_filter(_with_labels_apart)
    named = [entry for entry in legend if entry[0]]
    return Chart(title, note, Markup(chart.render()), named if len(named) > 1 else [])


def _restyled(title: str, classes: list[str], root: Any) -> Any:
    """Without pygal's script, style and the data for them: the page's policy allows none."""
    for node in list(root.iter()):
        own = node.get("class") or ""
        for child in list(node):
            unused = child.get("class") in ("background", "plot tooltip-overlay")
            hint = child.tag == "title" and (node is root or own == "guides")
            if unused or hint or child.tag in ("defs", "desc") or callable(child.tag):
                node.remove(child)
        if found := re.match(r"series serie-(\d+)", own):
            node.set("class", f"series {classes[int(found[1])]}")
        for name in {"d", "x", "y", "cx", "cy", "width", "height"}.intersection(node.attrib):
            node.set(name, _EXTRA_DIGITS.sub("", node.get(name)))
    del root.attrib["id"]
    root.attrib.update({"role": "img", "aria-label": shortened(title, 200)})
    return root


def _along_lines(root: Any) -> list[Disc]:
    """Points on the series' lines, for labels to keep clear of."""
    marks: list[Disc] = []
    for line in root.iterfind(".//path[@class='line reactive nofill']"):
        corners = np.array(re.findall(r"-?[\d.]+", line.get("d")), dtype=float).reshape(-1, 2)
        for start, end in pairwise(corners):
            marks += [(x, y, 0) for x, y in np.linspace(start, end, int(math.dist(start, end) / 6))]
    return marks


def _with_labels_apart(root: Any) -> Any:
    layer = root.find(".//g[@class='plot text-overlay']")
    texts = [(series, text) for series in layer for text in series]
    wanted = [
        Label(text.text, float(text.get("x")), float(text.get("y")), _FONT, 9, str(index))
        for index, (_, text) in list(enumerate(texts))[: -_MOST_LABELS - 1 : -1]
    ]
    left = float(re.findall(r"\d+", layer.get("transform"))[0])
    frame = (0, -8, _WIDTH - left, _HEIGHT - 56)
    marks = [(label.x, label.y, 6) for label in wanted]
    lines = _along_lines(root) if wanted else []
    placed = {int(label.kind): label for label in spread(wanted, frame, marks, lines)}
    for index, (series, text) in enumerate(texts):
        if label := placed.get(index):
            text.attrib.update({"x": str(label.x), "y": str(label.y), "text-anchor": label.anchor})
        else:
            series.remove(text)
    return root
