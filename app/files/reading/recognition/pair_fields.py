"""Gives each pair field its sheet: the one called after it, or one whose ids and words fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from app.files.reading.meaning import LIKELY
from app.files.reading.numbers import readings
from app.files.reading.outline import Column
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.ids import Party
from app.files.reading.recognition.lanes import (
    field_for,
    locate,
    role_of,
    settle_ids,
    settle_rate,
    source_of,
    value_columns,
)
from app.files.reading.recognition.layouts import Ends, Lanes, by_shape
from app.files.reading.recognition.margins import is_margin
from app.files.reading.recognition.named_lanes import named_sources
from app.files.reading.recognition.tables import COORDINATES
from app.files.reading.request import SheetMapping
from app.files.reading.sheets import HEADER_WITHIN, Place, Sheet, label
from app.files.reading.sources import FROM, MAPPED, TO, VALUE, Pick, Source
from app.files.reading.words import senses_of
from app.files.shapes import Route
from app.schemas.faults import InvalidInputError
from app.schemas.structure import pair_fields_of

_FREIGHT = {"transport_cost", "transport_rate"}
_CLOSE = 0.2  # two scores within this are a tie


@dataclass(frozen=True)
class _Offer:
    """Some numbers for each lane, and what they seem to be."""

    score: float
    role: str | None
    source: Source
    column: Column | None
    lanes: Lanes | None = None


def find_pair_fields(found: Findings, waiting: dict[str, SheetMapping]) -> None:
    fields = pair_fields_of(found.schema)
    tables = dict.fromkeys(t for one in fields.values() for t in (one.origins, one.destinations))
    parties = {table: Party.of(found, table) for table in tables}
    ends = {name: (parties[b.origins], parties[b.destinations]) for name, b in fields.items()}
    named: list[Source] = []
    for claim in found.claims:
        own = ends[str(claim.target[0])]
        if found.settings.is_template and not _mentions(claim.sheet, own):
            found.set_aside.add(claim.sheet)
            message = "It has none of your ids, so it was left out as part of the example."
            found.warnings.add("example_left_out", "note", claim.sheet.place, message)
            continue
        try:
            named += named_sources(found, claim, own)
        except InvalidInputError as refusal:
            found.refusal = found.refusal or refusal
            found.set_aside.add(claim.sheet)
    found.claims.clear()
    found.sources += named
    offers = [
        _Offer(score, role, source, column)
        for source in named
        if source.layout == "list" and source.why != MAPPED and not source.said.where
        for score, role, column in value_columns(source)
        if role
    ]
    options = [pair for pair in dict.fromkeys(ends.values()) if all(party.ids for party in pair)]
    hosts = [one.sheet for table in tables for one in found.of(table)[:1]]
    for sheet in dict.fromkeys([*found.free_sheets(), *hosts] if options else ()):
        if sheet not in (one.sheet for one in named):
            offers += _offers(found, sheet, options, waiting)
    _accept(found, sorted(offers, key=lambda offer: -offer.score), waiting)


def _mentions(sheet: Sheet, ends: Ends) -> bool:
    rows = sheet.grid.rows[:HEADER_WITHIN] if sheet.has_cells else []
    cells = {label(cell).casefold() for row in rows for cell in row}
    return all(cells & party.ids for party in ends)


def lanes_in(
    found: Findings, sheet: Sheet, options: list[Ends], said: SheetMapping
) -> Lanes | None:
    """A table's sheet may hold a matrix as well."""
    tables = [source for source in found.sources if source.sheet is sheet]
    derived = any(source.said.repeated == "merge" for source in tables)
    if "result" in senses_of(" ".join(sheet.titles)) and not derived:
        return None
    lanes = locate(found, sheet, options, said)
    if tables and not derived:
        return (
            lanes
            if lanes and lanes.frame and lanes.frame.top and _is_apart(lanes, tables)
            else None
        )
    if lanes or not (derived or role_of(sheet.titles)):
        return lanes
    outline = found.catalog.outline(sheet)
    return next(filter(None, (by_shape(outline, pair, said.rows) for pair in options)), None)


def _is_apart(lanes: Lanes, tables: list[Source]) -> bool:
    """Its ids stand in the table's own header, not in a row that happens to hold some."""
    number = lanes.outline.block.header_number
    return any(one.block.header_number == number for one in tables)


