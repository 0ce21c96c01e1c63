"""Which sheet is which table: by the words in its name, and by the columns that it has."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.files.reading.meaning import FACILITY_KINDS, LIKELY, MAYBE, name_fit
from app.files.reading.names import singular
from app.files.reading.outline import Outline
from app.files.reading.recognition.columns import PLACE_NAMES, pick_columns
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.ids import ids_of, pick_id
from app.files.reading.recognition.instructions import (
    keep_rows,
    outline_for,
    pick_mapped,
    switch_off,
)
from app.files.reading.recognition.layouts import looks_like_lanes
from app.files.reading.recognition.margins import leave_out_margins, leave_out_total
from app.files.reading.request import SheetMapping
from app.files.reading.sheets import Sheet
from app.files.reading.sources import ID, MAPPED, Source
from app.files.reading.words import VOCABULARY, senses_of, words_of
from app.schemas.structure import tables_of

COORDINATES = {"lat", "lon", "x", "y", "position"}
PLAIN = {"id", "name", *COORDINATES, *PLACE_NAMES}
"""The columns that any table of places may have."""

BY_WORDS = "Recognized by the words in its name."

_MOST_ROWS_ACROSS = 12
_MOST_KINDS = 12
_CLOSE = 0.5  # two sheets whose scores are within this are as likely


@dataclass(frozen=True)
class Offer:
    """How well a sheet would do as a table."""

    score: float
    source: Source


def table_source(
    found: Findings, table: str, sheet: Sheet, why: str, said: SheetMapping | None = None
) -> Source:
    """The sheet as that table, with all its columns recognized."""
    said = said or SheetMapping()
    headings = found.headings(table)
    source = _with_columns(found, Source((table,), outline_for(sheet, headings, said), why, said))
    few = len(source.block.rows) <= _MOST_ROWS_ACROSS and source.block.width > 2
    if few and said.across is None and not said.columns and source.fields <= {"id"}:
        across = said.model_copy(update={"across": True})
        if max(map(len, source.block.rows), default=0) <= source.block.width:
            turned = _with_columns(found, Source((table,), source.outline.turned(), why, across))
            if turned.fields - {"id"} and not looks_like_lanes(source.outline):
                return turned
    return source


def _with_columns(found: Findings, source: Source) -> Source:
    shape, headings = found.row(source.table), found.headings(source.table)
    keep_rows(source)
    leave_out_margins(source)
    leave_out_total(source)
    off = pick_mapped(source, headings)
    pick_columns(source, shape, headings)
    if "id" in shape.fields and ID not in off:
        pick_id(source, headings)
    switch_off(source, off)
    return source


def find_tables(found: Findings, waiting: dict[str, SheetMapping]) -> None:
    tables = tables_of(found.schema)
    for claim in [claim for claim in found.claims if claim.target[0] in tables]:
        if not (found.has_groups and claim.target == ("lanes",)):
            found.claims.remove(claim)
            name = str(claim.target[0])
            found.sources.append(table_source(found, name, claim.sheet, claim.why, claim.said))
    wanted = [name for name in tables if name in VOCABULARY["tables"]]
    wanted = [name for name in wanted if not (found.has_groups and name == "lanes")]
    for sheet in found.free_sheets():
        _split_by_kind(found, sheet)
    offers = [
        offer
        for sheet in found.free_sheets()
        for table in wanted
        if table not in found.settled and (offer := _offer(found, sheet, table))
    ]
    offers.sort(key=lambda offer: -offer.score)
    for offer in offers:
        source = offer.source
        if source.sheet not in found.free_sheets():
            continue
        if found.is_open(source.table):
            _refuse_tie(found, offer, offers)
            if said := waiting.pop(source.table, None):
                source = table_source(found, source.table, source.sheet, source.why, said)
            found.sources.append(source)
        elif _is_further_part(found, source) and _is_best_use(offer, offers):
            found.sources.append(source)
    for table in found.needed_tables:
        _mark_current(found, table)
    if "sites" not in found.settled:  # as they were sent, not as they were found
        found.sources.sort(
            key=lambda source: found.catalog.sheets.index(source.sheet) * (source.table == "sites")
        )


def _offer(found: Findings, sheet: Sheet, table: str) -> Offer | None:
    outline, shape = found.catalog.outline(sheet), found.row(table)
    senses = set().union(*map(senses_of, sheet.titles))
    named = max(name_fit(title, table) for title in sheet.titles)
    needed = table in found.needed_tables
    if "result" in senses or (not needed and named < LIKELY):
        return None
    if "id" in shape.fields and looks_like_lanes(outline):
        return None
    plain = table_source(found, table, sheet, "")
    if not plain.block.rows:
        return None
    own = (plain.fields | plain.tied.keys()) - PLAIN
    placed = bool(plain.fields & (COORDINATES | {"city", "postcode"}))
    heading = column.heading if (column := plain.column(ID)) else ""
    kind = name_fit(heading, table)
    if not needed and not shape.required - {"id"} <= plain.fields:
        return None
    of_scenarios = "scenario" in senses and "scenario" in outline.columns[0].senses
    if of_scenarios != (table == "scenarios") and (of_scenarios or not own):
        return None
    if not needed and "id" not in shape.fields and not (own or of_scenarios):
        return None
    by_product = any("product" in one.senses and one.kind == "text" for one in outline.searched)
    repeats = column is not None and not column.is_unique
    if (table == "demands" and not by_product) or (table == "products" and repeats):
        return None
    if table == "customers" and by_product and repeats and "demands" in found.shape.fields:
        return None
    if named <= MAYBE and not (placed or kind >= LIKELY or (own and _is_nameless(senses))):
        return None
    score = 1.5 * named + min(len(own), 2) + kind / 2 + placed
    plain.why = BY_WORDS if named > MAYBE else "Recognized by its columns."
    return Offer(score, plain)


def _is_nameless(senses: set[str]) -> bool:
    """Whether the name leaves open what the rows are, as `Sheet1` and `fixed costs` do."""
    return not senses & {"aside", "product", "scenario", "size", "settings", "lane", "tariff"}


def _is_best_use(offer: Offer, offers: list[Offer]) -> bool:
    return offer is next(one for one in offers if one.source.sheet is offer.source.sheet)


def _is_further_part(found: Findings, source: Source) -> bool:
    """Today's sites and the candidates may have a sheet each, and so may each tier of a network."""
    others = found.of(source.table)
    if not others or source.table not in found.needed_tables:
        return False
    own = senses_of(" ".join(source.sheet.titles))
    theirs = [senses_of(" ".join(other.sheet.titles)) for other in others]
    if (
        found.has_groups
        and source.table == "sites"
        and (group := group_of(source.sheet))
        and all(group != group_of(other.sheet) for other in others)
    ):
        return True
    apart = not any(ids_of(source) & ids_of(other) for other in others)
    return apart and ("current" in own) != any("current" in senses for senses in theirs)


