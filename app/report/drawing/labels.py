"""Finds each label a free spot beside its point, or leaves it out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.report.words import shortened

_LETTER_WIDTH = 0.58  # of the font size, on average; East Asian letters are square
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
_ANCHORS = {1: "start", 0: "middle", -1: "end"}

Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""
Disc = tuple[float, float, float]
"""x, y and radius."""


class Label(NamedTuple):
    text: str
    x: float
    y: float
    size: float
    """The font size."""
    clearance: float
    """The radius of the mark that it names."""
    kind: str = ""
    anchor: str = "start"


def text_width(text: str, size: float) -> float:
    return size * sum(1 if letter >= "\u2e80" else _LETTER_WIDTH for letter in text)


def spread(
    wanted: Sequence[Label], frame: Box, marks: Sequence[Disc] = (), clutter: Sequence[Disc] = ()
) -> list[Label]:
    """The first labels choose first. None covers another, or one of the `marks`.

    Only one that is not `minor`, and has no other spot, covers `clutter`.
    """
    taken, avoided = [*map(_around, marks)], [*map(_around, clutter)]
    placed = []
    for label in wanted:
        spots = [s for s in _spots(label) if _within(s[0], frame) and _is_clear(s[0], taken)]
        fallback = spots[0] if spots and label.kind != "minor" else None
        if spot := next((s for s in spots if _is_clear(s[0], avoided)), fallback):
            taken.append(spot[0])
            placed.append(spot[1])
    return placed


def _spots(label: Label) -> Iterator[tuple[Box, Label]]:
    text = shortened(label.text, 26)
    half_width, half_height = text_width(text, label.size) / 2, 0.55 * label.size
    for across, down in _SIDES:
        gap = (label.clearance + 2) * (0.8 if across and down else 1)
        x, y = label.x + across * (gap + half_width), label.y + down * (gap + half_height)
        box = x - half_width, y - half_height, x + half_width, y + half_height
        x, y = round(x - across * half_width, 1), round(y + 0.35 * label.size, 1)
        yield box, label._replace(text=text, x=x, y=y, anchor=_ANCHORS[across])


def _around(disc: Disc) -> Box:
    x, y, radius = disc
    return x - radius, y - radius, x + radius, y + radius


def _within(box: Box, frame: Box) -> bool:
    return frame[0] <= box[0] and frame[1] <= box[1] and box[2] <= frame[2] and box[3] <= frame[3]


def _is_clear(box: Box, others: list[Box]) -> bool:
    left, top, right, bottom = box
    return not any(left < o[2] and o[0] < right and top < o[3] and o[1] < bottom for o in others)
