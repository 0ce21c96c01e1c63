"""Every place on Earth that one address may mean."""

import math
from pathlib import Path
from typing import NamedTuple

from app.places.place import Address, Place
from app.places.postcodes import postal_towns, with_postcode
from app.places.spelling import folded
from app.places.territories import country_code, region_code
from app.places.towns import towns_named
from app.schemas.units import EARTH_RADIUS_KM

_CERTAIN = 1e8  # a postcode outweighs any town
_DOUBTED = 1000.0  # as a village: 10115 is in New York, but not if its town is Berlin
_POSTAL_TOWN = 500.0
_SAME_TOWN_KM = 100  # rural postcodes reach this far from the town that they are named for


class Candidate(NamedTuple):
    weight: float
    place: Place
    is_disputed: bool = False
    """It is a postcode's place, and the row's town or state lies elsewhere."""


def candidates_for(address: Address, file: Path | None) -> list[Candidate]:
    """The likeliest first. The address's own country is left to the caller."""
    coded = with_postcode(address.postcode, file) if address.postcode else []
    key = folded(address.city) if address.city else ""
    if coded and all(not key or key == folded(place.name) for place in coded):
        towns = []  # which spares loading them
    else:
        towns = _towns(address.city, address.state) if key else []
    found = [_by_postcode(place, key, address.state, towns) for place in coded]
    countries = {place.country for place in coded}
    found += [town for town in towns if town.place.country not in countries]
    return sorted(found, reverse=True)


def kilometers(one: Place, other: Place) -> float:
    a, b, turn = map(math.radians, (one.lat, other.lat, one.lon - other.lon))
    cosine = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(turn)
    return EARTH_RADIUS_KM * math.acos(max(min(cosine, 1), -1))


def _by_postcode(place: Place, key: str, state: str, towns: list[Candidate]) -> Candidate:
    elsewhere = bool(towns) and key != folded(place.name)
    elsewhere = elsewhere and all(kilometers(place, town.place) > _SAME_TOWN_KM for town in towns)
    if state and place.country == "US" and region_code("US", state) not in (None, place.region):
        elsewhere = True
    return Candidate(_DOUBTED if elsewhere else _CERTAIN, place, elsewhere)


def _towns(city: str, state: str) -> list[Candidate]:
    """A cell may hold the state or the country too: "Boston, MA", "Lyon (France)", "Reno NV"."""
    if towns := _named(folded(city), [state] if state else []):
        return towns
    name, *within = (part.strip(" )") for part in city.replace("(", ",").split(","))
    if not within:
        name, _, last = name.rpartition(" ")
        if not (name and last.isupper() and last.isalpha() and len(last) <= 3):
            return []
        within = [last]
    return _named(folded(name), [*filter(None, [*within, state])][:3])


def _named(key: str, within: list[str]) -> list[Candidate]:
    towns = [Candidate(weight, town) for town, weight in towns_named(key).items()]
    if within or not towns:
        states = {town.place.region for town in towns if town.place.country == "US"}
        postal = (town for town in postal_towns(key) if town.region not in states)
        towns += [Candidate(_POSTAL_TOWN, town) for town in postal]
    for territory in within:
        towns = _within(towns, territory)
    return towns


def _within(towns: list[Candidate], territory: str) -> list[Candidate]:
    """A name that is no known state or country, such as a sales region, rules nothing out."""
    regions = {c: region_code(c, territory) for c in {town.place.country for town in towns}}
    inside = [town for town in towns if town.place.region == regions[town.place.country]]
    if inside:
        return inside
    if country := country_code(territory):
        return [town for town in towns if town.place.country == country]
    return [] if any(regions.values()) else towns
