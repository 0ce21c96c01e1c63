"""The main pictures of a plan, alone or beside another: its maps, its costs and its service."""

from collections.abc import Iterator

from markupsafe import Markup

from app.report.change import Change
from app.report.drawing.diagram import draw_diagram
from app.report.drawing.maps import Maps
from app.report.service_levels import service_levels
from app.report.story import Story


class Overview:
    """What `report/overview.html` shows. `change`, if given, leads to the story's plan."""

    def __init__(self, story: Story, change: Change | None, tile_url: str | None) -> None:
        self.story, self.change = story, change
        networks = change.networks if change else [story.picture()]
        self._network = networks[-1]
        self.has_pair = len(networks) == 2 and all(
            one.is_mappable and one.on_earth == story.on_earth for one in networks
        )
        shown = networks if self.has_pair else networks[-1:]
        self._maps = Maps(shown, story.units, tile_url) if self._network.is_mappable else None
        self.breakdown = story.breakdown() if story.solution and not change else None
        is_alike = change is not None and change.before.length == story.length
        stories = [change.before, story] if change and is_alike else [story]
        self.service = service_levels([one.solution for one in stories])
        if "service_distances" not in story.instance:
            self.service = [level for level in self.service if any(level.shares)]

    @property
    def has_map(self) -> bool:
        return self._maps is not None

    def pair(self) -> Markup | None:
        return self._maps.pair([*self.change.titles]) if self._maps and self.change else None

    def whole(self) -> Markup | None:
        """The map, or else a diagram of the flows."""
        if self._maps:
            return self._maps.whole(self._network)
        return draw_diagram(self._network) if self._network.links else None

    def small_maps(self) -> Iterator[tuple[str, Markup]]:
        if self._maps and self.story.solution:
            for site, drawn in self._maps.close_ups(self._network):
                yield f"{site}, up close", drawn
            yield from ((title, self._maps.small(part)) for title, part in self.story.views())
