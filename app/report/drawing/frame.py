"""The window of a map, and the way from positions to its pixels."""

import math
from dataclasses import dataclass

import numpy as np

from app.report.drawing.axes import round_step
from app.report.words import figure
from app.schemas.geometry import Floats
from app.schemas.units import EARTH_RADIUS_KM

WIDTH = 960
_SIZE, _CLOSE_UP = (WIDTH, 420, 640, 44), (460, 300, 300, 30)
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
    def around(cls, positions: Floats, on_earth: bool, *, close_up: bool = False) -> "Frame":
        width, lowest, highest, margin = _CLOSE_UP if close_up else _SIZE
        east, north = positions.T
        if on_earth:
            east, north = _unbroken(east), mercator(north)
        middle = float(east.max() + east.min()) / 2, float(north.max() + north.min()) / 2
        size = max(np.ptp(east), np.ptp(north))
        if on_earth:
            least = _LEAST_SPAN if size else _LONE_SPAN
        else:
            far = max(map(abs, middle))
            least = 1e-6 * size if size > max(1e-9 * far, 1e-100) else max(far / 10, 1)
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

    def scale_bar(self) -> tuple[float, str]:
        """A round distance at the middle of the map: its length in pixels, and in words."""
        per_pixel = 1 / self.scale
        if self.on_earth:  # cos(lat) = 1 / cosh(northing)
            per_pixel *= math.radians(EARTH_RADIUS_KM) / math.cosh(math.radians(self.north))
        distance = round_step(70 * per_pixel)
        return round(distance / per_pixel, 1), figure(distance) + " km" * self.on_earth


def _unbroken(longitudes: Floats) -> Floats:
    """Cut the circle at its widest gap, which need not be the date line."""
    longitudes = np.where(longitudes > 180, longitudes - 360, longitudes)
    ordered = np.sort(longitudes)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    gaps[0] += 1e-9
    return np.where(longitudes < ordered[gaps.argmax()], longitudes + 360, longitudes)
