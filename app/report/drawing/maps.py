"""A network on a map: whole, beside another, in parts, and close up around its sites' areas."""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from markupsafe import Markup

from app.report.drawing import ground
from app.report.drawing.frame import Frame, Size
from app.report.drawing.layout import Layout
from app.report.drawing.network import MOST_TONES, Network, Place, main_sites, positions_of
from app.report.templating import TEMPLATES
from app.report.units import Units

_MOST_CLOSE_UPS = 6


class Maps:
    """Of one plan, or of two that are compared. Each site has the same color in all of them."""

    def __init__(self, networks: list[Network], units: Units, tile_url: str | None) -> None:
        self._networks, self._units, self._on_earth = networks, units, networks[0].on_earth
        self._tile_url = tile_url if self._on_earth and ground.tile_origin(tile_url) else None
        places = [place for network in networks for place in network.places if place.position]
        near = [area.ring for network in networks for area in network.areas if area.kind == "near"]
        self._extent = np.vstack([positions_of(places), *near])
        self._tones = self._site_tones(places)

    def whole(self, network: Network) -> Markup:
        return _rendered("map", self.drawing(network, "whole"))

    def small(self, network: Network) -> Markup:
        return _rendered("small_map", self.drawing(network, "half"))

    def pair(self, titles: list[str]) -> Markup:
        """Both networks in the same window, under one legend."""
        first, second = (self.drawing(network, "half") for network in self._networks)
        legend = second["map"].legend | first["map"].legend
        halves = list(zip(titles, (first, second), strict=True))
        return _rendered("map_pair", second | {"halves": halves, "legend": legend})

    def close_ups(self, network: Network) -> Iterator[tuple[str, Markup]]:
        """Each site's name and map. On the whole map, its mark may cover its areas."""
        sites = dict.fromkeys(area.of for area in network.areas if area.kind != "region")
        placed = [place for place in network.places if place.position] if sites else []
        for site in list(sites)[:_MOST_CLOSE_UPS]:
            areas = [area for area in network.areas if area.of is site]
            rings = [area.ring for area in areas if area.kind != "region"]
            corners = np.vstack([positions_of([site]), *rings])
            frame = Frame.around(corners, self._on_earth, "close-up")
            pixels = frame.pixels(positions_of(placed))
            shows = ((pixels >= 0) & (pixels <= (frame.width, frame.height))).all(axis=1)
            note = " ".join(area.note for area in reversed(areas))
            part = Network(
                [placed[k] for k in np.flatnonzero(shows)], [], self._on_earth, areas, note
            )
            yield site.label, _rendered("small_map", self._drawing(part, frame, network))

    def drawing(self, network: Network, size: Size) -> dict[str, Any]:
        """What the templates need to draw a network in the common window."""
        return self._drawing(network, Frame.around(self._extent, self._on_earth, size), network)

    def _drawing(self, shown: Network, frame: Frame, whole: Network) -> dict[str, Any]:
        tones = {p: self._tones[p.key] for p in whole.places if _has_tone(p)}
        tones |= {end: tones[site] for end, site in main_sites(whole.links).items()}
        has_scale = frame.on_earth and frame.degrees < 120
        return {
            "map": Layout(shown, frame, tones, self._units.quantity),
            "frame": frame,
            "scale_bar": frame.scale_bar(self._units.on_maps) if has_scale else None,
            "outlines": ground.outlines(frame) if frame.on_earth else [],
            "grid": None if frame.on_earth else ground.grid(frame),
            "tiles": ground.tiles(frame, self._tile_url) if self._tile_url else [],
            "tile_origin": ground.tile_origin(self._tile_url),
        }

    def _site_tones(self, places: list[Place]) -> dict[Hashable, str]:
        """Each site takes the color whose other sites are farthest from it."""
        sites = list({place.key: place for place in places if _has_tone(place)}.values())
        pixels = Frame.around(self._extent, self._on_earth).pixels(positions_of(sites))
        nearest = np.full((MOST_TONES, len(sites)), np.inf)
        tones: dict[Hashable, str] = {}
        for index, site in enumerate(sites):
            tone = int(nearest[:, index].argmax())
            tones[site.key] = f"tone-{tone}"
            np.minimum(nearest[tone], np.hypot(*(pixels - pixels[index]).T), out=nearest[tone])
        return tones


def _has_tone(place: Place) -> bool:
    return place.layer.shape == "site" and place.position is not None


def _rendered(template: str, drawing: dict[str, Any]) -> Markup:
    return Markup(TEMPLATES.get_template(f"maps/{template}.html").render(drawing, drawing=drawing))
