"""Where everything goes on a map, which stays legible and small however many places it has."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.report.drawing.frame import WIDTH, Frame
from app.report.drawing.labels import Label, spread
from app.report.drawing.network import Area, Link, Network, Place, positions_of, volumes_of
from app.report.units import Unit
from app.schemas.geometry import Floats

MOST_MARKS = 1500
"""Of a kind. More places become plain specks, and of more links only the largest show."""

_LINES_IN_A_CROWD = 400
_MOST_NAMED = 100
_CHOSEN = ("site", "plant", "closed")
_RADII = {"site": 9, "plant": 9, "closed": 8, "rival": 7, "rival-plant": 7, "unused": 7.5}
_BOTTOM_UP = ("unused", "customer", "lost", "rival", "rival-plant", "closed", "plant", "site")
_SMALL = 0.7  # marks and lines on a map of half the width
# How much larger things are drawn where the map shrinks to a phone's width; see report.css.
_PHONE_LABELS, _PHONE_MARKS = 2.3, 1.6


class Mark(NamedTuple):
    place: Place
    tone: str
    x: float
    y: float
    radius: float


class Layout:
    def __init__(self, network: Network, frame: Frame, tones: dict[Place, str], unit: Unit) -> None:
        self.network, self.frame, self._tones, self._unit = network, frame, tones, unit
        self._zoom = 1 if frame.width == WIDTH else _SMALL
        self._places = [place for place in network.places if place.position]
        pixels = frame.pixels(positions_of(self._places)).round(1).tolist()
        self._at: dict[Place, list[float]] = dict(zip(self._places, pixels, strict=True))
        self._counts = Counter(self._kind(place) for place in self._places)

    @property
    def legend(self) -> dict[tuple[str, str], str]:
        """What each class and symbol stands for."""
        layers = dict.fromkeys(place.layer for place in self._places)
        names: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        for layer in sorted(layers, key=lambda k: (-_BOTTOM_UP.index(k.shape), k.tier)):
            names[layer.shape, layer.symbol][layer.name] = None
        if any(place.is_new for place in self._places):
            names["new", "circle"]["Opened"] = None
        for area in self.network.areas:
            names[area.kind, "square"][area.name] = None
        return {look: ", ".join(own) for look, own in names.items()}

    @property
    def notes(self) -> list[str]:
        notes = [self.network.note]
        if self._counts["site"] > 1 and self._links:
            notes.append("A dot has the color of the site that it deals with most.")
        if (count := len(self.network.links)) > len(self._links):
            notes.append(f"The lines are the {len(self._links)} largest of {count:,} flows.")
        elif self._links:
            notes.append("Thicker lines carry more.")
        if unplaced := len(self.network.places) - len(self._places):
            notes.append(f"Rows with no position are left out: {unplaced:,}.")
        return notes

    @cached_property
    def marks(self) -> list[Mark]:
        single = [place for place in self._places if not self._is_speck(place)]
        volumes = volumes_of([] if self._counts["customer"] > MOST_MARKS else self.network.links)
        sizes = {place: place.size or volumes[place] for place in single}
        largest = max((sizes[p] for p in single if p.layer.is_demand), default=0) or math.inf
        marks = []
        for place in sorted(single, key=lambda p: (_BOTTOM_UP.index(p.layer.shape), -sizes[p])):
            radius = _RADII.get(place.layer.shape) or 3 + 4 * math.sqrt(sizes[place] / largest)
            crowding = min(max((60 / self._counts[self._kind(place)]) ** 0.3, 0.45), 1)
            x, y = self._at[place]
            radius = round(radius * crowding * self._zoom, 1)
            marks.append(Mark(place, self._tone(place), x, y, radius))
        return marks

    @property
    def specks(self) -> list[tuple[str, str]]:
        """Each color's classes and one path of dots, at most one in a cell of two pixels."""
        cells = {
            (int(x) // 2, int(y) // 2): (f"{self._tone(place)} {place.layer.shape}", x, y)
            for place, (x, y) in self._at.items()
            if self._is_speck(place)
        }
        paths = defaultdict(list)
        for classes, x, y in cells.values():
            paths[classes].append(f"M{x:.0f} {y:.0f}h0")
        return [(classes, "".join(dots)) for classes, dots in paths.items()]

    @property
    def lines(self) -> Iterator[tuple[str, str, float, str]]:
        """Each link's classes, path, width and tip."""
        largest = max((link.quantity for link in self._links), default=0) or math.inf
        thickest = 5 if len(self._links) < 200 else 0.4 if self._has_specks else 2
        for link in self._links:
            start, end = link.origin, link.destination
            tone = self._tone(link.site) if link.site else "muted"
            is_trunk = not link.customer and (link.site or start.layer.is_open)
            width = round(self._zoom * (0.6 + thickest * (link.quantity / largest) ** 0.75), 1)
            tip = f"{start.label} → {end.label}: {self._unit.text(link.quantity)}"
            yield "trunk" if is_trunk else tone, self._line(link), width, tip

    @property
    def areas(self) -> Iterator[tuple[Area, str, str]]:
        """Each area with its color and its path."""
        for area in self.network.areas[:MOST_MARKS]:
            pixels = self.frame.pixels(np.array(area.ring, dtype=float))
            if self.frame.on_earth:
                pixels[:, 0] = self._around(pixels[:, 0], self._at[area.of][0])
            corners = np.clip(pixels, -1e5, 1e5).round(1).tolist()
            yield area, self._tone(area.of), f"M{' '.join(f'{x} {y}' for x, y in corners)}Z"

    @property
    def labels(self) -> dict[str, list[Label]]:
        if self.frame.width < WIDTH:
            return {"": self._labels(1)}
        return {"wide": self._labels(1), "narrow": self._labels(_PHONE_LABELS)}

    def _labels(self, zoom: float) -> list[Label]:
        """The plan's sites first; then, if there is room, other sites and the largest customers."""
        grown = _PHONE_MARKS if zoom > 1 else 1
        main = [mark for mark in self.marks[::-1] if mark.place.layer.shape in _CHOSEN]
        rest = [mark for mark in self.marks if mark.place.layer.shape not in _CHOSEN]
        rest.sort(key=lambda mark: (mark.place.layer.is_demand, -mark.radius))
        if len(rest) > (_MOST_NAMED if self._zoom == 1 else _MOST_NAMED / 4) or self._has_specks:
            rest = []
        major = 14 * zoom if self._zoom == 1 else 12
        named = [(mark, major, "major") for mark in main[:_MOST_NAMED]]
        named += [(mark, 11, "minor") for mark in rest if zoom == 1]
        towns: dict[tuple[float, float], list[Label]] = defaultdict(list)
        wanted = []
        for mark, size, kind in named:
            here = towns[mark.x, mark.y]
            if not any(mark.place.label in other.text for other in here):  # Reno, by Reno depot
                reach = grown * (mark.radius + 4 * mark.place.is_new)
                clearance = max([reach, *(other.clearance for other in here)])
                here.append(Label(mark.place.label, mark.x, mark.y, size, clearance, kind))
                wanted.append(here[-1])
        discs = (
            [(m.x, m.y, 0.8 * grown * m.radius) for m in some[:_MOST_NAMED]]
            for some in (main, rest)
        )
        frame = 2, 2, self.frame.width - 2, self.frame.height - 2
        return spread(wanted, frame, *discs)

    @cached_property
    def _links(self) -> list[Link]:
        links = self.network.links
        most = len(links) if len(links) <= MOST_MARKS else _LINES_IN_A_CROWD
        shown = heapq.nlargest(most, links, key=lambda link: link.quantity)
        return sorted(shown, key=lambda link: not link.customer)  # trunks on top

    def _line(self, link: Link) -> str:
        """The short way round, which may leave the map at one side and come in at the other."""
        (x, y), (to_x, to_y) = self._at[link.origin], self._at[link.destination]
        if self.frame.on_earth and abs(to_x - x) > self.frame.world_width / 2:
            turn = math.copysign(self.frame.world_width, to_x - x)
            return f"M{x} {y} {to_x - turn:.1f} {to_y}M{x + turn:.1f} {y} {to_x} {to_y}"
        return f"M{x} {y} {to_x} {to_y}"

    def _around(self, across: Floats, middle: float) -> Floats:
        """A ring in one piece, on the turn of the Earth that is nearest to `middle`."""
        turn = self.frame.world_width
        whole = np.unwrap(across, period=turn)
        return whole - turn * round(((whole.min() + whole.max()) / 2 - middle) / turn)

    def _tone(self, place: Place) -> str:
        return self._tones.get(place, "muted")

    @property
    def _has_specks(self) -> bool:
        return max(self._counts.values()) > MOST_MARKS

    def _is_speck(self, place: Place) -> bool:
        return self._counts[self._kind(place)] > MOST_MARKS

    @staticmethod
    def _kind(place: Place) -> str:
        return "customer" if place.layer.is_demand else place.layer.shape
