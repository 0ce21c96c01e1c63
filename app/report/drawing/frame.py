"""The window of a map, and the way from positions to its pixels."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.report.drawing.axes import round_step
from app.report.words import figure
from app.schemas.geometry import Floats
from app.schemas.units import DistanceUnit, earth_radius

WIDTH = 960
Size = Literal["whole", "half", "close-up"]
_SIZES = {
    "whole": (WIDTH, 420, 640, 44),
    "half": (480, 260, 440, 24),
    "close-up": (460, 300, 300, 30),
}
"""The width, the least and the greatest height, and the margin."""
_TOP_LATITUDE = 85.0511  # where Web Mercator, the projection of map tiles, ends
_LONE_SPAN = 4.0  # degrees around a single point
_LEAST_SPAN = 0.002


def mercator(lat: Floats) -> Floats:
    """Northing, in degrees of longitude."""
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(lat, -_TOP_LATITUDE, _TOP_LATITUDE)))))


@dataclass(frozen=True)
class Frame:
    on_earth: bool
    east: float
    north: float
    """With `east`, the projected point in the middle."""
    scale: float
    """Pixels a unit, or a degree of longitude."""
    height: int
    width: int = WIDTH

    @classmethod
    def around(cls, positions: Floats, on_earth: bool, size: Size = "whole") -> "Frame":
        width, lowest, highest, margin = _SIZES[size]
        east, north = positions.T
        if on_earth:
            east, north = _unbroken(east), mercator(north)
        middle = float(east.max() + east.min()) / 2, float(north.max() + north.min()) / 2
        extent = max(np.ptp(east), np.ptp(north))
        if on_earth:
            least = _LEAST_SPAN if extent else _LONE_SPAN
        else:
            far = max(map(abs, middle))
            least = 1e-6 * extent if extent > max(1e-9 * far, 1e-100) else max(far / 10, 1)
        wide, tall = max(float(np.ptp(east)), least), max(float(np.ptp(north)), least)
        scale = min((width - 2 * margin) / wide, (highest - 2 * margin) / tall)
        return cls(on_earth, *middle, scale, max(round(tall * scale) + 2 * margin, lowest), width)

    @property
    def degrees(self) -> float:
        """Of longitude, from side to side."""
        return self.width / self.scale

    @property
    def world_width(self) -> float:
        """Pixels once around the Earth."""
        return 360 * self.scale

    def pixels(self, positions: Floats, *, nearest_turn: bool = True) -> Floats:
        east, north = positions[:, 0] - self.east, positions[:, 1]
        if self.on_earth:
            east, north = (east + 180) % 360 - 180 if nearest_turn else east, mercator(north)
        down = self.north - north
        return np.column_stack([east, down]) * self.scale + (self.width / 2, self.height / 2)

    def scale_bar(self, unit: DistanceUnit) -> tuple[float, str]:
        """A round distance at the middle of a map of the Earth: its pixels, and its words."""
        shrinking = math.cosh(math.radians(self.north))  # 1 / cos(lat)
        per_pixel = math.radians(earth_radius(unit)) / shrinking / self.scale
        distance = round_step((40 + self.width / 32) * per_pixel)
        return round(distance / per_pixel, 1), f"{figure(distance)} {unit}"


def _unbroken(longitudes: Floats) -> Floats:
    """Cut the circle at its widest gap, which need not be the date line."""
    longitudes = np.where(longitudes > 180, longitudes - 360, longitudes)
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    gaps[0] += 1e-9
    return np.where(longitudes < ordered[gaps.argmax()], longitudes + 360, longitudes)
