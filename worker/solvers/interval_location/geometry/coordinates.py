"""Between the user's positions, (x, y) or (lat, lon) in degrees, and the solver's vectors."""

import math
from dataclasses import dataclass

import numpy as np

from app.schemas.geometry import unit_vectors
from app.schemas.units import DistanceUnit, earth_radius
from worker.solvers.toolkit.arrays import Floats


@dataclass(frozen=True)
class Chart:
    """A region is a box in the user's units, except that west is above east where it wraps."""

    sphere: bool
    unit: float
    """The user's coordinate for 1 of ours. On the plane a power of two, so that nothing rounds."""
    distance_unit: DistanceUnit

    @staticmethod
    def around(positions: Floats, sphere: bool, distance_unit: DistanceUnit) -> "Chart":
        largest = max(float(np.abs(positions).max()), 1e-100)
        unit = 180 / math.pi if sphere else 2.0 ** math.frexp(largest)[1]
        return Chart(sphere, unit, distance_unit)

    @property
    def length(self) -> float:
        """The user's distance for 1 of ours."""
        return earth_radius(self.distance_unit) if self.sphere else self.unit

    def chord(self, distance: float) -> float:
        """The straight line that spans one of the user's distances."""
        if not self.sphere or distance == math.inf:
            return distance / self.length
        return 2 * math.sin(min(distance / self.length, math.pi) / 2)

    def vectors(self, positions: Floats) -> Floats:
        if self.sphere:
            return unit_vectors(positions[:, 0], positions[:, 1])
        return np.column_stack([positions / self.unit, np.zeros(len(positions))])

    def positions(self, vectors: Floats) -> Floats:
        x, y, z = vectors[:, :3].T
        if self.sphere:
            return np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))
        return np.column_stack([x, y]) * self.unit

    def distances(self, origins: Floats, ends: Floats) -> Floats:
        """Row by row, between positions."""
        if not self.sphere:
            return np.hypot(*(origins - ends).T)
        a, b = self.vectors(origins), self.vectors(ends)
        angles = 2 * np.arctan2(np.linalg.norm(a - b, axis=1), np.linalg.norm(a + b, axis=1))
        return np.where(angles < 1e-15, 0, angles) * self.length  # 180° is −180°, exactly

    def clipped(self, positions: Floats, regions: Floats) -> Floats:
        """Each position brought into its region. One inside is kept to the last bit."""
        low, high = regions[..., ::2], regions[..., 1::2]
        if not self.sphere:
            return np.clip(positions, low, high)
        lat, lon = np.clip(positions[:, 0], low[..., 0], high[..., 0]), positions[:, 1]
        west, east = low[..., 1], high[..., 1]
        with np.errstate(invalid="ignore"):
            inside = np.where(
                west <= east, (west <= lon) & (lon <= east), (west <= lon) | (lon <= east)
            )
            edge = np.where((west - lon) % 360 <= (lon - east) % 360, west, east)
            edge = np.where(np.abs(lon - east) < 1e-9, east, edge)
        return np.column_stack([lat, np.where(inside, lon, edge)])

    def distances_to(self, positions: Floats, region: Floats) -> Floats:
        """From each position to the nearest point of one region."""
        nearest = self.clipped(positions, region)
        if not self.sphere:
            return self.distances(positions, nearest)
        # Along a meridian, the nearest point lies toward the pole, or at either end.
        lat, turn = np.radians(positions[:, 0]), np.radians(positions[:, 1] - nearest[:, 1])
        foot = np.degrees(np.arctan2(np.sin(lat), np.cos(lat) * np.cos(turn)))
        south, north = np.clip(region[:2], -90, 90)
        lats = np.clip([foot, foot * 0 + south, foot * 0 + north], south, north)
        ends = (np.column_stack([lat, nearest[:, 1]]) for lat in lats)
        return np.min([self.distances(positions, end) for end in ends], axis=0)

    def boxes(self, regions: Floats) -> Floats:
        boxes = regions.copy()
        if self.sphere:
            boxes[:, 3] += 360 * (boxes[:, 3] < boxes[:, 2])
            boxes[boxes[:, 3] - boxes[:, 2] >= 360, 2:] = -np.inf, np.inf
            boxes[boxes[:, 0] == -90, 0], boxes[boxes[:, 1] == 90, 1] = -np.inf, np.inf
        return boxes / self.unit


def edges_of(boxes: Floats, sphere: bool) -> Floats:
    """Boxes × 4 sides × (a vector, least): inside, vector · site ≥ least, which is −∞ with no side.

    A box of over 180° of longitude is not convex, and gets no sides for them.
    """
    edges = np.zeros((len(boxes), 4, 4))
    if not sphere:
        edges[:, :, :2] = [[1, 0], [-1, 0], [0, 1], [0, -1]]
        edges[:, :, 3] = boxes * [1, -1, 1, -1]
        return edges
    sided, angles = np.isfinite(boxes), np.nan_to_num(boxes, posinf=0, neginf=0)
    sided[:, 2:] &= boxes[:, 3:] - boxes[:, 2:3] <= math.pi
    edges[:, :2, 2], edges[:, :2, 3] = [1, -1], np.sin(angles[:, :2]) * [1, -1]
    edges[:, 2:, 0], edges[:, 2:, 1] = (
        np.sin(angles[:, 2:]) * [-1, 1],
        np.cos(angles[:, 2:]) * [1, -1],
    )
    edges[~sided, 3] = -np.inf
    return edges
