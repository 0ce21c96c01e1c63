"""The layout and the columns of a sheet whose pair field is known."""

from dataclasses import replace

from app.files.reading.meaning import fit, name_fit
from app.files.reading.names import Headings, key_of, sheet_keys, singular
from app.files.reading.recognition.columns import pick_exact
from app.files.reading.recognition.findings import Claim, Findings
from app.files.reading.recognition.instructions import keep_rows, outline_for, pick_mapped
from app.files.reading.recognition.lanes import (
    field_for,
    locate,
    settle_ids,
    source_of,
    value_columns,
)
from app.files.reading.recognition.layouts import Ends, by_shape
from app.files.reading.recognition.margins import leave_out_total
from app.files.reading.setting_names import settings_shape
from app.files.reading.sheets import label
from app.files.reading.sources import FROM, MAPPED, TO, VALUE, Pick, Source
from app.files.shapes import Route, Shape
from app.schemas.faults import quoted
from app.schemas.structure import pair_fields_of

_TEXT = Shape({"string"})
_MOST_NAMES = 100


def lane_headings(found: Findings, target: Route) -> Headings:
    """The value's column may be called after the field, and the ends' after their tables."""
    name, between = str(target[0]), pair_fields_of(found.schema)[str(target[0])]
    shape = settings_shape(found.schema).at((name, "")[: 2 if between.named else 1])
    headings = Headings(Shape(fields={"from": _TEXT, "to": _TEXT, "value": shape}))
    for route in ((), *shape.routes()):
        for rank, own in enumerate((name, name.rpartition("_")[2])):
            headings.add(" ".join((own, *map(str, route))), rank, VALUE + route)
    for route, table in ((FROM, between.origins), (TO, between.destinations)):
        for word in ("", "id", "name", "code"):
            headings.add(f"{singular(table)} {word}", 2, route)
    return headings


def named_sources(found: Findings, claim: Claim, ends: Ends) -> list[Source]:
    """A sheet whose field is known."""
    target, sheet, said = claim.target, claim.sheet, claim.said
    headings = lane_headings(found, target)
    source = Source(target, outline_for(sheet, headings, said), claim.why, said, "list")
    cornered = "\\" in label(next(iter(sheet.grid.rows[0]), ""))
    if not (cornered or said.rows):
        keep_rows(source)
        leave_out_total(source)
        pick_mapped(source, headings)
        _pick_named(source, headings)
    if FROM in source.picks and TO in source.picks:
        source.tiers = ends[0].tier, ends[1].tier
        _settle_named_ends(source, ends)
    else:
        lanes = locate(found, sheet, [ends], said)
        lanes = lanes or by_shape(found.catalog.outline(sheet), ends, said.rows)
        if lanes is None:
            raise sheet.place.refusal(
                f"{target[0]} needs the columns from, to and value, or a matrix with the ids of "
                f"{ends[0].tier.table} and {ends[1].tier.table} down its side and along its top."
                + _sample_of_ids(ends)
            )
        source = source_of(lanes, target, claim.why, said)
        settle_ids(lanes)
        if lanes.columns:
            pick_mapped(source, headings)
            _pick_named(source, headings)
    if source.frame:
        source.picks[VALUE] = Pick(None, claim.why, said.scale)
    elif pair_fields_of(found.schema)[str(target[0])].named and len(target) == 1:
        return _split(source)
    else:
        _settle_value(found, source)
    return [source]


def _sample_of_ids(ends: Ends) -> str:
    samples = [min(party.ids) for party in ends if party.ids]
    return f" No cells have ids such as {' and '.join(map(quoted, samples))}." if samples else ""


def _pick_named(source: Source, headings: Headings) -> None:
    for route, column in pick_exact(source, Shape(), headings):
        if (VALUE not in source.picks or route[-1] == "sd") and route not in source.picks:
            source.picks[route] = Pick(column, "Its heading names a part of the value.")


def _settle_named_ends(source: Source, ends: Ends) -> None:
    first, second = (source.column(route) for route in (FROM, TO))
    assert first
    assert second
    texts = set(first.sample), set(second.sample)
    straight = ends[0].fit(texts[0]) + ends[1].fit(texts[1])
    turned = ends[0].fit(texts[1]) + ends[1].fit(texts[0])
    if turned > straight:
        source.picks[FROM], source.picks[TO] = source.picks[TO], source.picks[FROM]
    for party, own in zip(ends, texts[:: -1 if turned > straight else 1], strict=True):
        party.refer(own)
    origins, destinations = (party.tier.table for party in ends)
    backwards = name_fit("customer", origins) and "from" in first.senses
    named = key_of(first.heading) in sheet_keys(origins) or source.picks[FROM].why == MAPPED
    if straight == turned and backwards and not named:
        message = (
            f"Both ends have the same ids. Goods go from {origins} to {destinations}, so "
            f"{quoted(first.heading)} was read as the {singular(origins)}. If it is the "
            f"{singular(destinations)}, head the columns after their tables."
        )
        source.orientation = "check", message


def _settle_value(found: Findings, source: Source) -> None:
    if not any(route[:1] == VALUE for route in source.picks):
        options = list(value_columns(source))
        fitting = [one for one in options if field_for(found, source, one[1]) == source.table]
        headed = [column for column in source.free() if column.heading]
        columns = [one[2] for one in fitting or [one for one in options if not one[1]]] or headed
        if not fitting and len(columns) != 1:
            names = ", ".join(quoted(c.heading) for c in source.outline.searched[:12] if c.heading)
            message = f"There is no column value; the headings are {names}."
            raise source.block.place().refusal(f"{message} Rename one, or name it in `mapping`.")
        source.picks[VALUE] = Pick(columns[0], "It has the lanes' values.")
    column = source.column(VALUE)
    per_length = column and fit(column.heading, "lanes", "rate") and source.why != MAPPED
    if per_length and source.table == "transport_cost" and found.is_open("transport_rate"):
        source.target, source.why = ("transport_rate",), "Its costs are for each unit of distance."


def _split(source: Source) -> list[Source]:
    """One list of lanes for all of `modes` has a column `mode`."""
    name, block = source.table, source.block
    column = next(
        (c for c in source.outline.searched if key_of(c.heading) in sheet_keys(name)), None
    )
    if column is None:
        message = f"It needs a column {name.removesuffix('s')}; or call the sheet {name}.NAME."
        raise block.place().refusal(message)
    source.picks = {route: p for route, p in source.picks.items() if p.column is not column}
    source.ignored.add(column.index)
    if not all(column.texts):
        raise block.place(column.texts.index(""), column.index).refusal("It must not be empty.")
    if len(keys := dict.fromkeys(column.texts)) > _MOST_NAMES:
        raise block.place(None, column.index).refusal(f"The limit is {_MOST_NAMES} {name}.")
    if not any(route[:1] == VALUE for route in source.picks):
        if not (options := list(value_columns(source))):
            raise block.place().refusal("There is no column value. Name one in `mapping`.")
        source.picks[VALUE] = Pick(options[0][2], "It has the lanes' values.")
    parts = [
        replace(source, target=(name, key), picks={r: replace(p) for r, p in source.picks.items()})
        for key in keys
    ]
    for part in parts:
        part.instruct(where={column.key: [part.target[1]]})
        keep_rows(part)
    return parts
