"""Further sheets that add columns to a table, and columns that refer to another table."""

from app.files.reading.meaning import MAYBE, fit
from app.files.reading.outline import Column
from app.files.reading.recognition.columns import PLACE_NAMES, give_up, is_weak
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.ids import Party, folded, ids_of
from app.files.reading.recognition.tables import COORDINATES, PLAIN, table_source
from app.files.reading.sheets import Sheet
from app.files.reading.sources import ID, MAPPED, Pick, Source
from app.files.reading.words import senses_of
from app.schemas.structure import fields_of, mark_of, tables_of
from app.schemas.tables import KeyedBy

_LARGEST_FACTOR = 10


def join_sheets(found: Findings) -> None:
    """Such as `fixed_cost.csv` beside the sites, or one sheet of positions for all tables."""
    tables = [table for table in found.needed_tables if found.of(table)]
    sheets = found.free_sheets()
    for table in tables:
        for source in found.of(table)[1:]:
            if source.why == MAPPED and "group" not in source.said.fill:
                _match_ids(source, Party(Party.of(found, table).tier, found.of(table)[:1]))
        for sheet in () if table in found.settled else sheets:
            if "result" not in senses_of(" ".join(sheet.titles)):
                _join(found, table, sheet, PLAIN | found.row(table).fields.keys())
    for table in tables if found.by_place_name else ():
        others = (source.sheet for name in tables if name != table for source in found.of(name))
        for sheet in () if table in found.settled else list(others):
            _join(found, table, sheet, COORDINATES)


def _join(found: Findings, table: str, sheet: Sheet, wanted: set[str]) -> None:
    if any(source.sheet is sheet for source in found.of(table)):
        return
    party = Party.of(found, table)
    source = table_source(found, table, sheet, f"It has the ids of {table}, and further columns.")
    _match_ids(source, party)
    own, column = ids_of(source), source.column(ID)
    shared = own & party.ids
    if (column and not column.is_unique) or 2 * len(shared) < min(len(own), len(party.ids)):
        return
    joined = [other for other in found.of(table) if ids_of(other) & shared]
    read = {name for other in joined for name in other.fields}
    weak = {name for name in read - PLAIN if all(is_weak(other, name) for other in joined)}
    read -= {name for name in weak if not is_weak(source, name)}
    if read & COORDINATES:
        read |= COORDINATES
    new = (source.fields & wanted) - read - {"id"}
    if (site := source.column(("current_site",))) and not (site.senses | senses_of(sheet.title)) & {
        "current",
        "serving",
    }:
        new.discard("current_site")
    # Rows that are only counted match any other count, so they must match one to one.
    counted = all(text.isdigit() for text in own)
    if counted and not any(own == ids for ids in (party.ids, *map(ids_of, joined))):
        new -= PLAIN if column else new
    alike = column and any(column.heading == c.heading for o in joined if (c := o.column(ID)))
    if wanted is COORDINATES and ((counted and not alike) or shared != party.ids):
        return
    if shared and (new - {"name", *PLACE_NAMES} or (new and found.by_place_name)):
        source.picks = {r: pick for r, pick in source.picks.items() if r[0] in new or r == ID}
        source.instruct(columns=dict.fromkeys(source.tied.keys() & read))
        source.tied = {name: own for name, own in source.tied.items() if name not in read}
        for other in joined:
            for name in new & other.fields:
                give_up(other, name)
        found.sources.append(source)


def _match_ids(source: Source, party: Party) -> None:
    """The id of a further sheet is the column that has the ids of the first."""
    own = source.column(ID)
    if own and source.picks[ID].why == MAPPED:
        return

    def shared(column: Column) -> int:
        return len(folded(column.sample) & party.ids)

    names = [source.column((name,)) for name in ("name", "city", "postcode")]
    options = [c for c in (*source.free(), *filter(None, names)) if c.kind == "text"]
    best = max(options, key=shared, default=None)
    if best and shared(best) > (shared(own) if own else 0):
        source.picks[ID] = Pick(best, "It has the ids of the table's first sheet.")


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
        if "demand_factor" not in found.row(source.table).fields or _are_factors(column):
            source.picks[name, own] = Pick(column, f"Its heading is an id of {table}.")


def _id_texts(source: Source) -> list[str]:
    return column.texts if (column := source.column(ID)) else sorted(ids_of(source))


def _are_factors(column: Column) -> bool:
    whole = (text.replace(",", ".").partition(".")[0] for text in column.sample)
    return all(text.isdecimal() and int(text[:9]) < _LARGEST_FACTOR for text in whole)


def name_scenarios(found: Findings) -> None:
    for source in found.of("scenarios"):
        for column in source.free() if ("name",) not in source.picks else ():
            if column.senses & {"scenario", "id"} or (not column.heading and column.kind == "text"):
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
