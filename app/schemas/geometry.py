"""Distances from positions: straight lines on a plane, great circles on the Earth."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.schemas.pairs import pair_matrix
from app.schemas.tables import Row
from app.schemas.units import DistanceUnit, earth_radius

Floats = NDArray[np.float64]


def unit_vectors(lat: Floats, lon: Floats) -> Floats:
    """Points on the unit sphere, from degrees."""
    lat, lon = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def distances(
    given: Any,
    origins: Sequence[Row],
    destinations: Sequence[Row],
    detour: float,
    unit: DistanceUnit,
) -> Floats | None:
    """The distance field if given (NaN: no lane), else from positions, else None."""
    if given is not None:
        return pair_matrix(given, origins, destinations)
    if not origins or not destinations:
        return np.zeros((len(origins), len(destinations)))
    kinds = {row.position_kind for rows in (origins, destinations) for row in rows}
    if None in kinds:
        return None
    from scipy.spatial.distance import cdist  # slow to import, and the API seldom needs it

    if kinds == {"xy"}:
        lengths = cdist(*([(row.x, row.y) for row in rows] for rows in (origins, destinations)))
    else:
        degrees = (
            np.array([(row.lat, row.lon) for row in rows]) for rows in (origins, destinations)
        )
        lengths = cdist(*(unit_vectors(*points.T) for points in degrees))
        # A chord c spans the angle 2·asin(c/2). In place, since the matrix may be large.
        lengths /= 2
        np.arcsin(np.minimum(lengths, 1, out=lengths), out=lengths)
        lengths *= 2 * earth_radius(unit)
    lengths *= detour
    return lengths
