"""Tables that have no sheet of their own: they come from the lanes, or from the other table."""

from app.files.reading.meaning import name_fit
from app.files.reading.outline import Column, Outline, counts_up, is_worded
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.ids import Party, folded, ids_of
from app.files.reading.recognition.lanes import role_of
from app.files.reading.recognition.layouts import end_columns, looks_like_lanes
from app.files.reading.recognition.margins import is_margin
from app.files.reading.recognition.tables import COORDINATES, table_source
from app.files.reading.request import SheetMapping
from app.files.reading.sheets import Sheet, label
from app.files.reading.sources import ID, Pick, Source
from app.files.reading.words import senses_of

_FROM_LANES = "It has no sheet of its own, so the lanes give its rows."


def supply_missing_tables(found: Findings, waiting: dict[str, SheetMapping]) -> None:
    tables = found.needed_tables
    if (
        found.is_open("customers")
        and (demands := found.of("demands"))
        and (column := demands[0].column(("customer",)))
    ):
        found.sources.append(_from_column(found, "customers", demands[0].sheet, column))
    if len(tables) != 2:
        return
    claimed = [claim.sheet for claim in found.claims if claim.sheet.has_cells]
    free = [s for s in found.free_sheets() if looks_like_lanes(found.catalog.outline(s))]
    free.sort(key=lambda sheet: not role_of(sheet.titles))
    for sheet in (*claimed, *free):
        if any(map(found.is_open, tables)) and "result" not in senses_of(" ".join(sheet.titles)):
            _from_lanes(found, sheet, tables, waiting)
    for table, other in (tables, reversed(tables)):
        placed = found.columns_read(other) & {*COORDINATES, "city", "postcode"}
        if found.is_open(table) and len(found.of(other)) == 1 and placed:
            _from_other(found, table, other, waiting)


def _from_other(found: Findings, table: str, other: str, waiting: dict[str, SheetMapping]) -> None:
    lone = found.of(other)[0]
    said = waiting.pop(table, SheetMapping()).model_copy(
        update={"across": lone.said.across, "repeated": lone.said.repeated}
    )
    source = table_source(found, table, lone.sheet, "It is the only table of places.", said)
    if (column := lone.column(ID)) and "id" not in said.columns:
        source.picks[ID] = Pick(source.outline.columns[column.index], lone.picks[ID].why)
    for route, pick in list(source.picks.items()):  # one column of amounts is not two things
        shared = pick.column and pick.column.index in lone.taken and route not in lone.picks
        if shared and route != ID and str(route[0]) not in said.columns:
            del source.picks[route]
            source.instruct(columns=source.said.columns | {str(route[0]): None})
    source.tied.clear()
    message = f"No sheet has the {table}, so these places are both {other} and {table}."
    source.notices.append(("assumed_table", "note", lone.sheet.place, message))
    found.sources.append(source)


def _from_lanes(
    found: Findings, sheet: Sheet, tables: list[str], waiting: dict[str, SheetMapping]
) -> None:
    outline = found.catalog.outline(sheet)
    ends = _list_ends(outline, tables)
    if ends:
        sides = [_from_column(found, tables[0], sheet, column) for column in ends]
    else:
        sides = [_from_side(found, tables[0], sheet, across) for across in (False, True)]
    ids = [ids_of(side) for side in sides]
    parties = [Party.of(found, table) for table in tables]
    straight, turned = (
        sum(
            _claim(parties[end], side, ids[index]) + _suggests(side, tables[end], outline, index)
            for end, (index, side) in enumerate(order)
        )
        for order in (list(enumerate(sides)), list(enumerate(sides))[::-1])
    )
    order = (1, 0) if turned > straight else (0, 1)
    known = [(party, index) for party, index in zip(parties, order, strict=True) if party.ids]
    if any(not _claim(party, sides[index], ids[index]) for party, index in known):
        return
    for table, other, index in zip(tables, reversed(tables), order, strict=True):
        if not found.is_open(table):
            continue
        if known and ids[0] == ids[1] and len(found.of(other)) == 1 and sides[index].column(ID):
            _from_other(found, table, other, waiting)
            continue
        if ends:
            source = _from_column(found, table, sheet, ends[index])
        else:
            source = _from_side(found, table, sheet, bool(index))
        found.sources.append(source)
        if not known and straight == turned and table == tables[0] and ids[0] != ids[1]:
            first, second = (ends[0].key, ends[1].key) if ends else ("The rows", "the columns")
            message = f"{first} were taken as {tables[0]}, and {second} as {tables[1]}."
            usual = (len(ids[0]) <= len(ids[1])) == bool(name_fit("customer", tables[1]))
            told = ends and "from" in ends[0].senses
            source.notices.append(
                ("matrix_orientation", "note" if usual or told else "check", sheet.place, message)
            )


