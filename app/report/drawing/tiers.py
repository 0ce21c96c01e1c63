"""Tells the tiers of a supply network apart, on a map and in a flow diagram."""

from collections import Counter, defaultdict
from graphlib import TopologicalSorter
from itertools import cycle

from app.report.drawing.network import Layer, Symbol
from app.report.parts import Json
from app.report.words import heading

_UPSTREAM: tuple[Symbol, ...] = ("square", "diamond", "hexagon", "triangle")


def tier_layers(sites: list[Json], flows: list[Json]) -> dict[str, Layer]:
    """By the open site's id. Each group has a symbol; a site that delivers has a color too."""
    has_transfers = any(flow["transfer"] for flow in flows)
    names = {site["id"]: _name(site, has_transfers) for site in sites}
    depths, delivered = _depths(flows), Counter[str]()
    delivering = {flow["from"] for flow in flows if not flow["transfer"]}
    for flow in flows:
        delivered[names.get(flow["from"], "")] += flow["weight"] * (not flow["transfer"])
    last = max(names.values(), key=delivered.__getitem__, default="")
    by_depth = sorted(names, key=lambda site: depths.get(site, 0))
    upstream = dict.fromkeys(names[site] for site in by_depth if names[site] != last)
    symbols: dict[str, Symbol] = dict(zip(upstream, cycle(_UPSTREAM))) | {last: "circle"}

    def layer(site: str, name: str) -> Layer:
        symbol, depth = symbols[name], depths.get(site, 0)
        if name == last:
            return Layer(name, "site", symbol, depth)
        if site in delivering:
            return Layer(f"{name}, delivering direct", "site", symbol, depth)
        return Layer(name, "plant", symbol, depth)

    return {site: layer(site, name) for site, name in names.items()}


def _name(site: Json, has_transfers: bool) -> str:
    group = site["group"]
    if group == "sites":
        return "Sources" if site["source"] and has_transfers else "Open sites"
    return group.upper() if len(group) <= 3 and group.endswith("dc") else heading(group)


def _depths(flows: list[Json]) -> dict[str, int]:
    """How many sites come before each, on the longest way to it."""
    suppliers = defaultdict(set)
    for flow in flows:
        if flow["transfer"]:
            suppliers[flow["to"]].add(flow["from"])
    depths: dict[str, int] = {}
    for site in TopologicalSorter(suppliers).static_order():
        depths[site] = max((depths[one] + 1 for one in suppliers.get(site, ())), default=0)
    return depths
