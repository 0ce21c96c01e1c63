"""A table from its sheets: repeated rows summed, further sheets joined or appended."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from app.files.reading.sheets import Place
from app.files.reading.sources import ID, Source
from app.files.reading.values.cells import Context
from app.files.reading.values.rows import QUANTITIES, Row, cell_of
from app.files.shapes import Shape
from app.schemas.faults import Path, quoted
from app.schemas.results import listed


@dataclass
class Table:
    name: str
    key: tuple[str, ...]
    """The columns that tell one row from another."""
    rows: list[Row] = field(default_factory=list)
    positions: dict[Source, Sequence[int | None]] = field(default_factory=dict)
    """For each row of each sheet, which row of the table it went into."""
    written: dict[str, dict[str, str]] = field(default_factory=dict)
    """By group: the ids that were changed to keep them apart, by what their sheet has."""
    strangers: dict[Source, dict[str, int]] = field(default_factory=dict)
    """The ids of a joined sheet that the table lacks, each with its row."""

    def place(self, path: Path) -> Place:
        first = next(iter(self.positions))
        if not path or not isinstance(path[0], int):
            return first.sheet.place
        sources = sorted(self.positions, key=lambda one: not path[1:] or path[1] not in one.fields)
        for source in sources:
            if path[0] in (positions := self.positions[source]):
                if source.frame:
                    return source.sheet.place
                return cell_of(source, positions.index(path[0]), path[1:])
        return first.sheet.place

    def add(self, context: Context, source: Source, rows: list[Row]) -> None:
        for name, value in source.said.fill.items():
            for row in rows:
                row.setdefault(name, value)
        if self.key == ID:
            self._add_by_id(context, source, rows)
        elif not self.key or not (self.rows or source.said.repeated):
            self.positions[source] = range(len(self.rows), len(self.rows) + len(rows))
            self.rows += rows
        else:
            self._merge(source, rows, {self._key(row): at for at, row in enumerate(self.rows)})

    def _key(self, row: Row) -> Hashable:
        return tuple(map(str, map(row.get, self.key)))

    def _add_by_id(self, context: Context, source: Source, rows: list[Row]) -> None:
        if not source.said.repeated:
            _refuse_repeats(source, rows)
        group = source.said.fill.get("group")
        known = {row["id"]: at for at, row in enumerate(self.rows)}
        groups = {str(self.rows[known[r["id"]]].get("group")) for r in rows if r["id"] in known}
        if group is not None and groups - {str(group)}:
            self._keep_groups_apart(rows, known, str(group))
            known = {row["id"]: at for at, row in enumerate(self.rows)}
        folded = {own.casefold(): at for own, at in known.items()} | known
        found = [folded.get(row["id"], folded.get(row["id"].casefold())) for row in rows]
        if all(at is None for at in found):
            self._merge(source, rows, {})
            return
        kept = [row for row, at in zip(rows, found, strict=True) if at is not None]
        for row, at in zip(rows, found, strict=True):
            row["id"] = row["id"] if at is None else self.rows[at]["id"]
        self.strangers[source] = {r["id"]: n for n, r in enumerate(rows) if found[n] is None}
        self._merge(source, kept, {self._key(row): at for at, row in enumerate(self.rows)})
        self.positions[source] = found
        joined = {self.rows[at].get("group") for at in found if at is not None}
        given = source.fields - {"id"}
        lacking = [r["id"] for r in self.rows if r.get("group") in joined and not given & r.keys()]
        if lacking and given:
            message = f"It has nothing for {listed(lacking)} of {self.name}."
            context.warnings.add("unknown_ids", "check", source.sheet.place, message, lacking)

    def _keep_groups_apart(self, rows: list[Row], known: dict[str, int], group: str) -> None:
        """A plant and a warehouse may both be called Reno, or both be number 1."""
        for row in rows:
            if (at := known.get(row["id"])) is not None:
                self.written.setdefault(group, {})[row["id"]] = f"{group} {row['id']}"
                if not self.rows[at]["id"].isdigit():
                    row.setdefault("name", row["id"])
                row["id"] = f"{group} {row['id']}"

    def _merge(self, source: Source, rows: list[Row], known: dict[Hashable, int]) -> None:
        earlier, positions = len(self.rows), []
        seen: set[int] = set()
        for index, row in enumerate(rows):
            at = (
                known.setdefault(self._key(row), len(self.rows))
                if earlier or source.said.repeated
                else index
            )
            if at == len(self.rows):
                self.rows.append(row)
            else:
                summed = source.said.repeated == "sum" and (at in seen or at >= earlier)
                _combine(source, index, self.rows[at], row, summed)
                seen.add(at)
            positions.append(at)
        self.positions[source] = positions


def _combine(source: Source, index: int, into: Row, row: Row, summed: bool) -> None:
    for name, value in row.items():
        if name not in into:
            into[name] = value
        elif summed and name in QUANTITIES and type(value) is type(into[name]) is float:
            into[name] += value
        elif (summed and name in QUANTITIES) or (into[name] != value and name != "name"):
            place = source.sheet.place if source.frame else cell_of(source, index, (name,))
            about = " ".join(quoted(row[key]) for key in ("id", "from", "to") if key in row)
            if summed and name in QUANTITIES:
                raise place.refusal(f"Only plain numbers can be summed, and {name} is none.")
            raise place.refusal(f"{about or 'The row'} has another {name} elsewhere. Keep one.")


def _refuse_repeats(source: Source, rows: list[Row]) -> None:
    counts = Counter(row["id"] for row in rows)
    if len(counts) == len(rows):
        return
    first: dict[str, int] = {}
    index = next(at for at, row in enumerate(rows) if first.setdefault(row["id"], at) != at)
    own, repeated = rows[index]["id"], [own for own, count in counts.items() if count > 1]
    more = f" {len(repeated):,} ids are repeated: {listed(repeated)}." if repeated[1:] else ""
    advice = " Each row needs its own."
    if source.fields & {*QUANTITIES}:
        mapping = f'{{"{source.table}": {{"repeated": "sum"}}}}'
        advice = f" To add up the rows of each id, give `mapping` as {mapping}."
    message = f"The id {quoted(own)} is in {source.block.line(first[own])} too.{more}{advice}"
    raise cell_of(source, index, ID).refusal(message)


def refuse_lacking(source: Source, shape: Shape, given: set[str]) -> None:
    """A column that is needed, and that no heading or several headings fit."""
    if source.refusal:
        raise source.refusal
    needed = {*shape.required & shape.fields.keys(), *QUANTITIES, "lat", "lon", "x", "y"}
    for name, columns in source.tied.items():
        if name in needed and name not in given:
            raise source.block.place(None, columns[1].index).refusal(
                f"This column and {quoted(columns[0].heading)} could both be {name}. Remove one, "
                "or choose with `mapping`."
            )
    for name in shape.fields if source.block.rows else ():
        if name in shape.required and name != "id" and name not in given:
            texts = [quoted(c.heading) for c in source.outline.columns[:12] if c.heading]
            raise source.block.place().refusal(
                f"There is no column {name}; the headings are {', '.join(texts) or 'missing'}. "
                "Rename one, or name it in `mapping`."
            )


def fill_in(rows: Any, values: dict[str, Any]) -> None:
    for row in rows if isinstance(rows, list) and values else ():
        for name, value in values.items() if isinstance(row, dict) else ():
            if row.get(name) is None:
                row[name] = value
