"""What a map or a flow diagram shows: places, the links between them, and areas."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from app.schemas.geometry import Floats

Position = tuple[float, float]
"""x and y, or longitude and latitude."""
Shape = Literal["site", "plant", "customer", "lost", "unused", "closed", "rival", "rival-plant"]
Symbol = Literal["circle", "square", "diamond", "triangle", "hexagon", "cross"]

_SYMBOLS: dict[Shape, Symbol] = {
    "plant": "square",
    "rival-plant": "square",
    "rival": "triangle",
    "closed": "cross",
}

MOST_TONES = 10


@dataclass(frozen=True)
class Layer:
    """A kind of place. `site` gives its color to the customers that it serves."""

    name: str
    shape: Shape
    own_symbol: Symbol | None = None
    tier: int = 0
    """In a chain of sites, how many come before it."""

    @property
    def symbol(self) -> Symbol:
        return self.own_symbol or _SYMBOLS.get(self.shape, "circle")

    @property
    def is_open(self) -> bool:
        return self.shape in ("site", "plant")

    @property
    def is_demand(self) -> bool:
        return self.shape in ("customer", "lost")


@dataclass(eq=False, slots=True)
class Place:
    layer: Layer
    label: str
    position: Position | None
    id: str = ""
    note: str = ""
    size: float = 0
    """A customer's volume. Left at 0, that of its links."""
    is_new: bool = False
    """Whether the plan that it is compared with does without it."""

    @property
    def key(self) -> tuple[str, Position | None]:
        """What makes it the same place in another plan."""
        return self.id, self.position

    @property
    def tip(self) -> str:
        return f"{self.label}: {self.note or self.layer.name.lower()}"


def positions_of(places: Sequence[Place]) -> Floats:
    return np.array([place.position for place in places], dtype=float).reshape(-1, 2)


@dataclass(eq=False, slots=True)
class Link:
    origin: Place
    destination: Place
    quantity: float

    @property
    def site(self) -> Place | None:
        """The end whose color it takes."""
        ends = self.origin, self.destination
        return next((end for end in ends if end.layer.shape == "site"), None)

    @property
    def customer(self) -> Place | None:
        return next((end for end in (self.destination, self.origin) if end.layer.is_demand), None)


@dataclass(frozen=True)
class Area:
    name: str
    kind: Literal["near", "range", "region"]
    of: Place
    ring: Sequence[Sequence[float]]
    """Longitudes may jump at the date line, but no edge spans over 180°."""
    note: str = ""


@dataclass(frozen=True)
class Network:
    places: list[Place]
    links: list[Link]
    on_earth: bool
    areas: list[Area] = field(default_factory=list)
    note: str = ""

    @property
    def is_mappable(self) -> bool:
        """Whether all that take part in the plan have a position."""
        ends = (end for link in self.links for end in (link.origin, link.destination))
        return any(place.position for place in self.places) and all(end.position for end in ends)


def volumes_of(links: list[Link]) -> dict[Place, float]:
    """For each place, the larger of what comes in and what goes out; 0 if it has no link."""
    sent: dict[Place, float] = defaultdict(float)
    received: dict[Place, float] = defaultdict(float)
    for link in links:
        sent[link.origin] += link.quantity
        received[link.destination] += link.quantity
    return defaultdict(float, {p: max(sent[p], received[p]) for p in [*sent, *received]})


def main_sites(links: list[Link]) -> dict[Place, Place]:
    """For each customer, the site that it deals with most, unless that is a rival's."""
    dealings = sorted(links, key=lambda link: link.quantity)
    largest = {link.customer: link.site for link in dealings}
    return {end: site for end, site in largest.items() if end and site}


def totals(links: Iterable[Link]) -> list[Link]:
    """One link for each pair of places."""
    sums: dict[tuple[Place, Place], float] = defaultdict(float)
    for link in links:
        sums[link.origin, link.destination] += link.quantity
    return [Link(*ends, quantity) for ends, quantity in sums.items()]
