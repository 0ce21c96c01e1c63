"""Finds each label a free spot beside its point, or leaves it out."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from app.pages.words import shortened

_LETTER_WIDTH = 0.58  # of the font size, on average; East Asian letters are square
_MOST_TRIED = 300
_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))
_ANCHORS = {1: "start", 0: "middle", -1: "end"}

Box = tuple[float, float, float, float]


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
    wanted: Sequence[Label], frame: Box, marks: Iterable[tuple[float, float, float]] = ()
) -> list[Label]:
    """The first labels choose first. None covers another, or one of the `marks` (x, y, radius)."""
    taken = [(x - r, y - r, x + r, y + r) for x, y, r in marks]
    placed = []
    for label in wanted[:_MOST_TRIED]:
        text = shortened(label.text, 26)
        half_width, half_height = text_width(text, label.size) / 2, 0.55 * label.size
        for across, down in _SIDES:
            gap = (label.clearance + 2) * (0.8 if across and down else 1)
            x, y = label.x + across * (gap + half_width), label.y + down * (gap + half_height)
            box = x - half_width, y - half_height, x + half_width, y + half_height
            if _within(box, frame) and not any(_overlap(box, other) for other in taken):
                taken.append(box)
                x, y = round(x - across * half_width, 1), round(y + 0.35 * label.size, 1)
                placed.append(label._replace(text=text, x=x, y=y, anchor=_ANCHORS[across]))
                break
    return placed


def _within(box: Box, frame: Box) -> bool:
    return frame[0] <= box[0] and frame[1] <= box[1] and box[2] <= frame[2] and box[3] <= frame[3]


def _overlap(one: Box, other: Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]
