"""How a sheet of lanes is laid out: as a list or as a matrix, and which end is which."""

import re
from dataclasses import dataclass, replace
from itertools import permutations

from app.files.quoting import from_cell
from app.files.reading.meaning import PLACE_KINDS, best_fit, name_fit
from app.files.reading.names import key_of, sheet_keys, spellings
from app.files.reading.outline import Column, Outline, counts_up, is_number, is_worded
from app.files.reading.recognition.ids import Party
from app.files.reading.recognition.margins import is_margin, margin_rows, without
from app.files.reading.sheets import HEADER_WITHIN, Cells, Sheet, filled, label
from app.files.reading.sources import Frame, Side
from app.files.reading.words import VOCABULARY, senses_of
from app.schemas.results import Severity

Ends = tuple[Party, Party]

_END_SENSES = PLACE_KINDS | {"from", "to", "source", "rival", "city", "postcode"}
_LANE_SENSES = {"distance", "lane", "transport", "freight", "travel", "time"}


@dataclass(frozen=True)
class Lanes:
    """A sheet that was found to hold lanes between two parties."""

    outline: Outline
    ends: Ends
    score: float
    columns: tuple[Column, Column] | None = None
    """Of a list: from and to."""
    frame: Frame | None = None
    doubt: tuple[Severity, str] | None = None


def end_columns(outline: Outline) -> list[Column]:
    """Those whose heading or content could name a place."""
    return [
        column
        for column in outline.searched[:30]
        if (column.kind == "text" or column.senses & (_END_SENSES | {"id", "name"}))
        and not column.senses & {"lat", "lon", "x", "y", "cost", "distance", "aside", "type"}
        and column.glance
    ]


def looks_like_lanes(outline: Outline) -> bool:
    """Without knowing any ids."""
    columns, titles = outline.searched, senses_of(" ".join(outline.sheet.titles))
    ends = [c for c in end_columns(outline) if not c.senses & {"current", "serving"}]
    if any("from" in a.senses and "to" in b.senses for a, b in permutations(ends, 2)):
        return True
    values = [c for c in columns if c.kind == "number" and c not in ends]
    priced = any(best_fit(c.heading, "lanes", VOCABULARY["lanes"])[0] for c in values)
    repeated = [c for c in ends if len(set(c.sample)) < len(c.sample)]
    unique = [c for c in ends if c not in repeated and "id" not in c.senses]
    if len(repeated) > 1 and not unique and (priced or titles & _LANE_SENSES):
        return not any(c.senses & PLACE_KINDS and c not in repeated for c in ends)
    if any(c.senses & {"lat", "x", "coordinate"} and is_worded(c.heading) for c in columns):
        return False
    kinds = titles & PLACE_KINDS - {"site", "candidate", "place"}
    tiers = {frozenset(c.senses & PLACE_KINDS) for c in ends} - {frozenset()}
    if len(tiers) > 1 and priced and (len(kinds) != 1 or titles & _LANE_SENSES):
        return True
    lanes = [c for c in columns if c.kind == "number" and not is_margin(c.heading)]
    lanes = [c for c in lanes if not is_worded(c.heading)]
    words = [c for c in columns if c.kind == "text"]
    many = len(lanes) > 1 and len(words) <= 1 and len(outline.block.rows) > 1
    if many and words and margin_rows(outline, words[0].index):
        return len(margin_rows(outline, words[0].index)) < len(outline.block.rows) - 1
    of_places = titles & (PLACE_KINDS | {"demand", "fixed", "capacity", "product", "supply"})
    known = any(is_margin(c.heading) for c in columns)
    return many and (bool(titles & _LANE_SENSES) or len(kinds) > 1 or not (of_places or known))


