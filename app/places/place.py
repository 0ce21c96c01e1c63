"""What a row says of where it is, and what the data know."""

import math
from functools import cache
from typing import NamedTuple

from app.places import geonames
from app.schemas.units import EARTH_RADIUS_KM

US_TERRITORIES = ("PR", "VI", "GU", "AS", "MP", "FM", "MH", "PW")
"""Countries to GeoNames, and states to the US Postal Service."""

_SAME_PLACE_KM = 25


class Address(NamedTuple):
    postcode: str
    city: str
    state: str
    country: str

    def __str__(self) -> str:
        first = f"{self.postcode} {self.city}".strip()
        return ", ".join(filter(None, (first, self.state, self.country)))


class Place(NamedTuple):
    name: str
    lat: float
    lon: float
    country: str
    """Its ISO code."""
    region: str
    """GeoNames' code for its state or region."""
    population: int = 0
    postcode: str = ""

    def __str__(self) -> str:
        state = us_states().get(self.region) if self.country == "US" else None
        return f"{self.postcode} {self.name}, {state or name_of(self.country)}".strip()

    def is_apart(self, other: "Place") -> bool:
        return kilometers(self, other) > _SAME_PLACE_KM


class Candidate(NamedTuple):
    weight: float
    place: Place
    is_disputed: bool = False
    """For a postcode, the row's town or state lies elsewhere; for a town, a namesake does."""
    is_own_name: bool = True


def kilometers(one: Place, other: Place) -> float:
    a, b, turn = map(math.radians, (one.lat, other.lat, one.lon - other.lon))
    cosine = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(turn)
    return EARTH_RADIUS_KM * math.acos(max(min(cosine, 1), -1))


@cache
def us_states() -> dict[str, str]:
    """The names by code, with the territories."""
    states = {code: state["name"] for code, state in geonames.table("us_states").items()}
    return states | {code: name_of(code) for code in US_TERRITORIES}


def name_of(country: str) -> str:
    return geonames.table("countries").get(country, {}).get("name", country).strip()
