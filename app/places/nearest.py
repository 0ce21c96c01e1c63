"""The town by which to describe a position."""

import re
from functools import cache, lru_cache

import numpy as np

from app.places import geonames
from app.places.place import Place
from app.places.towns import place_fields
from app.schemas.geometry import Floats, unit_vectors
from app.schemas.units import EARTH_RADIUS_KM

_LEAST_POPULATION = 5000  # smaller towns tell a reader little, and take longer to load
_PEOPLE_PER_KM2 = 4000
_DISTRICT = re.compile(r"\d|kerület")  # Paris 04, Budapest XI. kerület


@lru_cache(20_000)
def nearest_town(lat: float, lon: float) -> Place:
    """Measured to a town's edge, so that the middle of a city is not named after a district."""
    towns, points, radii = _towns()
    cosines = points @ unit_vectors(np.array([lat]), np.array([lon]))[0]
    near = np.flatnonzero(cosines >= np.cos(np.arccos(min(cosines.max(), 1)) + radii.max()) - 1e-15)
    angles = np.arccos(np.minimum(cosines[near], 1))
    # Within a town's edge, its size counts and not the distance alone.
    reach = np.where(angles < radii[near], angles / radii[near] - 1, angles - radii[near])
    return towns[near[np.argmin(reach)]]


@cache
def _towns() -> tuple[list[Place], Floats, Floats]:
    towns = [
        Place(*place_fields(town))
        for batch in geonames.town_batches(_LEAST_POPULATION)
        for town in batch
        if not _DISTRICT.search(town["name"])
    ]
    lat, lon, people = np.array([(town.lat, town.lon, town.population) for town in towns]).T
    radii = np.sqrt(np.maximum(people, 1) / (np.pi * _PEOPLE_PER_KM2)) / EARTH_RADIUS_KM
    return towns, unit_vectors(lat, lon), radii
