"""What to know about an instance's positions: how they were found, and which look wrong."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from app.places.plausibility import at_sea, look_like_degrees, strays
from app.schemas.instance import BaseInstance
from app.schemas.results import Notice, Severity, listed
from app.schemas.structure import tables_of
from app.schemas.tables import Row

_DOUBTS = {
    "likeliest_town": (
        "assumed_place",
        "Other towns have the same name, and these were taken: {}. "
        "Give the state, the country or a postcode to be sure.",
    ),
    "postcode_not_town": (
        "postcode_mismatch",
        "The town or state lies far from the postcode, and the postcode was taken: {}.",
    ),
}


def position_warnings(instance: BaseInstance) -> Iterator[Notice]:
    tables = (name for name, row in tables_of(type(instance)).items() if issubclass(row, Row))
    rows: list[Row] = [row for table in tables for row in instance.rows(table)]
    on_a_plane = [row for row in rows if row.x is not None]
    yield from _how_found([row for row in rows if row.found_by])
    if lost := [row.id for row in rows if row.is_to_be_located and not on_a_plane]:
        message = (
            "Not every town or postcode was found, so these rows have no position on the map: "
            f"{listed(lost)}. The plan does not depend on positions."
        )
        yield Notice(code="not_located", message=message, ids=lost)
    for_the_map = getattr(instance, "distance", None) is not None
    severity: Severity = "note" if for_the_map else "check"
    if placed := [row for row in rows if row.lat is not None]:
        yield from _far_positions(placed, severity)
    elif on_a_plane and not for_the_map:
        yield from _maybe_degrees(on_a_plane)


def _how_found(rows: list[Row]) -> Iterator[Notice]:
    if not rows:
        return
    counts = Counter("postcode" if "postcode" in str(row.found_by) else "town" for row in rows)
    how = " and ".join(f"{count:,} by {way}" for way, count in counts.items())
    message = (
        f"Rows were located with GeoNames' data, {how}: {_as_found(rows)}. "
        "Each row's found_as and found_by say where and how."
    )
    yield Notice(code="located", message=message)
    for way, (code, doubt) in _DOUBTS.items():
        if doubted := [row for row in rows if row.found_by == way]:
            ids = [row.id for row in doubted]
            yield Notice(
                code=code, message=doubt.format(_as_found(doubted)), ids=ids, severity="check"
            )


def _as_found(rows: list[Row]) -> str:
    return listed([f"{row.id} ({row.found_as})" for row in rows], 3)


def _far_positions(rows: list[Row], severity: Severity) -> Iterator[Notice]:
    lat, lon = np.array([row.lat for row in rows]), np.array([row.lon for row in rows])
    if (slips := at_sea(lat, lon)) is not None:
        cause = f"Probably {', or '.join(slips[:2])}." if slips else "Check lat and lon."
        message = f"Most of the places lie in open sea or in Antarctica. {cause}"
        yield Notice(code="far_position", message=message, severity=severity)
        return
    for slip, indices in strays(lat, lon).items():
        # A slip of the pen cannot be in what was looked up.
        if ids := [rows[k].id for k in indices if not (slip and rows[k].found_by)]:
            cause = f"Probably {slip}." if slip else "Check the position."
            verb = "lies" if len(ids) == 1 else "lie"
            message = f"{listed(ids)} {verb} far from the other places. {cause}"
            yield Notice(code="far_position", message=message, ids=ids, severity=severity)


def _maybe_degrees(rows: list[Row]) -> Iterator[Notice]:
    x, y = np.array([row.x for row in rows]), np.array([row.y for row in rows])
    for (lat, lon), (as_lat, as_lon) in (((y, x), "yx"), ((x, y), "xy")):
        if look_like_degrees(lat, lon):
            message = (
                f"{as_lon} and {as_lat} look like longitude and latitude, but were read as "
                "positions on a plane, so distances are in degrees. If they are, name the columns "
                f'lon and lat, or map them: "columns": {{"lon": "{as_lon}", "lat": "{as_lat}"}}.'
            )
            yield Notice(code="maybe_degrees", message=message, severity="check")
            return
