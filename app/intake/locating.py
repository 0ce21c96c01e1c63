"""Gives `lat` and `lon` to the rows that name only a town or a postcode."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path as FilePath
from typing import Any

from app.places.lookup import Found, Missing, look_up
from app.places.place import Address, Place, name_of
from app.places.territories import country_code, country_codes, described
from app.schemas.faults import (
    Choice,
    Fault,
    InvalidInputError,
    Path,
    quoted,
    refuse,
    suggestion,
    under,
)
from app.schemas.instance import BaseInstance
from app.schemas.results import listed
from app.schemas.tables import Row
from app.settings import Settings

Spot = tuple[str, int]
"""A table, and the index of a row."""

_MOST_TO_ASK = 10


def located(instance: BaseInstance, spots: list[Spot], at: Path) -> BaseInstance:
    """The checked instance with all of these rows located.

    Where one cannot be and the instance needs no positions, none is.
    """
    rows: dict[Address, list[Spot]] = defaultdict(list)
    for table, index in spots:
        rows[_address(instance.rows(table)[index], instance.country)].append((table, index))
    if not (faults := list(islice(_country_faults(instance, rows), _MOST_TO_ASK))):
        file = Settings().postcodes_file if any(address.postcode for address in rows) else None
        try:
            places, country = look_up(rows, file)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            message = f"The file of postcodes (SITEWRIGHT_POSTCODES_FILE) cannot be read: {cause}."
            raise InvalidInputError([Fault(at, message)]) from None
        found = {a: _fields(place) for a, place in places.items() if isinstance(place, Found)}
        if len(found) == len(rows):
            whole = _with(instance, rows, found)
            whole.check(at)
            return whole.model_copy(update={"country": country}) if country else whole
        missing = [place for place in places.values() if isinstance(place, Missing)]
        faults = list(_place_faults(instance, rows, missing, file))
    # With stand-ins for the positions, any refusal is about something else.
    _with(instance, rows, {address: {"lat": 0.0, "lon": 0.0} for address in rows}).check(at)
    try:
        instance.check()
    except InvalidInputError:
        refuse(under(at, faults))
    return instance


def _address(row: Row, country: str | None) -> Address:
    parts = row.postcode, row.city, row.state, (row.country or "").strip() or country
    return Address(*((part or "").strip() for part in parts))


def _fields(found: Found) -> dict[str, Any]:
    place = found.place
    return {"lat": place.lat, "lon": place.lon, "found_as": str(place), "found_by": found.by}


def _with(
    instance: BaseInstance, rows: Mapping[Address, list[Spot]], fields: Mapping[Address, Any]
) -> BaseInstance:
    tables: dict[str, list[Row]] = {}
    for address, spots in rows.items():
        for table, index in spots:
            if table not in tables:
                tables[table] = list(instance.rows(table))
            tables[table][index] = tables[table][index].model_copy(update=fields[address])
    return instance.model_copy(update=tables)


def _country_faults(instance: BaseInstance, rows: Mapping[Address, list[Spot]]) -> Iterator[Fault]:
    first = {address.country: spots[0] for address, spots in reversed(list(rows.items()))}
    for country, (table, index) in first.items():
        if country and not country_code(country):
            is_own = bool(instance.rows(table)[index].country)
            hint = suggestion(country, [name_of(code) for code in set(country_codes().values())])
            yield Fault(
                (table, index, "country") if is_own else ("country",),
                f"{quoted(country)} is not a country's name or ISO code.{hint}",
            )


def _place_faults(
    instance: BaseInstance,
    rows: Mapping[Address, list[Spot]],
    missing: list[Missing],
    file: FilePath | None,
) -> Iterator[Fault]:
    """One for each place that needs a choice, and one for all postcodes that we cannot know."""
    uncovered = [one for one in missing if one.lacks_postcodes(file) and not one.address.city]
    if uncovered:
        codes = listed([quoted(one.address.postcode) for one in uncovered], 3)
        yield Fault(
            (*rows[uncovered[0].address][0], "postcode"),
            f"No place is known for the postcodes {codes}{uncovered[0].where}. Only US ZIP codes "
            "are built in. Add a column with the town, or set SITEWRIGHT_POSTCODES_FILE to "
            "GeoNames' file of postal codes for that country.",
        )
    others = [one for one in missing if one.address.city or not one.lacks_postcodes(file)]
    for one in others[:_MOST_TO_ASK]:
        yield _question(instance, one, rows[one.address])
    if rest := others[_MOST_TO_ASK:]:
        names = listed([quoted(one.address) for one in rest])
        message = f"{len(rest):,} more places are unknown or ambiguous: {names}."
        yield Fault(rows[rest[0].address][0], message)


def _question(instance: BaseInstance, missing: Missing, spots: list[Spot]) -> Fault:
    (table, index), address, choices = spots[0], missing.address, missing.choices()
    more = f" and {len(spots) - 1:,} more" if len(spots) > 1 else ""
    about = f"{table} {quoted(instance.rows(table)[index].id)}{more}: {quoted(address)}"
    offered = "; ".join(map(described, choices))
    if missing.rivals:
        wanted = "state" if len({place.country for place in choices}) == 1 else "country"
        wanted = "postcode" if wanted == "state" and address.state else wanted
        message = f"{about} may be {offered}. Give its {wanted}, or lat and lon."
    else:
        where = "" if address.country else missing.where
        kind = "town" if address.city else "postcode"
        hint = f"It may be {offered}. Correct it" if choices else "Correct it"
        message = f"{about} is not a known {kind}{where}. {hint}, or give lat and lon."
    remedies = (Choice(described(place), _put_at(place, instance, spots)) for place in choices)
    return Fault((table, index, "city" if address.city else "postcode"), message, tuple(remedies))


def _put_at(place: Place, instance: BaseInstance, spots: list[Spot]) -> dict[str, Any]:
    changes: dict[str, Any] = defaultdict(dict)
    fields = _fields(Found(place, "postcode" if place.postcode else "town"))
    for table, index in spots:
        changes[table][instance.rows(table)[index].id] = fields
    return dict(changes)
