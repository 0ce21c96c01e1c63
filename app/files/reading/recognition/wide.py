"""A column for each product, or for each size: every such column gives rows of its own."""

import re
from collections.abc import Iterator

from app.files.reading.meaning import best_fit
from app.files.reading.outline import Column, is_worded
from app.files.reading.recognition.columns import give_up, is_weak
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.ids import Party, ids_of
from app.files.reading.recognition.margins import is_total
from app.files.reading.recognition.tables import table_source
from app.files.reading.request import SheetMapping
from app.files.reading.sources import ID, MAPPED, Pick, Source
from app.files.reading.words import plain, senses_of, words_of

_AMOUNTS = {"demand", "quantity", "orders"}
_NO_NAME = _AMOUNTS | {"filler", "period", "measure", "multiplier", "per"}
_NO_PRODUCT = {"id", "aside", "calendar", "revenue", "cost", "money", "penalty", "postcode"}
_NO_PRODUCT |= {"lat", "lon", "x", "y", "sd", "low", "high", "mean", "mode", "total", "population"}
_SIZES = {"small", "low", "high"}
_OF_A_SIZE = ("fixed_cost", "capacity", "handling_cost")


def find_demand_by_product(found: Findings) -> None:
    if not found.is_open("demands"):
        return
    products = {
        t.casefold(): t for s in found.of("products") if (c := s.column(ID)) for t in c.texts
    }
    for host in _hosts(found, "customers"):
        is_demand = bool(senses_of(" ".join(host.sheet.titles)) & _AMOUNTS)
        taken = [pick.column for route, pick in host.picks.items() if route == ("demand",)]
        if host.why == MAPPED and taken:
            continue
        columns = sorted({*host.free(), *filter(None, taken)}, key=lambda column: column.index)
        named = {c: name for c in columns if c.kind == "number" and (name := _product(c, products))}
        sure = {
            column: name
            for column, name in named.items()
            if name.casefold() in products or column.senses & {*_AMOUNTS, "product"}
        }
        if len(sure) > 1 or any(name.casefold() in products for name in sure.values()):
            named = sure
        elif len(named) < 2 or _has_demand(found, is_outranked=is_demand and not host.why):
            continue
        if len(set(named.values())) < len(named) or not host.column(ID):
            continue
        sources = [
            _rows_of(host, "demands", "customer", {"quantity": column}, {"product": name})
            for column, name in named.items()
        ]
        if named is not sure and not is_demand:
            message = f"{', '.join(named.values())} were read as the demands for these products."
            sources[0].notices.append(("assumed_field", "check", host.block.place(), message))
        found.sources += sources
        for source in found.of("customers"):
            give_up(source, "demand")
            source.refusal = None
        return


def _has_demand(found: Findings, *, is_outranked: bool) -> bool:
    """A sheet of its own goes before a column that is only likely."""
    weak = is_outranked and any(is_weak(source, "demand") for source in found.of("customers"))
    return "demand" in found.columns_read("customers") and not weak


def _product(column: Column, products: dict[str, str]) -> str | None:
    """The product that a heading names: `frozen` in `Frozen demand (pallets)`."""
    if own := products.get(column.heading.casefold()):
        return own
    words = words_of(column.heading)
    name = re.sub(r"\(([^()]*)\)|\[([^][]*)\]", _unless_units, column.heading)
    for word in words:
        if word.senses & _NO_NAME and (len(word.text) > 1 or not word.text.isascii()):
            name = re.sub(rf"(?<![a-z]){re.escape(word.written)}", "", name, count=1)
    name = name.strip(" _-.:/")
    if own := products.get(name.casefold()) or products.get(name.casefold().partition(" ")[2]):
        return own
    is_year = re.search(r"(?<![0-9])(19|20)[0-9]{2}(?![0-9])", name)
    if products or column.senses & _NO_PRODUCT or is_year or column.is_counter or is_total(name):
        return None
    return name if name and not (is_worded(name) and "product" not in senses_of(name)) else None


def _unless_units(bracket: re.Match[str]) -> str:
    text = bracket[1] or bracket[2] or ""
    words = words_of(text)
    return "" if all(w.senses & _NO_NAME - {"filler"} for w in words) else text


def find_sizes(found: Findings) -> None:
    """`Fixed cost small` and `Fixed cost large`, or `Low` and `High` in `fixed_cost.csv`."""
    if not found.is_open("sizes"):
        return
    parts = [
        (host, size, name, column)
        for host in _hosts(found, "sites")
        if host.column(ID) and host.why != MAPPED
        for column in host.outline.searched
        for size, name in _size(host, column)
    ]
    if len({size for _, size, name, _ in parts if name == "fixed_cost"}) < 2:
        return
    for host, size, name, column in parts:
        found.sources.append(_rows_of(host, "sizes", "site", {name: column}, {"size": size}))
        for route in [route for route, pick in host.picks.items() if pick.column is column]:
            give_up(host, str(route[0]))
        if column in host.tied.get(name, ()):
            give_up(host, name)
        host.refusal = None


def _size(host: Source, column: Column) -> Iterator[tuple[str, str]]:
    word = next((word for word in words_of(column.heading) if word.senses & _SIZES), None)
    if word and column.kind == "number":
        rest = plain(column.heading).replace(word.written, " ")
        for text in (rest, *host.sheet.titles):
            if name := best_fit(text, "columns", _OF_A_SIZE)[1]:
                yield word.written.casefold(), name
                return


def _hosts(found: Findings, table: str) -> Iterator[Source]:
    """The table's own sheets, and any others that have its ids."""
    yield from found.of(table)
    party = Party.of(found, table)
    for sheet in found.free_sheets():
        for across in (False, True):
            if across and len(found.catalog.outline(sheet).block.rows) > 100:
                continue
            if table == "customers" and not senses_of(" ".join(sheet.titles)) & _AMOUNTS:
                continue
            if max(map(len, sheet.grid.rows)) > found.catalog.outline(sheet).block.width:
                continue
            source = table_source(found, table, sheet, "", SheetMapping(across=across))
            if source.column(ID) and party.fit(ids_of(source)):
                yield source
                break


def _rows_of(
    host: Source, table: str, key: str, columns: dict[str, Column], fill: dict[str, str]
) -> Source:
    why = f"It has a column for each {next(iter(fill))}."
    said = SheetMapping(fill=fill, across=host.said.across or None, where=host.said.where)
    source = Source((table,), host.outline, why, said)
    source.picks[key,] = Pick(host.column(ID), f"It has the ids of {host.table}.")
    source.picks |= {(name,): Pick(column, why) for name, column in columns.items()}
    source.notices = [notice for notice in host.notices if notice[0] == "total_row"]
    return source
