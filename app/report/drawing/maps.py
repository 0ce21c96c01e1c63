"""A network on a map, and close-ups of the sites that have areas around them."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from app.report.drawing import ground
from app.report.drawing.frame import Frame
from app.report.drawing.layout import Layout
from app.report.drawing.network import MOST_TONES, Network, Place, main_sites, positions_of
from app.report.templating import TEMPLATES

_MOST_CLOSE_UPS = 6


class Maps:
    """Each site has the same color in all of them."""

    def __init__(self, network: Network, tile_url: str | None) -> None:
        self._network = network
        self._tile_url = tile_url if network.on_earth and ground.tile_origin(tile_url) else None
        self._places = [place for place in network.places if place.position]
        self._positions = positions_of(self._places)
        near = [area.ring for area in network.areas if area.kind == "near"]
        self._frame = Frame.around(np.vstack([self._positions, *near]), network.on_earth)
        self._tones = self._site_tones()
        self._tones |= {end: self._tones[site] for end, site in main_sites(network.links).items()}

    def whole(self) -> Markup:
        return self._drawn(self._network, self._frame)

    def close_ups(self) -> Iterator[tuple[str, Markup]]:
        """Each site's name and map. On the whole map, its mark may cover its areas."""
        network = self._network
        sites = dict.fromkeys(area.of for area in network.areas if area.kind != "region")
        for site in list(sites)[:_MOST_CLOSE_UPS]:
            areas = [area for area in network.areas if area.of is site]
            rings = [area.ring for area in areas if area.kind != "region"]
            corners = np.vstack([positions_of([site]), *rings])
            frame = Frame.around(corners, network.on_earth, close_up=True)
            pixels = frame.pixels(self._positions)
            shows = ((pixels >= 0) & (pixels <= (frame.width, frame.height))).all(axis=1)
            places = [self._places[index] for index in np.flatnonzero(shows)]
            note = " ".join(area.note for area in reversed(areas))
            part = Network(places, [], network.on_earth, areas, note)
            yield site.label, self._drawn(part, frame, is_close_up=True)

    def _drawn(self, network: Network, frame: Frame, *, is_close_up: bool = False) -> Markup:
        html = TEMPLATES.get_template("report/map.html").render(
            map=Layout(network, frame, self._tones),
            frame=frame,
            is_close_up=is_close_up,
            outlines=ground.outlines(frame) if frame.on_earth else [],
            grid=None if frame.on_earth else ground.grid(frame),
            tiles=ground.tiles(frame, self._tile_url) if self._tile_url else [],
            tile_origin=ground.tile_origin(self._tile_url),
        )
        return Markup(html)

    def _site_tones(self) -> dict[Place, str]:
        """Each site takes the color whose other sites are farthest from it."""
        sites = [place for place in self._places if place.layer.shape == "site"]
        pixels = self._frame.pixels(positions_of(sites))
        nearest, tones = np.full((MOST_TONES, len(sites)), np.inf), {}
        for index, site in enumerate(sites):
            tone = int(nearest[:, index].argmax())
            tones[site] = f"tone-{tone}"
            np.minimum(nearest[tone], np.hypot(*(pixels - pixels[index]).T), out=nearest[tone])
        return tones