def as_list(outline: Outline, ends: Ends) -> Lanes | None:
    """Two columns of ids, whatever their headings."""
    named = end_columns(outline)
    options = [c for c in outline.searched[:30] if c in named or not _is_amount(c)]
    fits = {
        (column, side): party.fit(set(column.sample), named=column in named)
        for column in options
        for side, party in enumerate(ends)
    }
    scored = [
        (fits[a, 0] + fits[b, 1], _told(a, b, ends), -a.index - b.index, a.index < b.index, a, b)
        for a, b in permutations(options, 2)
        if fits[a, 0] and fits[b, 1]
    ]
    if not scored:
        return None
    score, told, *_, first, second = max(scored, key=lambda s: (s[0] + s[1] / 10, s[2], s[3]))
    doubt = None
    if not told and fits[second, 0] + fits[first, 1] == score:
        message = (
            f"The ids fit either way round; {first.key} was read as from ({ends[0].tier.table}) "
            f"and {second.key} as to. To say which, head them after their tables."
        )
        doubt = "check", message
    return Lanes(outline, ends, score, (first, second), doubt=doubt)  # type: ignore[arg-type]


def _is_amount(column: Column) -> bool:
    return bool(best_fit(column.heading, "lanes", VOCABULARY["lanes"])[0]) or is_margin(
        column.heading
    )


def _told(first: Column, second: Column, ends: Ends) -> float:
    """How much the headings say that this is the way round."""
    told = ("from" in first.senses) + ("to" in second.senses) + 0.0
    for column, party, other in ((first, *ends), (second, ends[1], ends[0])):
        told += _suggests(column.heading, party) > _suggests(column.heading, other)
    return told


def _suggests(text: str, party: Party) -> float:
    group = senses_of(party.tier.group or "") & senses_of(text)
    return name_fit(text, party.tier.table) + bool(group)


def as_matrix(sheet: Sheet, ends: Ends, rows_are: Side | None) -> Lanes | None:
    """With ids along its top, and down its side or else a row for each."""
    rows = sheet.grid.rows[:HEADER_WITHIN]
    widths = [len(row) - row.count("") for row in rows]
    for at, row in enumerate(rows):
        if 2 * widths[at] < max(widths) or not _may_have_ids(row, ends):
            continue
        texts = [from_cell(label(cell)) for cell in row if filled(cell)]
        if not (top := _as_ids(texts, ends)):
            continue
        if all(map(is_number, texts)) and len(set(texts)) < len(texts):
            continue
        outline = Outline.below(sheet, at)
        block = outline.block
        if block.rows and all(len(line) == block.width + 1 for line in block.rows[:HEADER_WITHIN]):
            outline = replace(
                outline, block=replace(block, header=("", *block.header))
            )  # as R does
        return _framed(outline, ends, rows_are, top)
    return None


def by_shape(outline: Outline, ends: Ends, rows_are: Side | None) -> Lanes | None:
    """Without ids along its top: a column for each row of one table, in that table's order."""
    block = outline.block
    options = [outline]
    if any(map(filled, block.header)) and all(is_number(c.heading) for c in outline.searched):
        options.append(replace(outline, block=block.headless()))
    elif block.rows and counts_up([label(cell) for cell in block.rows[0][:20]]):
        options.append(outline.only(range(1, len(block.rows))))
    return next(filter(None, (_framed(one, ends, rows_are, None) for one in options)), None)


