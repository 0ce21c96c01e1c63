"""Finds the place of each address, taking them together where they name no country."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from app.places.candidates import candidates_for
from app.places.namesakes import CLEAR_LEAD
from app.places.place import Address, Candidate, Place, name_of
from app.places.postcodes import has_postcodes, zip_codes_like
from app.places.spelling import folded
from app.places.territories import country_code
from app.places.towns import towns_like, towns_named
from app.schemas.tables import FoundBy

_SAFE_LEAD = 10  # with less of a lead than this, the next is worth a question if it is a city
_CITY = 50_000
_MOST_ROWS = 2 / 3  # a country that has this share of the rows is tried first for all
_FAR_FETCHED = 20  # the United States has a Paris, a Rome and a Berlin, all this much too small
_MOST_CHOICES = 6


@dataclass(frozen=True)
class Found:
    place: Place
    by: FoundBy


@dataclass(frozen=True)
class Missing:
    """With no rivals, the place is unknown."""

    address: Address
    country: str | None
    rivals: list[Place]

    def choices(self) -> list[Place]:
        """For an unknown place these take a while to find."""
        address = self.address
        if self.rivals:
            return self.rivals[:_MOST_CHOICES]
        if not address.city:
            return zip_codes_like(address.postcode) if self.country in ("US", None) else []
        key = folded(address.city.partition(",")[0])
        same = sorted(towns_named(key), reverse=True)
        like = [*(town.place for town in same[:3]), *towns_like(key, self.country)]
        return list(dict.fromkeys(like))

    def lacks_postcodes(self, file: Path | None) -> bool:
        """Whether its postcode may be sound, and from a country whose codes we do not have."""
        known = self.country is not None and has_postcodes(self.country, file)
        return bool(self.address.postcode) and not self.rivals and not known

    @property
    def where(self) -> str:
        return f" in {name_of(self.country)}" if self.country else ""


def look_up(
    addresses: Collection[Address], file: Path | None
) -> tuple[dict[Address, Found | Missing], str | None]:
    """Each address's place, and the country in which all those that name none were found.

    An address's country must be empty, or one that `country_code` knows.
    """
    candidates = {address: candidates_for(address, file) for address in addresses}
    homeless = {address: found for address, found in candidates.items() if not address.country}
    home = _home_country(homeless)
    places: dict[Address, Found | Missing] = {}
    for address, found in candidates.items():
        country = country_code(address.country) if address.country else home
        inside = [candidate for candidate in found if candidate.place.country == country]
        if address.country:
            places[address] = _choose(address, country, inside, inside)
        else:
            places[address] = _choose(address, country, inside or found, found)
    chosen = (places[address] for address in homeless)
    all_home = all(isinstance(one, Found) and one.place.country == home for one in chosen)
    return places, home if all_home else None


def _home_country(candidates: Mapping[Address, list[Candidate]]) -> str | None:
    """The country that has the most rows, unless another fits as well or it is far-fetched."""
    shortfalls = defaultdict(list)
    for found in candidates.values():
        best = {candidate.place.country: candidate.weight for candidate in reversed(found)}
        for country, weight in best.items():
            shortfalls[country].append(math.log(found[0].weight / weight))
    ranked = sorted(
        (-len(logs), sum(logs), country)
        for country, logs in shortfalls.items()
        if len(logs) >= _MOST_ROWS * len(candidates)
        and sum(logs) <= len(logs) * math.log(_FAR_FETCHED)
    )
    if not ranked:
        return None
    (rows, shortfall, country), *others = ranked
    if any(r == rows and s - shortfall < math.log(CLEAR_LEAD) for r, s, _ in others):
        return None
    return country


def _choose(
    address: Address, country: str | None, likely: list[Candidate], every: list[Candidate]
) -> Found | Missing:
    if not likely:
        return Missing(address, country, [])
    best = likely[0]
    rivals = [c for c in likely if c.place.is_apart(best.place)]
    if rivals and best.weight < CLEAR_LEAD * rivals[0].weight:
        return Missing(address, country, [best.place, *(rival.place for rival in rivals)])
    if best.place.postcode:
        return Found(best.place, "postcode_not_town" if best.is_disputed else "postcode")
    is_close = rivals and _CITY <= rivals[0].weight > best.weight / _SAFE_LEAD
    is_dwarfed = best.weight < _CITY < every[0].weight / _SAFE_LEAD
    is_outnamed = not best.is_own_name and any(
        rival.is_own_name and rival.place.country == best.place.country for rival in rivals
    )
    in_doubt = best.is_disputed or is_close or is_dwarfed or is_outnamed
    return Found(best.place, "likeliest_town" if in_doubt else "town")