def _claim(party: Party, side: Source, ids: set[str]) -> float:
    """How well a table that is there already fits one side of the lanes."""
    return 10 * party.fit(ids) or float(len(party.ids) == len(ids))


def _suggests(side: Source, table: str, outline: Outline, index: int) -> float:
    column = side.column(ID)
    texts = [column.heading * (not side.said.across), *column.glance[:1]] if column else []
    if side.said.across is None:  # a list
        margins = []
    elif index:
        margins = [label(row[0]) for row in outline.block.rows[-4:]]
    else:
        margins = [own.heading for own in outline.searched]
    senses = set().union(*(senses_of(text) for text in margins if is_margin(text)))
    amounts = {"demand"} if name_fit("customer", table) else {"capacity", "fixed", "supply"}
    return sum(name_fit(text.partition("\\")[0], table) for text in texts) + len(senses & amounts)


def _list_ends(outline: Outline, tables: list[str]) -> tuple[Column, Column] | None:
    options = end_columns(outline)
    if not any(column.heading for column in outline.searched) and outline.block.width == 3:
        options = [column for column in outline.columns[:2] if column.may_be_ids]
    options = [c for c in options if len(set(c.sample)) > 1 or c.senses & {"from", "to"}] or options
    pairs = set(zip(*(c.texts[:2000] for c in options[:2]), strict=True))
    repeats = any(len(set(column.sample)) < len(column.sample) for column in options[:2])
    texts = sum(column.kind == "text" for column in options)
    headed = any(column.senses & {"from", "to"} for column in options)
    if len(options) < 2 or not (
        headed or texts > 1 or (repeats and _is_worded_pair(options, pairs))
    ):
        return None

    def score(column: Column, end: str, table: str) -> float:
        return 4 * (end in column.senses) + name_fit(column.heading, table) - column.index / 100

    first = max(options, key=lambda column: score(column, "from", tables[0]))
    others = [column for column in options if column is not first]
    return first, max(others, key=lambda column: score(column, "to", tables[1]))


def _is_worded_pair(options: list[Column], pairs: set[tuple[str, ...]]) -> bool:
    """Columns headed `Store 1` and `Store 2` are a matrix's, not a list's."""
    numbered = any("digits" in column.senses for column in options[:2])
    return not numbered and len(pairs) == len(options[0].texts[:2000]) and len(options) < 5


def _from_column(found: Findings, table: str, sheet: Sheet, column: Column) -> Source:
    """The other columns count only if each is the same for all of a place's lanes."""
    said = SheetMapping(columns={"id": column.key}, repeated="merge")
    source = table_source(found, table, sheet, _FROM_LANES, said)
    source.picks[ID].why, source.refusal = "It names them.", None
    source.tied.clear()
    ids = source.outline.columns[column.index].texts
    for route, pick in list(source.picks.items()):
        if route != ID and pick.column:
            varies = len(set(zip(ids, pick.column.texts, strict=True))) > len(set(ids))
            if varies or role_of([pick.column.heading]) or route == ("current_site",):
                del source.picks[route]
                source.instruct(columns=source.said.columns | {str(route[0]): None})
    return source


def _from_side(found: Findings, table: str, sheet: Sheet, across: bool) -> Source:
    said = SheetMapping(across=across, repeated="merge")
    source = table_source(found, table, sheet, _FROM_LANES, said)
    outline = found.catalog.outline(sheet)
    first = next((column for column in source.outline.searched if column.glance), None)
    if across:
        named = any(column.heading for column in outline.searched)
    else:
        named = bool(first) and _has_side(outline)
    source.picks.pop(ID, None)
    for route, pick in list(source.picks.items()):  # a place may be called X or Capital
        heading = pick.column.heading if pick.column else ""
        if len(heading) < 3 or (not is_worded(heading) and not is_margin(heading)):
            del source.picks[route]
            source.instruct(columns=source.said.columns | {str(route[0]): None})
    if named and first:
        source.picks[ID] = Pick(first, "It names them.")
        source.picks = {r: p for r, p in source.picks.items() if r == ID or p.column is not first}
    return source


def _has_side(outline: Outline) -> bool:
    first = next(column for column in outline.searched if column.glance)
    headed = any(column.heading for column in outline.searched)
    numbered = counts_up(first.texts[:20]) or len(folded(first.texts)) == len(first.texts)
    worded = not first.heading or (not first.senses & {"digits"} and bool(first.senses))
    return first.kind == "text" or (headed and numbered and worded)
