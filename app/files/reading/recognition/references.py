"""Columns that name rows of another table, or places."""

from app.files.reading.meaning import MAYBE, fit
from app.files.reading.recognition.columns import PLACE_NAMES
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.ids import Party, folded, ids_of
from app.files.reading.recognition.tables import BY_WORDS, COORDINATES, table_source
from app.files.reading.sources import ID, MAPPED, Pick, Source
from app.schemas.structure import fields_of, mark_of, tables_of
from app.schemas.tables import KeyedBy


def settle_references(found: Findings) -> None:
    for source in found.of("customers"):
        _settle_current_site(found, source)
    for table, row in tables_of(found.schema).items():
        keyed = {n: mark for n, own in fields_of(row).items() if (mark := mark_of(own, KeyedBy))}
        for name, mark in keyed.items():
            for source in found.of(table):
                _pick_by_id(found, source, name, mark.table)


def _settle_current_site(found: Findings, source: Source) -> None:
    """The words of a heading are not enough: the cells must name sites."""
    route, sites = ("current_site",), Party.of(found, "sites")
    pick = source.picks.get(route)
    if not (pick and pick.column) or pick.why == MAPPED:
        return
    values = set(pick.column.sample)
    known = sum(map(sites.knows, values))
    sure = fit(pick.column.heading, "columns", "current_site") > MAYBE + 1
    is_own_id = pick.column.is_unique and not sure
    if is_own_id or known < (len(values) / 2 if sure else len(values)):
        del source.picks[route]


def _pick_by_id(found: Findings, source: Source, name: str, table: str) -> None:
    """Scenario columns may be headed by ids alone; or the scenarios run across, the ids down."""
    keys = {text.casefold(): text for one in found.of(table) for text in _id_texts(one)}
    first = next((column for column in source.outline.searched if column.glance), None)
    down = first and len(source.block.rows) > 1 and first.kind == "text"
    if (
        down
        and first
        and not source.fields - {"name"}
        and source.said.across is None
        and 2 * len(folded(first.texts) & keys.keys()) > len(first.texts)
    ):
        said = source.said.model_copy(update={"across": True})
        vars(source).update(vars(table_source(found, source.table, source.sheet, source.why, said)))
    gone = source.taken | source.ignored
    for column in source.outline.columns:
        own = keys.get(column.heading.casefold())
        if own is None or column.index in gone or (name, own) in source.picks:
            continue
        source.picks[name, own] = Pick(column, f"Its heading is an id of {table}.")


def _id_texts(source: Source) -> list[str]:
    return column.texts if (column := source.column(ID)) else sorted(ids_of(source))


def name_scenarios(found: Findings) -> None:
    for source in found.of("scenarios"):
        if not source.fields - {"name"} and source.why == BY_WORDS:
            found.sources.remove(source)
        for column in source.free() if ("name",) not in source.picks else ():
            if column.senses & {"scenario", "id"} or (column.index == 0 and column.kind == "text"):
                source.picks["name",] = Pick(column, "It names the scenarios.")
                break


def settle_place_names(found: Findings) -> None:
    """Towns and postcodes are read only for rows that need them. Otherwise they are remarks."""
    for table in tables_of(found.schema):
        axes = [c for s in found.of(table) for name in COORDINATES if (c := s.column((name,)))]
        for source in found.of(table):
            own = [column for column in axes if column.block is source.block]
            lacking = not any("" not in source.block.column(column.index) for column in own)
            found.lacks_positions |= lacking and "lat" in found.row(table).fields
            if found.catalog.is_ours(source.sheet) or (found.by_place_name and lacking):
                continue
            for name in PLACE_NAMES:
                if (name,) in source.picks and source.picks[name,].why != MAPPED:
                    del source.picks[name,]