def group_of(sheet: Sheet) -> str | None:
    """The kind of site that a sheet is called after: `plant` for `Plants 2026`."""
    words = (word for title in sheet.titles for word in words_of(title))
    kinds = (w for w in words if w.senses & FACILITY_KINDS - {"site", "candidate"})
    return next((singular(word.written.casefold()) for word in kinds), None)


def _refuse_tie(found: Findings, best: Offer, offers: list[Offer]) -> None:
    source = best.source
    for other in (offer.source for offer in offers if best.score - offer.score < _CLOSE):
        if other.table != source.table or other.sheet is source.sheet:
            continue
        elsewhere = any(
            one.source.sheet in (other.sheet, source.sheet)
            and one.source.table != source.table
            and found.is_open(one.source.table)
            and best.score - one.score < _CLOSE
            for one in offers
        )
        adds = other.fields ^ source.fields and ids_of(other) & ids_of(source)
        found.sources.append(source)
        further = _is_further_part(found, other)
        found.sources.pop()
        if other.sheet in found.free_sheets() and (elsewhere or not (adds or further)):
            raise other.sheet.place.refusal(
                f"This and {source.sheet.place.words} could both be {source.table}. "
                "Remove one, or choose with `mapping`."
            )


def _mark_current(found: Findings, table: str) -> None:
    sources = found.of(table)
    for source in sources if len(sources) > 1 and "current" in found.row(table).fields else ():
        named = "current" in senses_of(" ".join(source.sheet.titles))
        if named and source.why != MAPPED and "current" not in source.fields:
            source.instruct(fill=source.said.fill | {"current": True})


def _split_by_kind(found: Findings, sheet: Sheet) -> None:
    """One sheet of all places may say of each row whether it is a site or a customer."""
    tables = [table for table in found.needed_tables if found.is_open(table)]
    if len(tables) < 2 or looks_like_lanes(outline := found.catalog.outline(sheet)):
        return
    for heading, kinds in _kinds(outline, tables):
        why = f"Its column {heading!r} says which rows these are."
        for table, values in kinds.items():
            for group in (
                [[v] for v in values] if found.has_groups and table == "sites" else [values]
            ):
                fill = {"group": group[0]} if found.has_groups and table == "sites" else {}
                said = SheetMapping(where={heading: group}, fill=fill)
                found.sources.append(table_source(found, table, sheet, why, said))
        return


def _kinds(outline: Outline, tables: list[str]) -> Iterator[tuple[str, dict[str, list[str]]]]:
    for column in outline.searched:
        if column.kind != "text" or len(set(column.sample)) > _MOST_KINDS or column.is_unique:
            continue
        kinds: dict[str, list[str]] = {}
        for value in dict.fromkeys(column.texts):
            score, table = max(((name_fit(value, t), t) for t in tables), key=lambda one: one[0])
            kinds.setdefault(table if score and len(value) < 100 else "", []).append(value)
        if len(kinds) > 1 and "" not in kinds:
            yield column.key, kinds
