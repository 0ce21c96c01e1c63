"""What was not read, and whether the plan may be wrong for lack of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from app.files.reading.meaning import FACILITY_KINDS, LIKELY, best_fit, fit, name_fit
from app.files.reading.outline import Column, Outline
from app.files.reading.recognition.columns import worded_route
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.ids import Party
from app.files.reading.recognition.lanes import ROLES, role_of
from app.files.reading.recognition.layouts import looks_like_lanes
from app.files.reading.recognition.margins import is_total
from app.files.reading.sheets import COUNTER, Sheet
from app.files.reading.sources import Source
from app.files.reading.words import senses_of
from app.schemas.faults import quoted
from app.schemas.results import Notice, listed
from app.schemas.structure import pair_fields_of

_COSTS = ("fixed_cost", "handling_cost", "unit_cost", "unserved_cost")
_QUANTITIES = ("demand", "supply", "quantity", "capacity")
_MONEY = {"cost", "money", "rent", "investment", "price", "rate", "tariff", "freight"}
_AMOUNTS = {"demand", "quantity", "orders", "population", "households", "weight", "supply"}
_AMOUNTS |= {"capacity", "storage", "measure", "revenue", "returns"}
_HARMLESS = {
    "id",
    "postcode",
    "status",
    "current",
    "probability",
    "factor",
    "name",
    "aside",
    "lat",
    "lon",
    "x",
    "y",
    "coordinate",
    "time",
    "type",
    "state",
}
_OFFERED = ("postcode", "city", "state", "country", "current_site")  # empty in a template
_FREIGHT = ("transport_cost", "transport_rate", "collection_cost", "transfer_cost")


@dataclass
class Leftovers:
    found: Findings
    sheets: dict[Sheet, list[str]] = field(default_factory=dict)
    """The unused sheets, each with what it might be."""
    columns: dict[Sheet, dict[Column, list[str]]] = field(default_factory=dict)
    """The unused columns of the sheets that are used."""

    @classmethod
    def of(cls, found: Findings) -> "Leftovers":
        left = cls(found)
        for sheet in found.catalog.sheets:
            if sources := [source for source in found.sources if source.sheet is sheet]:
                left.columns[sheet] = {c: left._could_be(c, sources) for c in _unread(sources)}
            elif sheet not in found.set_aside:
                left.sheets[sheet] = left._sheet_could_be(sheet) if sheet.has_cells else []
        return left

    def notices(self) -> Iterator[Notice]:
        for sheet, fields in self.sheets.items():
            where, ids = sheet.place.words, [sheet.title]
            if fields:
                message = (
                    f"{where} was not used, but might be {' or '.join(fields[:3])}. Name it in "
                    "`mapping`, or leave it out."
                )
                yield Notice(code="unread_data", message=message, ids=ids, severity="check")
            elif self._is_failed_export(sheet):
                message = f"{where} has no rows that can be read, so the plan is made without it."
                yield Notice(code="unread_data", message=message, ids=ids, severity="check")
            else:
                yield Notice(code="unused_sheet", message=f"{where} was not used.", ids=ids)
        for sheet, columns in self.columns.items():
            where = sheet.place.words
            if doubts := {c.key: fields for c, fields in columns.items() if fields}:
                guesses = [
                    f"{quoted(key)} ({' or '.join(own[:3])}?)" for key, own in doubts.items()
                ]
                message = (
                    f"{where}: These columns were not used, and the plan may need them: "
                    f"{listed(guesses)}. Name them in `mapping`, or list them there under `ignore`."
                )
                yield Notice(
                    code="unread_data", message=message, ids=list(doubts), severity="check"
                )
            if others := [c.heading or c.key for c, fields in columns.items() if not fields]:
                message = f"{where}: These columns were not used: {listed(others, 20)}."
                yield Notice(code="unused_columns", message=message, ids=others)

    def network_features(self) -> list[str]:
        """What the files hold that only `network_design` takes."""
        if self.found.has_groups:
            return []
        columns = [column for own in self.columns.values() for column in list(own)[:200]]
        tied = [c for one in self.found.sources for own in one.tied.values() for c in own]
        titles = [senses_of(" ".join(sheet.titles)) for sheet in self.sheets if sheet.has_cells]
        for sheet in (sheet for sheet in self.sheets if sheet.has_cells):
            if senses_of(" ".join(sheet.titles)) & {"demand", "fixed", "capacity", "cost"}:
                columns += self.found.catalog.outline(sheet).searched
        numbers = [column for column in columns if column.kind == "number"]
        varied = [c for c in columns if c.kind == "text" and len(set(c.sample)) > 1]
        sized = [c for c in numbers if "small" in c.senses or c.senses in ({"low"}, {"high"})]
        features = {
            "products": any(senses - {"filler"} == {"product"} for senses in titles)
            or any(fit(c.heading, "columns", "product") and "type" not in c.senses for c in varied)
            or sum("product" in column.senses for column in numbers) > 1
            or sum("demand" in c.senses and "digits" not in c.senses for c in tied) > 1,
            "sizes of sites": any("size" in senses for senses in titles)
            or len(sized) > 1
            or any(self._repeats_ids(c) for c in varied if "size" in c.senses),
            "a minimum load": any(fit(c.heading, "columns", "min_load") for c in numbers),
            "several tiers of sites": bool(self.found.of("sites"))
            and any("sites" in own for own in self.sheets.values()),
        }
        return [name for name, is_there in features.items() if is_there]

    def _repeats_ids(self, column: Column) -> bool:
        ids = (s.column(("id",)) for s in self.found.sources if s.sheet is column.block.sheet)
        return any(own and not own.is_unique for own in ids)

    def _open(self, table: str, names: tuple[str, ...]) -> list[str]:
        """Those of these columns that stay at their default."""
        found = self.found
        off = {
            name for one in found.of(table) for name, to in one.said.columns.items() if to is None
        }
        given = found.columns_read(table) | off
        if table == "customers" and found.has("demands"):
            given |= {*_QUANTITIES}
        if table == "sites" and found.has("sizes"):
            given |= found.columns_read("sizes")
        fields = found.row(table).fields
        return [f"{table}.{name}" for name in names if name in fields and name not in given]

    def _could_be(self, column: Column, sources: list[Source]) -> list[str]:
        options: list[str] = []
        for source in sources:
            tied = [n for n, own in source.tied.items() if column.index in (c.index for c in own)]
            options += [f"{source.table}.{name}" for name in tied]
            if _may_matter(column):
                if source.frame and is_total(column.heading):
                    continue
                if source.layout != "table":
                    options += self._of_lanes(column.heading)
                elif source.said.repeated != "merge":
                    options += self._of_table(column.heading, source.table)
        return list(dict.fromkeys(options))

    def _of_table(self, heading: str, table: str) -> list[str]:
        senses, shape = senses_of(heading), self.found.row(table)
        score, route = worded_route(heading, shape)
        if "min_load" not in shape.fields and fit(heading, "columns", "min_load"):
            return []
        if route[:1] and route[0] in _COSTS and score >= LIKELY and "total" not in senses:
            return [f"{table}.{route[0]}"]  # costs add up, so a second one matters too
        if senses & _HARMLESS:
            return []
        if senses & _MONEY and "revenue" not in senses:
            lanes = (
                self._of_lanes(heading)
                if role_of([heading]) == "rate" or senses & {"transport"}
                else []
            )
            return [
                *lanes,
                *self._open(table, _COSTS),
                *self._open(table, _QUANTITIES[:3] * bool(senses & _AMOUNTS)),
            ]
        if "distance" in senses or "length" in senses:
            return self._of_lanes(heading)
        if senses & _AMOUNTS:
            return self._open(table, _QUANTITIES)
        return self._open(table, (_COSTS[0], *_QUANTITIES))

    def _of_lanes(self, text: str) -> list[str]:
        found, senses = self.found, senses_of(text)
        role = best_fit(text, "lanes", ROLES)[1] or role_of([text])
        if found.has_groups:
            read = found.columns_read("lanes")
            lengths, freight = ["lanes.distance"] * ("distance" not in read), ["lanes.unit_cost"]
            priced = bool(read & {"unit_cost", "rate", "tariff"})
        else:
            names = pair_fields_of(found.schema)
            lengths = [name for name in ("distance",) if name in names and found.is_open(name)]
            freight = [name for name in _FREIGHT if name in names and name not in found.settled]
            priced = any(map(found.has, _FREIGHT))
            freight.sort(
                key=lambda name: (name.endswith("rate") != (role == "rate"), found.has(name))
            )
        if role in ("cost", "rate", "cost_or_rate") or senses & _MONEY:
            return (
                []
                if senses & {"aside", "revenue"} or (priced and "total" in senses)
                else freight[:1]
            )
        if role in ("distance", "time"):
            return lengths
        if senses & _AMOUNTS:
            return [
                own for table in found.needed_tables for own in self._open(table, _QUANTITIES[:3])
            ]
        return [] if senses & _HARMLESS else [*lengths, *([] if priced else freight[:1])]

    def _is_failed_export(self, sheet: Sheet) -> bool:
        """It is blank but named like data, and something else was taken in its place."""
        if sheet.has_cells and len(sheet.grid.rows) > 1:
            return False
        if sheet.alone and (role_of(sheet.titles) or _is_named(sheet, "lanes")):
            return True
        return any(
            _is_named(sheet, table)
            and not any(_is_named(source.sheet, table) for source in self.found.of(table))
            for table in self.found.needed_tables
        )

    def _sheet_could_be(self, sheet: Sheet) -> list[str]:
        found, outline = self.found, self.found.catalog.outline(sheet)
        title = " ".join(sheet.titles)
        numbers = [c for c in outline.searched if _may_matter(c)]
        named = [name for name in found.settings.overridden if found.catalog.is_called(sheet, name)]
        if not numbers or named or "result" in senses_of(title):
            return []
        tables = self._tables_named_in(outline)
        if looks_like_lanes(outline) and (tables or role_of(sheet.titles)):
            if role_of(sheet.titles) or sum(bool(c.senses) for c in numbers) < len(numbers) > 1:
                texts = [c.heading for c in numbers if role_of([c.heading])] or [title]
            else:
                texts = [column.heading for column in numbers]
            if senses_of(title) & {"current", "orders"} and not role_of(sheet.titles):
                texts = [text for text in texts if senses_of(text) & _AMOUNTS]
            return list(dict.fromkeys(own for text in texts[:10] for own in self._of_lanes(text)))
        options = [
            own for t in tables for c in numbers[:20] for own in self._of_table(c.heading, t)
        ]
        options = [own for own in options if own in self._open(*_split(own))]
        for table in found.needed_tables:
            score, route = worded_route(sheet.title, found.row(table))
            options += self._open(table, (str(route[0]),)) if score >= LIKELY - 0.5 else []
            is_kind = _is_named(sheet, table) or (
                table == "sites" and senses_of(title) & FACILITY_KINDS
            )
            placed = any(
                c.senses & {"lat", "x", "city", "capacity", "fixed"} for c in outline.searched
            )
            if is_kind and placed and table not in tables and table not in found.settled:
                options.append(table)
        if role_of(sheet.titles) and not options:
            options = self._of_lanes(title)
        return list(dict.fromkeys(options))

    def _tables_named_in(self, outline: Outline) -> list[str]:
        """Those whose ids it has, down a column or along its header."""
        keys = [
            c.sample
            for c in outline.searched[:10]
            if c.kind == "text" or c.senses & {"id"} or c.is_counter
        ]
        keys.append([column.heading for column in outline.searched])
        return [
            table
            for table, party in self._parties.items()
            if any(party.fit(own) for own in keys)
            or (len(keys) == 1 and len(outline.block.rows) == len(party.ids))
        ]

    @cached_property
    def _parties(self) -> dict[str, Party]:
        return {table: Party.of(self.found, table) for table in self.found.needed_tables}


def _may_matter(column: Column) -> bool:
    """Numbers, but not those that count the rows or name years."""
    if column.kind != "number" or (column.is_counter and not column.senses & _MONEY):
        return False
    years = all(len(text) == 4 and text[:2] in ("19", "20") for text in column.glance)
    return not (years and "period" in column.senses and not column.senses & (_MONEY | _AMOUNTS))


def _split(name: str) -> tuple[str, tuple[str, ...]]:
    table, _, column = name.partition(".")
    return table, (column,)


def _is_named(sheet: Sheet, table: str) -> bool:
    return name_fit(" ".join(sheet.titles), table) >= LIKELY


def _unread(sources: list[Source]) -> list[Column]:
    """Several fields may read one sheet, so a column is unused only if all pass it by."""
    straight = [source for source in sources if source.block.lines is None] or sources
    gone = {index for source in straight for index in source.taken | source.ignored}
    return [
        column
        for column in straight[0].outline.columns
        if column.index not in gone and column.heading != COUNTER
        if column.glance or (column.heading and column.heading not in _OFFERED)
    ]
