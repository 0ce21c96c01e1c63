"""Units of distance. Money and quantities have labels only, and are never converted."""

from typing import Literal

DistanceUnit = Literal["km", "mi", "m"]

KM_PER_UNIT: dict[DistanceUnit, float] = {"km": 1.0, "mi": 1.609344, "m": 0.001}
EARTH_RADIUS_KM = 6371.0088  # the mean radius


def earth_radius(unit: DistanceUnit) -> float:
    return EARTH_RADIUS_KM / KM_PER_UNIT[unit]
