"""Further sheets that add columns to a table."""

from app.files.reading.outline import Column
from app.files.reading.recognition.columns import PLACE_NAMES, give_up, is_weak
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.ids import Party, folded, ids_of
from app.files.reading.recognition.tables import COORDINATES, PLAIN, table_source
from app.files.reading.sheets import Sheet
from app.files.reading.sources import ID, MAPPED, Pick, Source
from app.files.reading.words import senses_of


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
