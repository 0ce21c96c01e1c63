"""US ZIP codes from the zipcodes package, and other countries' from a GeoNames file."""

import re
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from operator import itemgetter
from pathlib import Path
from statistics import fmean

from app.memory import uncollected
from app.places.place import US_TERRITORIES, Place
from app.places.spelling import folded

_US_CODE = re.compile(r"(\d{3,5})(?:[- +]+\d{4})?|(\d{3,5})\d{4}")
_COUNTRY_PREFIX = re.compile(r"^[A-Z]{1,2}-(?=\d{4,5}$)")
_NOT_CODE = re.compile(r"[\W_]+")
_INWARD_PART = {"GB": 3, "CA": 3, "NL": 2, "IE": 4, "MT": 4}
"""The last characters, which GeoNames' usual files leave out for these countries."""


def with_postcode(text: str, file: Path | None) -> list[Place]:
    """Its place in each country that has it."""
    text = text.strip().upper().removesuffix(".0")
    found = {
        country: place
        for country, codes in (_from_file(file) if file else {}).items()
        if (place := next(filter(None, map(codes.get, _forms(text, country))), None))
    }
    if (us := _US_CODE.fullmatch(text)) and (place := _zip_codes().get((us[1] or us[2]).zfill(5))):
        found["US"] = place
        if place.region in US_TERRITORIES:
            found[place.region] = place._replace(country=place.region)
    return list(found.values())


def has_postcodes(country: str, file: Path | None) -> bool:
    return country in ("US", *US_TERRITORIES) or bool(file and country in _from_file(file))


def zip_codes_like(text: str) -> list[Place]:
    """The nearest by number, which are near on the map too."""
    if not (us := _US_CODE.fullmatch(text.strip())):
        return []
    number = int(us[1] or us[2])
    tried = (f"{number + step * sign:05}" for step in range(1, 50) for sign in (-1, 1))
    return [_zip_codes()[code] for code in tried if code in _zip_codes()][:3]


def postal_towns(key: str) -> list[Place]:
    """The US Postal Service's towns with this folded name. Many are too small for GeoNames."""
    return _postal_towns().get(key, [])


def _forms(text: str, country: str) -> Iterator[str]:
    code = _NOT_CODE.sub("", _COUNTRY_PREFIX.sub("", text))
    yield code
    if code.isdigit():
        yield from ("0" + code, "00" + code)
    if inward := _INWARD_PART.get(country):
        yield code[:-inward]


@cache
def _zip_codes() -> dict[str, Place]:
    """One without a position lies in the middle of its town. Military codes have neither."""
    codes = {place.postcode: place for place in _listed() if place.lat}
    lacking = [place for place in _listed() if not place.lat]
    names = {(place.name, place.region) for place in lacking}
    towns = defaultdict(list)
    for place in codes.values():
        if (place.name, place.region) in names:
            towns[place.name, place.region].append(place)
    for place in lacking:
        if town := towns[place.name, place.region]:
            codes[place.postcode] = _middle(town)._replace(postcode=place.postcode)
    return codes


@cache
def _listed() -> list[Place]:
    import zipcodes

    fields = itemgetter("city", "lat", "long", "state", "zip_code")
    return [
        Place(town, float(lat or 0), float(lon or 0), "US", state, 0, code)
        for town, lat, lon, state, code in map(fields, uncollected(zipcodes.filter_by))
    ]


@cache
def _postal_towns() -> dict[str, list[Place]]:
    parts = defaultdict(list)
    for place in _zip_codes().values():
        parts[folded(place.name), place.region].append(place)
    towns = defaultdict(list)
    for (key, _), same in parts.items():
        towns[key].append(_middle(same)._replace(postcode=""))
    return dict(towns)


@cache
def _from_file(file: Path) -> dict[str, dict[str, Place]]:
    """By country and code. A code that several places share lies in their middle."""
    parts: dict[str, dict[str, list[Place]]] = defaultdict(lambda: defaultdict(list))
    for line in _lines(file):
        cells = line.split("\t")
        if len(cells) >= 11 and cells[9] and cells[10]:
            country, code, name = sys.intern(cells[0]), cells[1], cells[2]
            place = Place(name, float(cells[9]), float(cells[10]), country, "", 0, code)
            parts[country][_NOT_CODE.sub("", code.upper())].append(place)
    if not parts:
        raise ValueError("it has no line of 12 tab-separated fields, as GeoNames' files have")
    return {c: {code: _middle(same) for code, same in codes.items()} for c, codes in parts.items()}


def _lines(file: Path) -> Iterator[str]:
    if not zipfile.is_zipfile(file):
        with file.open(encoding="utf-8-sig") as lines:
            yield from lines
        return
    with zipfile.ZipFile(file) as archive:
        for name in archive.namelist():
            if name.lower() != "readme.txt":
                yield from map(bytes.decode, archive.open(name))


def _middle(places: list[Place]) -> Place:
    if len(places) == 1:
        return places[0]
    lat, lon = fmean(place.lat for place in places), fmean(place.lon for place in places)
    return places[0]._replace(lat=round(lat, 5), lon=round(lon, 5))
