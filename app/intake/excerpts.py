"""A few rows of a large instance, on which a change can be tried in a millisecond."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from app.schemas.base import id_text
from app.schemas.instance import BaseInstance
from app.schemas.structure import MayName, fields_of, mark_of, pair_fields_of, tables_of
from app.schemas.tables import KeyedBy, RefersTo, Row
from app.schemas.uncertain import is_distribution
from app.store.records import Json

_SAMPLE_ROWS = 6  # of each table, besides those that the change names

Kept = dict[str, dict[str, int]]
"""For each table with ids, the ids that stay and the indices of their rows."""


def words_in(value: Any) -> Iterator[str]:
    """Whatever in it could be an id."""
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from words_in(item)
    elif isinstance(word := id_text(value), str):
        yield word


class Excerpts:
    def __init__(self, schema: type[BaseInstance], data: Json) -> None:
        self._schema, self._data = schema, data
        tables = {name: row for name, row in tables_of(schema).items() if name in data}
        self._indices: Kept = {
            name: {row["id"]: index for index, row in enumerate(data[name])}
            for name, kind in tables.items()
            if issubclass(kind, Row)
        }
        self._references = {name: _marked(kind, RefersTo) for name, kind in tables.items()}
        self._names = {name: _marked(kind, MayName) for name, kind in tables.items()}
        self._maps = {name: _marked(kind, KeyedBy) for name, kind in tables.items()}
        self._lanes: dict[str, dict[str, dict[str, Json]]] = {}
        for name in tables.keys() - self._indices.keys():
            for row in data[name] if "from" in self._references[name] else ():
                self._lanes.setdefault(name, {}).setdefault(row["from"], {})[row["to"]] = row

    def suits(self, changes: Json) -> bool:
        """A table or a matrix that is given whole has to fit all of the other rows."""
        return not any(
            not isinstance(change, dict)
            if name in tables_of(self._schema)
            else name in pair_fields_of(self._schema) and _has_a_matrix(change)
            for name, change in changes.items()
        )

    def around(self, changes: Json) -> Json:
        """The instance with only a sample of rows, those that the changes name, and theirs."""
        kept = self._kept(set(words_in(changes)))
        excerpt = dict(self._data)
        for name in self._references:
            excerpt[name] = [self._trimmed(name, row, kept) for row in self._rows(name, kept)]
        for name, between in pair_fields_of(self._schema).items():
            ends = kept.get(between.origins, {}), kept.get(between.destinations, {})
            if name in excerpt and between.named:
                excerpt[name] = {key: _cells(pairs, *ends) for key, pairs in excerpt[name].items()}
            elif name in excerpt:
                excerpt[name] = _cells(excerpt[name], *ends)
        return excerpt

    def _kept(self, named: set[str]) -> Kept:
        kept: Kept = {name: {} for name in self._indices}
        for indices in self._indices.values():
            named.update(islice(indices, _SAMPLE_ROWS))
        for name in self._references.keys() - self._indices.keys():
            named.update(self._referred(name, self._data[name][:_SAMPLE_ROWS]))
        waiting = list(named)
        while waiting:
            word = waiting.pop()
            for name, indices in self._indices.items():
                if word in indices and word not in kept[name]:
                    kept[name][word] = indices[word]
                    waiting += self._referred(name, [self._data[name][indices[word]]])
        return {
            name: dict(sorted(own.items(), key=lambda row: row[1])) for name, own in kept.items()
        }

    def _referred(self, table: str, rows: list[Json]) -> Iterator[str]:
        for field in self._references[table] | self._names[table]:
            yield from words_in([row.get(field) for row in rows])

    def _rows(self, table: str, kept: Kept) -> list[Json]:
        if table in kept:
            return [self._data[table][index] for index in kept[table].values()]
        if table not in self._lanes:
            return self._data[table][:_SAMPLE_ROWS]
        ids, lanes = list({word: None for own in kept.values() for word in own}), self._lanes[table]
        return [lanes[a][b] for a in ids if a in lanes for b in ids if b in lanes[a]]

    def _trimmed(self, table: str, row: Json, kept: Kept) -> Json:
        return row | {
            field: {key: row[field][key] for key in kept.get(mark.table, ()) if key in row[field]}
            for field, mark in self._maps[table].items()
            if isinstance(row.get(field), dict) and not is_distribution(row[field])
        }


def _marked(row: Any, kind: type) -> dict[str, Any]:
    marks: Json = {name: mark_of(field, kind) for name, field in fields_of(row).items()}
    return {name: mark for name, mark in marks.items() if mark}


def _has_a_matrix(change: Any) -> bool:
    if isinstance(change, dict) and not is_distribution(change):
        return any(map(_has_a_matrix, change.values()))
    return isinstance(change, list)


def _cells(pairs: Any, origins: dict[str, int], destinations: dict[str, int]) -> Any:
    if isinstance(pairs, list):
        return [[pairs[i][j] for j in destinations.values()] for i in origins.values()]
    if not isinstance(pairs, dict) or is_distribution(pairs):
        return pairs
    return {
        start: {end: pairs[start][end] for end in destinations if end in pairs[start]}
        for start in origins
        if start in pairs
    }
