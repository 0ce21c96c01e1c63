"""The share of demand within each distance, of one plan or of two."""

from collections.abc import Sequence
from typing import NamedTuple

from app.report.parts import Json

_MOST_STEPS = 12


class Level(NamedTuple):
    distance: float
    shares: list[float | None]
    """One for each plan."""


def service_levels(plans: Sequence[Json]) -> list[Level]:
    """At the distances for which all the plans that have a `service` list can say."""
    known = [plan for plan in plans if plan.get("service")]
    steps = sorted({step["distance"] for plan in known for step in plan["service"]})
    shared = [d for d in steps if all(_share(plan, d) is not None for plan in known)]
    return [Level(d, [_share(plan, d) for plan in plans]) for d in shared or steps[:_MOST_STEPS]]


def _share(plan: Json, distance: float) -> float | None:
    """Beyond the longest lane, the share no longer grows."""
    longest = plan.get("longest_distance")
    for step in plan.get("service") or ():
        is_beyond = longest is not None and min(step["distance"], distance) >= longest
        if step["distance"] == distance or is_beyond:
            return step["share"]
    return None
