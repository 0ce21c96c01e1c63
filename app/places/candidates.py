"""Every place on Earth that one address may mean."""

from pathlib import Path

from app.places.namesakes import as_addressed
from app.places.place import US_TERRITORIES, Address, Candidate, Place, kilometers
from app.places.postcodes import postal_towns, with_postcode
from app.places.spelling import folded
from app.places.territories import country_code, region_code
from app.places.towns import towns_named

_CERTAIN = 1e8  # a postcode outweighs any town
_DOUBTED = 1000.0  # as a village: 10115 is in New York, but not if its town is Berlin
_SAME_TOWN_KM = 100  # rural postcodes reach this far from the town that they are named for


def candidates_for(address: Address, file: Path | None) -> list[Candidate]:
    """The likeliest first. The address's own country is left to the caller."""
    coded = with_postcode(address.postcode, file) if address.postcode else []
    key = folded(address.city) if address.city else ""
    if coded and all(not key or key == folded(place.name) for place in coded):
        towns = []  # which spares loading them
    else:
        country = country_code(address.country) if address.country and not coded else None
        towns = _towns(address.city, address.state, country) if key else []
    found = [_by_postcode(place, key, address.state, towns) for place in coded]
    countries = {place.country for place in coded}
    found += [town for town in towns if town.place.country not in countries]
    return sorted(found, reverse=True)


def _by_postcode(place: Place, key: str, state: str, towns: list[Candidate]) -> Candidate:
    elsewhere = bool(towns) and key != folded(place.name)
    elsewhere = elsewhere and all(kilometers(place, town.place) > _SAME_TOWN_KM for town in towns)
    if state and place.country == "US" and region_code("US", state) not in (None, place.region):
        elsewhere = True
    return Candidate(_DOUBTED if elsewhere else _CERTAIN, place, elsewhere)


def _towns(city: str, state: str, country: str | None) -> list[Candidate]:
    """A cell may hold the state or the country too: "Boston, MA", "Lyon (France)", "Reno NV"."""
    if towns := _named(folded(city), [state] if state else [], country):
        return towns
    name, *within = (part.strip(" )") for part in city.replace("(", ",").split(","))
    if not within:
        name, _, last = name.rpartition(" ")
        if not (name and last.isupper() and last.isalpha() and len(last) <= 3):
            return []
        within = [last]
    return _named(folded(name), [*filter(None, [*within, state])][:3], country)


def _named(key: str, within: list[str], country: str | None) -> list[Candidate]:
    towns = towns_named(key)
    inland = [town.is_own_name for town in towns if town.place.country == "US"]
    # The Postal Service's towns take a second to load.
    postal = postal_towns(key) if within or not towns or (inland and not any(inland)) else []
    places = [*(town.place for town in towns), *postal]
    for territory in within:
        places = _within(places, territory, country)
    inside = set(places)
    towns = [town for town in towns if town.place in inside]
    return as_addressed(towns, [place for place in postal if place in inside])


def _within(places: list[Place], territory: str, country: str | None) -> list[Place]:
    """A name that is no known state or country, such as a sales region, rules nothing out."""
    at_home = [place for place in places if place.country == country]
    for some in at_home, places:  # which spares loading the regions of all other countries
        if inside := [place for place in some if _lies_in(place, territory)]:
            return inside
    if named := country_code(territory):
        return [place for place in places if place.country == named]
    return [] if any(region_code(place.country, territory) for place in places) else places


def _lies_in(place: Place, region: str) -> bool:
    if place.country in US_TERRITORIES and place.country == region_code("US", region):
        return True
    return place.region == region_code(place.country, region)
