"""A network with no positions, as columns of places joined by bands as thick as their flows."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup

from app.report.drawing.labels import text_width
from app.report.drawing.network import (
    MOST_TONES,
    Link,
    Network,
    Place,
    main_sites,
    totals,
    volumes_of,
)
from app.report.templating import TEMPLATES
from app.report.words import figure, heading, shortened

MOST_ROWS = 24
"""In a column. More places are gathered by the site that they deal with most."""

_WIDTHS = {"wide": 960, "narrow": 420}
_TOP, _LINE, _GAP, _BAR, _FONT = 30, 15, 7, 12, 13
_BANDS_HEIGHT = 260

_Tier = tuple[int, str]
_CUSTOMERS = (0, "customer")


@dataclass
class _Node:
    place: Place
    tone: str
    volume: float
    column: int
    top: float = 0
    height: float = 0


class _Band(NamedTuple):
    origin: _Node
    destination: _Node
    tone: str
    leaves: float
    arrives: float
    width: float
    tip: str


def draw_diagram(network: Network) -> Markup:
    """The network must have a link."""
    links = _gathered(network)
    columns = _columns(links)
    scale = _BANDS_HEIGHT / (max(sum(node.volume for node in nodes) for nodes in columns) or 1)
    heights = [_stack(nodes, scale) for nodes in columns]
    for nodes, height in zip(columns, heights, strict=True):
        for node in nodes:
            node.top += _TOP + (max(heights) - height) / 2
    html = TEMPLATES.get_template("report/diagram.html").render(
        columns=columns,
        bands=_bands(links, columns, scale),
        height=round(_TOP + max(heights)),
        layouts={name: _layout(columns, width) for name, width in _WIDTHS.items()},
        titles=list(map(_title, columns)),
        bar=_BAR,
        note=network.note,
    )
    return Markup(html)


def _tier(place: Place) -> _Tier:
    layer = place.layer
    if layer.is_demand:
        return _CUSTOMERS
    return layer.tier, "plant" if "plant" in layer.shape else "site"


def _gathered(network: Network) -> list[Link]:
    volumes, main = volumes_of(network.links), main_sites(network.links)
    tiers = defaultdict(list)
    for place in sorted(volumes, key=lambda place: -volumes[place]):
        tiers[_tier(place)].append(place)
    shown = {place: place for place in volumes}
    customers = tiers.pop(_CUSTOMERS, [])
    for sites in tiers.values():
        if len(sites) > MOST_ROWS:
            shown |= _as_one(sites[MOST_ROWS - 1 :], "others")
    if len(customers) > MOST_ROWS:
        groups = defaultdict(list)
        for place in customers:
            groups[shown[main[place]] if place in main else None].append(place)
        for group in groups.values():
            shown |= _as_one(group, group[0].layer.name.lower())
    return totals(Link(shown[k.origin], shown[k.destination], k.quantity) for k in network.links)


def _as_one(places: list[Place], what: str) -> dict[Place, Place]:
    if len(places) == 1:
        return {}
    return dict.fromkeys(places, Place(places[0].layer, f"{len(places):,} {what}", None))


def _columns(links: list[Link]) -> list[list[_Node]]:
    """Sites go by size, and the others follow their sites, so that few bands cross."""
    volumes = volumes_of(links)
    sites = sorted((p for p in volumes if _tier(p)[1] == "site"), key=lambda p: -volumes[p])
    rank = {place: float(index) for index, place in enumerate(sites)}
    own = [place for place in sites if place.layer.shape == "site"]
    tones = {place: f"tone-{index % MOST_TONES}" for index, place in enumerate(own)}
    tones |= {place: "ink" for place in volumes if place.layer.shape == "plant"}
    tones |= {end: tones[site] for end, site in main_sites(links).items()}
    pull: dict[Place, float] = defaultdict(float)
    for link in links:
        for end, other in ((link.origin, link.destination), (link.destination, link.origin)):
            pull[end] += rank.get(other, 0) * link.quantity / (volumes[end] or 1)
    sends, takes = {_tier(k.origin) for k in links}, {_tier(k.destination) for k in links}
    order = sorted(sends | takes, key=lambda tier: (tier in takes, tier not in sends, tier))
    places = sorted(volumes, key=lambda p: (round(rank.get(p, pull[p]), 6), -volumes[p]))
    return [
        [_Node(p, tones.get(p, "muted"), volumes[p], column) for p in places if _tier(p) == tier]
        for column, tier in enumerate(order)
    ]


def _stack(nodes: list[_Node], scale: float) -> float:
    bottom = 0.0
    for node in nodes:
        node.height = max(node.volume * scale, 1.5)
        room = max(node.height, _LINE)
        node.top = bottom + (room - node.height) / 2
        bottom += room + _GAP
    return bottom


def _bands(links: list[Link], columns: list[list[_Node]], scale: float) -> list[_Band]:
    nodes = {node.place: node for column in columns for node in column}
    leaving = {place: node.top for place, node in nodes.items()}
    arriving, bands = dict(leaving), []
    for link in sorted(links, key=lambda k: (nodes[k.origin].top, nodes[k.destination].top)):
        start, end, width = link.origin, link.destination, link.quantity * scale
        tone = nodes[link.site].tone if link.site else "muted"
        middles = leaving[start] + width / 2, arriving[end] + width / 2
        tip = f"{start.label} → {end.label}: {figure(link.quantity)}"
        bands.append(_Band(nodes[start], nodes[end], tone, *middles, max(width, 0.75), tip))
        leaving[start] += width
        arriving[end] += width
    return bands


def _layout(columns: list[list[_Node]], width: int) -> dict[str, object]:
    """The outer columns' labels stand outside the bands."""
    letters = 26 if width > 600 else 13
    names = [[shortened(node.place.label, letters) for node in nodes] for nodes in columns]
    if width > 600:
        names = [
            [f"{name} · {figure(node.volume)}" for name, node in zip(own, nodes, strict=True)]
            for own, nodes in zip(names, columns, strict=True)
        ]
    left, right = (max(text_width(name, _FONT) for name in names[k]) + 10 for k in (0, -1))
    pitch = (width - left - right - _BAR) / max(len(columns) - 1, 1)
    lefts = [round(left + pitch * column) for column in range(len(columns))]
    return {"width": width, "lefts": lefts, "names": names}


def _title(nodes: list[_Node]) -> str:
    """Open depots; or, where a column holds your hubs and rival hubs, Hubs."""
    names = {node.place.layer.name for node in nodes if node.place.layer.shape != "lost"}
    return heading(min(names).split()[-1].lower()) if len(names) > 1 else "".join(names)
