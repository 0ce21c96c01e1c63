"""Applies what `mapping` says of one sheet: which rows, which way round, and which columns."""

from app.files.reading.names import Headings, key_of
from app.files.reading.outline import Column, Outline
from app.files.reading.request import ScaledColumn, SheetMapping
from app.files.reading.sheets import Place, Sheet
from app.files.reading.sources import MAPPED, Pick, Source
from app.files.shapes import Route, dotted
from app.schemas.faults import quoted, suggestion


def outline_for(sheet: Sheet, headings: Headings, said: SheetMapping) -> Outline:
    named = (one.column if isinstance(one, ScaledColumn) else one for one in said.columns.values())
    theirs = set() if said.across else {key_of(one) for one in named if one} - {""}
    outline = Outline.of(sheet, lambda text: key_of(text) in theirs or bool(headings.find(text)))
    return outline.turned() if said.across else outline


def keep_rows(source: Source) -> None:
    for heading, values in source.said.where.items():
        column, wanted = column_called(source.outline, heading), set(values)
        rows = [row for row, text in enumerate(column.texts) if text in wanted]
        source.outline = source.outline.only(rows)
        source.ignored.add(column.index)


def pick_mapped(source: Source, headings: Headings) -> set[Route]:
    """Returns our columns that are not to be read."""
    off = set()
    for ours, theirs in source.said.columns.items():
        route = _our_column(source, headings, ours)
        if theirs is None:
            off.add(route)
        elif isinstance(theirs, ScaledColumn):
            column = column_called(source.outline, theirs.column)
            source.picks[route] = Pick(column, MAPPED, given_scale=theirs.scale)
        else:
            source.picks[route] = Pick(column_called(source.outline, theirs), MAPPED)
    source.ignored.update(column_called(source.outline, one).index for one in source.said.ignore)
    fill = source.said.fill.items()
    source.instruct(fill={dotted(_our_column(source, headings, k)[:1]): v for k, v in fill})
    return off


def switch_off(source: Source, off: set[Route]) -> None:
    """The column that would have been read needs no warning."""
    for route in [route for route in source.picks if route in off or route[:1] in off]:
        if column := source.picks.pop(route).column:
            source.ignored.add(column.index)
    for name in [name for name in source.tied if (name,) in off]:
        source.ignored.update(column.index for column in source.tied.pop(name))


def column_called(outline: Outline, theirs: str) -> Column:
    if own := next((column for column in outline.columns if column.key == theirs), None):
        return own
    block = outline.block
    for same in (str.strip, key_of):
        matches = [column for column in outline.columns if same(column.heading) == same(theirs)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            message = (
                f"Two columns are {quoted(theirs)}; write {quoted(matches[1].key)} for this one."
            )
            raise block.place(None, matches[1].index).refusal(message)
    for column in outline.columns:
        if block.column_name(column.index) == theirs:
            return column
    message = f"There is no column {quoted(theirs)}, which `mapping` names."
    headings = [column.heading for column in outline.columns]
    raise block.place().refusal(message + suggestion(theirs, headings))


def _our_column(source: Source, headings: Headings, ours: str) -> Route:
    if match := headings.find(ours):
        return match[1]
    name = dotted(source.target)
    at = Place(("mapping", name, "columns", ours), f"mapping {quoted(name)}")
    message = f"{quoted(ours)} is not one of our columns; write {{ours: theirs}}."
    raise at.refusal(message + suggestion(ours, headings.names))