def _offers(
    found: Findings, sheet: Sheet, options: list[Ends], waiting: dict[str, SheetMapping]
) -> Iterator[_Offer]:
    said = next((one for one in waiting.values() if one.rows), SheetMapping())
    if not (lanes := lanes_in(found, sheet, options, said)):
        return
    source = source_of(lanes, (), "", SheetMapping())
    worded = role_of(source.wording)
    if lanes.frame:
        yield _Offer(LIKELY + lanes.score / 10 if worded else 0, worded, source, None, lanes)
    for score, role, column in () if lanes.frame else value_columns(source):
        if role or not column.senses - {"amount", "digits", "filler", "mean"}:
            score = (score if role else LIKELY * bool(worded)) + (role in (worded, None)) / 2
            yield _Offer(score, role or worded, source, column, lanes)


def _accept(found: Findings, offers: list[_Offer], waiting: dict[str, SheetMapping]) -> None:
    placed = all(
        found.columns_read(table) & COORDINATES or found.settings.values.get(table)
        for table in found.needed_tables
    )
    given, tied = {name for name in _FREIGHT if found.has(name)}, set()
    for offer in offers:
        ends: list[Route] = [FROM, TO] if offer.column else []
        picks = {route: offer.source.picks[route] for route in ends}
        source = replace(offer.source, picks=picks, notices=list(offer.source.notices))
        role = settle_rate(source, offer.role, offer.column)
        name = field_for(found, source, role)
        if role == "time" or not role:
            continue
        if not name or name in tied or not found.is_open(name):
            continue
        if name in _FREIGHT and (given or _repeats_freight(found, offer)):
            continue
        rival = next((o for o in offers if o is not offer and _is_tie(offer, o)), None)
        if rival and not placed and not any(map(found.has, pair_fields_of(found.schema))):
            where = _place(rival).words
            message = f"This and {where} could both be {name}. Choose with `mapping`."
            raise _place(offer).refusal(message)
        if rival:
            tied.add(name)
        else:
            _take(
                found,
                offer,
                source,
                name,
                "Recognized by its ids and its words.",
                waiting,
            )
    if not placed and not any(
        map(found.has, pair_fields_of(found.schema).keys() - {"transport_rate"})
    ):
        _take_only_offer(found, [o for o in offers if o.role in (None, "time")], waiting)
    elif not placed and found.has("transport_rate") and found.is_open("distance"):
        _take_only_offer(found, [o for o in offers if o.role is None], waiting)


def _take_only_offer(
    found: Findings, offers: list[_Offer], waiting: dict[str, SheetMapping]
) -> None:
    """With no positions and no other lanes, these numbers are all that there is to go by."""
    if len(offers) != 1:
        return
    offer, source = offers[0], offers[0].source
    has_margins = any(is_margin(column.heading) for column in source.outline.searched)
    priced = has_margins and not offer.role and not found.has("transport_rate")
    for role in ("cost", "distance") if priced else ("distance", "cost"):
        if (name := field_for(found, source, role)) and found.is_open(name):
            _take(found, offer, source, name, "No other sheet has lanes.", waiting)
            what = "Its times" if offer.role else "It does not say what its numbers are. They"
            message = f"{what} were read as {name}."
            source.notices.append(("assumed_field", "note", _place(offer), message))
            return


def _take(
    found: Findings,
    offer: _Offer,
    source: Source,
    name: str,
    why: str,
    waiting: dict[str, SheetMapping],
) -> None:
    source.target, source.why = (name,), why
    source.said = waiting.pop(name, SheetMapping())
    source.picks[VALUE] = Pick(offer.column, why, source.said.scale)
    found.sources.append(source)
    if offer.lanes:
        settle_ids(offer.lanes)


def _is_tie(best: _Offer, other: _Offer) -> bool:
    same = best.role == other.role and best.source.tiers == other.source.tiers
    return same and best.score - other.score < _CLOSE


def _place(offer: _Offer) -> Place:
    return (
        offer.source.block.place(None, offer.column.index)
        if offer.column
        else offer.source.sheet.place
    )


def _repeats_freight(found: Findings, offer: _Offer) -> bool:
    """A list may show a rate and the cost that follows from it; the two must not be added."""
    taken = [one for name in _FREIGHT for one in found.of(name) if one.sheet is offer.source.sheet]
    lengths = [one.column(VALUE) for one in found.of("distance") if one.sheet is offer.source.sheet]
    others = [*(one.column(VALUE) for one in taken), *lengths]
    if not (offer.column and taken):
        return False
    if not lengths:
        lengths += [c for _, role, c in value_columns(offer.source) if role == "distance"][:1]
        others += lengths
    columns = [offer.column, *filter(None, others)]
    for row in offer.source.block.rows[:5] if len(columns) == 3 else ():
        cells = (readings(label(row[c.index])) if c.index < len(row) else {} for c in columns)
        own, other, length = (next(iter(one.values()), 0) for one in cells)
        cost, rate = (own, other) if offer.role == "cost" else (other, own)
        if abs(cost - rate * length) > 0.02 * cost:
            return False
    return len(columns) == 3
