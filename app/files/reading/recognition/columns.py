"""What each column of a table is: by our own names, else by its words, else by its content."""

import re
from collections import defaultdict
from collections.abc import Iterator

from app.files.reading.geometry import is_wkt, pair_in
from app.files.reading.meaning import LIKELY, best_fit, fit, name_fit
from app.files.reading.names import BARE_PART, Headings
from app.files.reading.outline import Column
from app.files.reading.sources import ID, MAPPED, POSITION, Pick, Source
from app.files.reading.words import says, senses_of
from app.files.shapes import Route, Shape, dotted
from app.schemas.faults import quoted

PLACE_NAMES = ("postcode", "city", "state", "country")
OUR_NAME = "Recognized by its heading."

_BY_WORDS = "Recognized by the words in its heading."
_AXES = ("x", "y", "lat", "lon")
_PARTS = ("sd", "low", "high", "mode", "mean")
_STATUSES = ("open", "optional", "closed", "existing")
_FIGURE = re.compile(r"[\W_]{0,3}(?:[NSEW] ?|[A-Z]{3} ?)?[0-9]|\{")
_CLOSE = 0.2  # two scores within this are a tie


def pick_columns(source: Source, shape: Shape, headings: Headings) -> None:
    """All but the id."""
    bare = pick_exact(source, shape, headings)
    _pick_by_words(source, shape)
    _pick_bare_parts(source, bare)
    _settle_parts(source)
    _pick_by_sheet_name(source, shape)
    if "position" in shape.fields:
        _settle_position(source)
    if "current" in shape.fields and ("current",) not in source.picks:
        _pick_current(source)


def pick_exact(source: Source, shape: Shape, headings: Headings) -> list[tuple[Route, Column]]:
    """Returns the columns whose heading names a part without its field, as `mean` does."""
    gone, mapped = source.taken | source.ignored, set(source.picks)
    matches = [
        (*match, column)
        for column in source.outline.columns
        if column.index not in gone and (match := headings.find(column.heading))
    ]
    ranks: dict[Route, int] = {}
    bare = []
    for rank, route, column in sorted(matches, key=lambda match: match[0]):
        if route in (ID, POSITION) or route in mapped or _is_mistaken(route, column, shape):
            continue
        if rank >= BARE_PART:
            bare.append((route, column))
        elif route not in source.picks:
            source.picks[route], ranks[route] = Pick(column, OUR_NAME), rank
        elif (
            ranks[route] == rank and route[0] not in PLACE_NAMES and (first := source.column(route))
        ):
            source.refusal = source.block.place(None, column.index).refusal(
                f"This column and {quoted(first.heading)} could both be "
                f"{dotted(route)}. Remove one, or choose with `mapping`."
            )
    return bare


def holds_yes_and_no(column: Column, *also: str) -> bool:
    meanings = ("yes", "no", *also)
    return all(any(says(text, one) for one in meanings) for text in set(column.sample))


def is_weak(source: Source, name: str) -> bool:
    """Whether a column is only likely, as `Population` is for the demand."""
    pick = source.picks.get((name,))
    if not (pick and pick.column) or pick.why != _BY_WORDS:
        return False
    return fit(pick.column.heading, "columns", name) < LIKELY + 0.5


def give_up(source: Source, name: str) -> None:
    """Another sheet has that column."""
    source.picks = {route: pick for route, pick in source.picks.items() if route[0] != name}
    source.tied.pop(name, None)
    source.instruct(columns=source.said.columns | {name: None})


def worded_route(heading: str, shape: Shape) -> tuple[float, Route]:
    """The column of ours that the heading's words fit best, if any."""
    senses = senses_of(heading)
    options = [best_fit(heading, "columns", shape.fields)]
    scored: list[tuple[float, Route]] = [(score, (name,)) for score, name in options if name]
    if part := next((part for part in _PARTS if part in senses), None):
        scored[:0] = [
            (fit(heading, "columns", name, [part]), (name, part))
            for name, own in shape.fields.items()
            if part in own.fields or (own.interval and part in ("low", "high"))
        ]
    score, route = max(scored, key=lambda pair: pair[0], default=(0.0, ()))
    return score, route if score else ()


def _is_mistaken(route: Route, column: Column, shape: Shape) -> bool:
    """`Capacity (min)` is no capacity, and `Current` over amounts is no yes or no."""
    if route in (("capacity",), ("demand",)) and column.senses & {"low", "sd"}:
        return True
    is_corner = column.index == 0 and not any(map(str.isdigit, "".join(column.glance)))
    if is_corner and column.kind == "text" and route[0] in ("capacity", "demand", "fixed_cost"):
        return True
    if route == ("current",):
        return not holds_yes_and_no(column, *_STATUSES)
    if route == ("state",) and "status" in shape.fields:
        return bool(column.sample) and holds_yes_and_no(column, *_STATUSES)
    return False


def _suits(column: Column, route: Route, shape: Shape) -> bool:
    own = shape.at(route)
    if not column.glance:
        return False
    if route == ("status",) or "boolean" in own.types:
        bare = route == ("status",) and "status" in column.senses and holds_yes_and_no(column)
        return holds_yes_and_no(column, *_STATUSES) and not bare
    if route in (("name",), ("city",), ("state",), ("country",), ("group",)):
        return column.kind == "text" and not holds_yes_and_no(column, *_STATUSES)
    figures = sum(bool(_FIGURE.match(text)) or says(text, "unlimited") for text in column.glance)
    return own.is_text or column.kind == "number" or 2 * figures > len(column.glance)