def _may_have_ids(row: Cells, ends: Ends) -> bool:
    """A quick look, since a row of a large matrix is long."""
    texts = [label(cell) for cell in (*row[1:30], *row[30 :: len(row) // 30 + 1])]
    return (
        any(not is_number(t) or any(p.knows(t) for p in ends) for t in texts if t) or len(row) < 2
    )


def _as_ids(texts: list[str], ends: Ends) -> dict[str, str] | None:
    """Each heading's id, if they are ids. They may share a prefix, as in `to_Bern`."""
    margins = {text for text in (*texts[:20], *texts[-20:]) if is_margin(text)}
    amounts = [text for text in texts if text not in margins]
    for start in (0, 1):
        prefix = _shared_prefix(amounts[start:])
        for cut in dict.fromkeys(("", prefix)):
            ids = {text: text.removeprefix(cut) for text in texts}
            own = [ids[text] for text in amounts[start:]]
            named = 2 * sum(map(is_number, own[:50])) < len(own[:50])
            if any(party.fit(own, named=named or counts_up(own)) for party in ends):
                return ids
    return None


def _shared_prefix(texts: list[str]) -> str:
    found = re.match(r".*[\W_]|X(?=[0-9])", texts[0]) if texts else None
    return found[0] if found and all(text.startswith(found[0]) for text in texts) else ""


def _framed(
    outline: Outline, ends: Ends, rows_are: Side | None, ids: dict[str, str] | None
) -> Lanes | None:
    def heads_lanes(column: Column) -> bool:
        own = (ids or {}).get(from_cell(column.heading), "")
        return any(party.knows(own) for party in ends)

    filled_columns = [c for c in outline.columns if c.heading or c.glance]
    if not filled_columns or not outline.block.rows:
        return None
    first = filled_columns[0]
    options = [first, *(c for c in outline.searched if c.kind == "text" and not heads_lanes(c))]
    if (
        ids
        and heads_lanes(first)
        and first.kind != "text"
        and not _corner_side(first.heading, ends)
    ):
        options = options[1:]
    side = next((c for c in options if any(_fit(party, c) for party in ends)), None)
    labels = side or (first if first.kind == "text" or _is_index(first) else None)
    if labels:
        rows = margin_rows(outline, labels.index)
        known = {row for row in rows if any(party.knows(labels.texts[row]) for party in ends)}
        outline = without(outline, rows - known)
    columns = [
        column
        for column in filled_columns
        if column is not labels
        and (heads_lanes(column) or (column.kind == "number" and not _is_beside(column)))
    ]
    top = None if ids is None else [ids.get(from_cell(c.heading), "") for c in columns]
    down = outline.columns[side.index].texts if side else None

    def score(across: Party, along: Party) -> float:
        fits = (
            across.fit(down) if down else 0.1 * (len(outline.block.rows) == len(across.ids)),
            along.fit(top) if top else 0.1 * (len(columns) == len(along.ids)),
        )
        return sum(fits) if all(fits) else 0

    scores: dict[Side, float] = {"from": score(*ends), "to": score(*reversed(ends))}
    corner = rows_are or (_corner_side(labels.heading, ends) if labels else None)
    either = scores["from"] == scores["to"]
    chosen = rows_are or (corner or "from" if either else max(scores, key=lambda s: scores[s]))
    if not columns or not (scores[chosen] or (top and down)) or not max(scores.values()):
        return None
    tables = [party.tier.group or party.tier.table for party in ends][
        :: 1 if chosen == "from" else -1
    ]
    doubt: tuple[Severity, str] | None = None
    if not (top and down):
        strange = (labels and not side and labels.kind == "text") or (
            not top and any(c.heading and not is_number(c.heading) for c in columns)
        )
        lacking = "rows" if top else "columns" if down else "rows and columns"
        message = (
            f"Its {lacking} have no known ids, so they were taken in the order of the tables: "
            f"the rows as {tables[0]}, and the columns as {tables[1]}."
        )
        doubt = "check" if strange or (either and not corner) else "note", message
    elif either and not corner:
        message = (
            f"The ids fit either way round; the rows were read as {tables[0]} (from) and the "
            f"columns as {tables[1]} (to). To say which, write 'from \\ to' or 'to \\ from' in "
            "the corner."
        )
        doubt = "check", message
    frame = Frame(side.index if side else None, top, [column.index for column in columns], chosen)
    return Lanes(outline, ends, max(scores.values()), frame=frame, doubt=doubt)


def _fit(party: Party, column: Column) -> float:
    if column.kind == "text":
        return party.fit([text for text in column.texts if not is_margin(text)][:5000])
    return (
        party.fit(column.texts) if column.heading or column.is_counter or _is_index(column) else 0
    )


def _is_index(column: Column) -> bool:
    headed = any(map(filled, column.block.header))
    return (headed and not column.heading) or bool(column.senses & {"id"} and column.is_counter)


def _is_beside(column: Column) -> bool:
    """A column of the table that shares the sheet."""
    own = column.senses & {"lat", "lon", "x", "y", "id", "postcode", "aside"}
    return is_margin(column.heading) or (bool(own) and is_worded(column.heading))


def _corner_side(corner: str, ends: Ends) -> Side | None:
    """What the corner cell says that the rows are."""
    first = re.split(r"[\\/]", corner)[0]
    sides: tuple[Side, Side] = "from", "to"
    for side, party, other in zip(sides, ends, reversed(ends), strict=True):
        if key_of(first) in {*map(key_of, spellings(side)), *sheet_keys(party.tier.table)}:
            return side
        if _suggests(first, party) > _suggests(first, other) + 1 or senses_of(first) == {side}:
            return side
    return None
