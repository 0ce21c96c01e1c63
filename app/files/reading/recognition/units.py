"""The units that the headings and the settings state: scales, conversions, labels and conflicts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from app.files.reading.measures import Dimension, Measure, Unit, dimension_of, measure_of
from app.files.reading.numbers import currency_in, readings
from app.files.reading.recognition.columns import worded_route
from app.files.reading.recognition.findings import Findings
from app.files.reading.sheets import Place
from app.files.reading.sources import FROM, ID, TO, VALUE, Pick, Source
from app.files.reading.words import meanings, senses_of, words_of
from app.files.shapes import Route
from app.schemas.units import KM_PER_UNIT

_AMOUNT_PARTS = ("mean", "sd", "low", "high", "mode", "values")
_LOCAL_SIGNS = {"$": ("USD", "CAD", "AUD", "NZD", "SGD", "MXN"), "¥": ("CNY", "JPY")}
_KM = {str(unit): length for unit, length in KM_PER_UNIT.items()}


@dataclass(frozen=True)
class _Stated:
    """The units of one column or setting."""

    field: str
    dimension: Dimension
    measure: Measure
    place: Place
    apply: Callable[[float], None]
    sign: str | None = None
    """The currency in its cells."""


def settle_units(found: Findings) -> None:
    stated = [one for source in found.sources for one in _of_source(found, source)]
    stated += _of_settings(found)
    unit = _distance_unit(found, stated)
    for one in stated:
        scale, length = one.measure.scale, one.measure.length
        if length and length != unit:
            ratio = _KM[length] / _KM[unit]
            scale *= 1 / ratio if one.dimension == "rate" else ratio
            message = f"It is in {length}, and was converted to {unit}."
            found.warnings.add("converted_units", "note", one.place, message)
        one.apply(scale)
    _label(found, "currency", [(one.measure.currency, one) for one in stated])
    _label(found, "quantity_unit", [(one.measure.quantity, one) for one in stated])
    _compare_currencies(found, stated)
    amounts = [one for one in stated if one.dimension != "distance"]
    _compare(
        found, [(f"in {one.measure.quantity.key}", one) for one in amounts if one.measure.quantity]
    )
    for kinds in (("money", "quantity"), ("speed", "time")):
        own = [one for one in stated if one.dimension in kinds and not _is_for_each_unit(one)]
        _compare(found, [(f"by the {o.measure.period}", o) for o in own if o.measure.period])


def _is_for_each_unit(one: _Stated) -> bool:
    return one.dimension == "money" and one.field not in ("fixed_cost", "budget", "max_cost")


def _of_source(found: Findings, source: Source) -> Iterator[_Stated]:
    for route, pick in source.picks.items():
        pick.scale = 1 if pick.given_scale is None else pick.given_scale
        field = source.table if route[:1] == VALUE else str(route[0])
        if route[0] in ("lat", "lon") and pick.given_scale is None:
            _settle_hemisphere(pick)
        parts = (*source.target[1:], *route[1:]) if field != "modes" else route[1:]
        plain = all(isinstance(part, int) or part in _AMOUNT_PARTS for part in parts)
        if route in (FROM, TO) or not plain or not (dimension := dimension_of(field)):
            continue
        measure = _measure(found, source, route, pick, dimension)
        place = source.block.place(None, pick.column.index) if pick.column else source.sheet.place
        if pick.given_scale not in (None, measure.scale):  # the user has done the converting
            measure = Measure(pick.scale)
        cells = pick.column.glance if pick.column else _matrix_cells(source)
        sign = (
            next(filter(None, map(currency_in, cells)), None) if dimension != "quantity" else None
        )
        yield _Stated(field, dimension, measure, place, partial(setattr, pick, "scale"), sign)
        if source.layout != "table" and dimension in ("money", "rate") and pick.given_scale is None:
            _warn_of_bulk(found, source, pick, place)


def _matrix_cells(source: Source) -> list[str]:
    return source.outline.columns[source.frame.columns[0]].glance if source.frame else []


def _measure(
    found: Findings, source: Source, route: Route, pick: Pick, dimension: Dimension
) -> Measure:
    heading = pick.column.heading if pick.column else ""
    for key in ("product", "size"):
        heading = heading.replace(str(source.said.fill.get(key) or "\0"), "")
    measure = measure_of(heading, dimension)
    if dimension == "share":  # cells such as 30% are shares already
        cells = pick.column.sample if pick.column else []
        large = any(
            "%" not in text and max(readings(text).values(), default=0) > 1 for text in cells
        )
        return measure if large else Measure()
    ids = source.column(ID) or source.column(("site",)) or source.column(("customer",))
    corner = [ids.heading] if ids and ids.index == 0 else []
    for text in (
        (*corner, *source.wording) if source.table != "modes" else ()
    ):  # a mode has any name
        if source.layout == "table" and not text.startswith("("):
            about = worded_route(text, found.row(source.table))[1][:1] == route[:1]
            costs = route == ("fixed_cost",) and senses_of(text) & {"cost", "money"}
            if not (about or (costs and text == source.outline.caption)):
                continue
        own = vars(measure_of(text, dimension, is_title=True))
        measure = replace(
            measure, **{k: v for k, v in own.items() if vars(measure)[k] in (None, 1)}
        )
    return measure


def _settle_hemisphere(pick: Pick) -> None:
    """`Longitude (W)` over positive numbers."""
    if pick.column and pick.column.senses & {"west", "south"}:
        signed = pick.column.senses & {"east", "north"}
        if not signed and all(
            text[0].isdigit() and text[-1] not in "WS" for text in pick.column.sample
        ):
            pick.scale = -1


def _warn_of_bulk(found: Findings, source: Source, pick: Pick, place: Place) -> None:
    for word in words_of(pick.column.heading if pick.column else " ".join(source.wording[:1])):
        if "bulk" in word.senses and "measure" not in word.senses:
            message = (
                f"It says {word.written!r}, but was read as the cost of one unit of demand. If it "
                "is for more, give a `scale` in `mapping`."
            )
            found.warnings.add("mixed_units", "check", place, message)


def _of_settings(found: Findings) -> Iterator[_Stated]:
    settings = found.settings
    for route, text in settings.wording.items():
        field = str(route[1] if route[0] in settings.fills else route[0])
        is_amount = route[0] in settings.fills or all(part in _AMOUNT_PARTS for part in route[1:])
        if is_amount and (dimension := dimension_of(field)):
            measure = measure_of(text, dimension)
            if dimension == "share" and not settings.is_above_one(route):
                measure = Measure()
            place = settings.places[route]
            yield _Stated(field, dimension, measure, place, partial(settings.multiply, route))


def _distance_unit(found: Findings, stated: list[_Stated]) -> str:
    """The user's; else that of the distances, before that of a rate or of x and y."""
    if (given := found.settings.values.get("distance_unit")) is not None:
        return given if isinstance(given, str) and given in _KM else "km"
    votes = [one for one in stated if one.measure.length]
    votes.sort(key=lambda one: (one.field != "distance", one.field in ("x", "y")))
    unit = votes[0].measure.length if votes else None
    if unit and unit != "km":
        found.units["distance_unit"] = unit
    return unit or "km"


def _label(found: Findings, name: str, units: list[tuple[Unit | None, _Stated]]) -> None:
    units.sort(key=lambda pair: pair[1].field not in ("demand", "quantity", "supply", "fixed_cost"))
    first = next((unit for unit, _ in units if unit), None)
    if first and name not in found.settings.values and name not in found.settings.overridden:
        found.units[name] = first.label


def _compare_currencies(found: Findings, stated: list[_Stated]) -> None:
    known = meanings("currencies")
    keys = []
    for one in stated:
        if one.measure.currency:
            keys.append((one.measure.currency.key, one))
        elif one.sign and (key := known.get(one.sign.casefold())):
            keys.append((key, one))
    used = {key for key, _ in keys}
    _compare(found, [(f"in {k}", one) for k, one in keys if not used & {*_LOCAL_SIGNS.get(k, ())}])


def _compare(found: Findings, units: list[tuple[str, _Stated]]) -> None:
    for unit, one in units:
        if unit != units[0][0]:
            first, other = units[0]
            message = (
                f"{one.field} is {unit}, but {other.field} is {first} ({other.place.words}). "
                "Nothing was converted; give a `scale` in `mapping` for one of them."
            )
            found.warnings.add("mixed_units", "check", one.place, message)
            return