def _pick_by_words(source: Source, shape: Shape) -> None:
    rivals: dict[Route, list[tuple[float, Column]]] = defaultdict(list)
    whole = {route[0] for route, pick in source.picks.items() if pick.why == MAPPED}
    for column in source.free():
        score, route = worded_route(column.heading, shape)
        if route == ("state",) and not _suits(column, route, shape):
            route = ("status",) if "status" in shape.fields else ()
        if not route or route in source.picks or route[0] in source.said.fill:
            continue
        if route[0] in whole and route[-1] != "sd":
            continue
        if len(route) == 1 and any(
            other[:1] == route and other[1] != "sd" for other in source.picks
        ):
            continue
        if route == ("name",):
            if score < LIKELY + 1:  # a contact's or a manager's
                continue
            score += name_fit(column.heading, source.table)
        if _suits(column, route, shape):
            rivals[route].append((score, column))
    for route, scored in rivals.items():
        best = max(score for score, _ in scored)
        columns = [column for score, column in scored if score > best - _CLOSE]
        if len(columns) == 1 or route[0] in (*PLACE_NAMES, "name"):
            source.picks[route] = Pick(columns[0], _BY_WORDS)
        else:
            source.tied[str(route[0])] = columns


def _pick_bare_parts(source: Source, bare: list[tuple[Route, Column]]) -> None:
    guessed = []
    for route, column in bare:
        whole = route[:1] in source.picks and route[-1] != "sd"
        if not whole and route not in source.picks and column.index not in source.taken:
            if column.kind == "text" and route[-1] in _PARTS:
                continue
            source.picks[route] = Pick(column, "Its heading names a part of that column.")
            guessed += [(route, column)] if route[-1] in ("low", "high", "mode") else []
    if len(guessed) > 1:
        route, first = guessed[0]
        headings = " and ".join(quoted(column.heading) for _, column in guessed)
        message = (
            f"{headings} were read as the range of an uncertain {route[0]}. If they are something "
            "else, such as the sizes of network_design, say so in `mapping`."
        )
        place = source.block.place(None, first.index)
        source.notices.append(("assumed_distribution", "check", place, message))


def _settle_parts(source: Source) -> None:
    """`Max Capacity` alone is the capacity, and `Peak Demand` beside `Demand` is a remark."""
    picks = source.picks
    for name in {route[0] for route in picks if len(route) == 2}:
        loose = {
            route[1]: route
            for route, pick in picks.items()
            if route[0] == name and len(route) == 2 and route[1] in _PARTS
            if pick.column and pick.why != MAPPED and "." not in pick.column.heading
        }
        if (name, "distribution") in picks:
            continue
        if (name,) in picks or (name, "mean") in picks:
            spare = ["low", "high", "mode", *(["mean"] if (name,) in picks else [])]
            whole = source.column((name,)) or source.column((name, "mean"))
            if whole and all(whole.texts):
                for part in loose.keys() & spare:
                    del picks[loose.pop(part)]
        others = [route for route in picks if route[0] == name]
        if len(others) == 1 and loose.keys() & {"mean", "high"}:
            picks[name,] = picks.pop(others[0])
        elif len(others) == 1 and loose:
            del picks[others[0]]
        elif name == "capacity" and loose.keys() == {"low", "high"} and not source.notices:
            message = "The least and the most were read as the range of an uncertain capacity."
            source.notices.append(("assumed_distribution", "check", source.block.place(), message))


def _pick_by_sheet_name(source: Source, shape: Shape) -> None:
    """The only numbers in `capacity.csv` are the capacities, whatever their heading."""
    if any(shape.at(route).types & {"number"} for route in source.picks if route[0] not in _AXES):
        return
    numbers = [column for column in _amounts(source) if not column.is_counter] or [
        *_amounts(source)
    ]
    if len(numbers) != 1 or source.tied:
        return
    for title in source.sheet.titles:
        score, route = worded_route(title, shape)
        if score > 1.5 and "number" in shape.at(route).types and route[0] not in _AXES:
            source.picks[route[:1]] = Pick(numbers[0], "Recognized by the sheet's name.")
            return


def _amounts(source: Source) -> Iterator[Column]:
    unfit = {"id", "aside", "postcode", "lat", "lon", "x", "y"}
    return (c for c in source.free() if c.kind == "number" and not c.senses & unfit)


def _settle_position(source: Source) -> None:
    """One kind of position is kept: degrees go before a geometry, and that before x and y."""
    picks = source.picks

    def has(*axes: str) -> bool:
        return all((column := source.column((axis,))) and column.glance for axis in axes)

    def is_mapped(*axes: str) -> bool:
        return any(picks[axis,].why == MAPPED for axis in axes if (axis,) in picks)

    if POSITION not in picks and not has("lat", "lon") and not is_mapped(*_AXES):
        for column in source.free():
            shaped = column.glance and all(map(is_wkt, column.glance))
            named = column.senses & {"coordinate", "lat", "place"} and column.kind == "text"
            if shaped or (named and not has("x", "y") and all(map(pair_in, column.glance))):
                picks[POSITION] = Pick(column, "Its cells hold positions.")
                break
    spare: tuple[str, ...] = ()
    if POSITION in picks:
        spare = _AXES
    elif is_mapped("x", "y"):
        spare = ("lat", "lon")
    elif has("lat", "lon") and has("x", "y"):
        spare = ("x", "y")
    for axis in spare:
        if not is_mapped(axis):
            picks.pop((axis,), None)


def _pick_current(source: Source) -> None:
    status = source.column(("status",))
    for column in [*([status] if status else []), *source.free()]:
        if (
            column.kind == "text"
            and any(says(text, "existing") for text in column.glance)
            and all(any(says(text, one) for one in _STATUSES) for text in set(column.sample))
        ):
            source.picks["current",] = Pick(column, "Its cells say which sites exist.")
            return
