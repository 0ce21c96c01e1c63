"""One caller's view of the store. Every query for a caller is scoped to its name here."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from app.errors import not_found
from app.store.database import Database
from app.store.records import InstanceRecord, Recipe

ID_PATTERN = "^[0-9a-f]{32}$"
_KINDS = {"instances": "instance", "jobs": "job", "studies": "study"}


@dataclass(frozen=True)
class Lookup:
    """A query for one row of a table by its id, prepared once."""

    kind: str
    query: sa.Select

    @classmethod
    def of(cls, table: sa.Table, query: sa.Select) -> "Lookup":
        own = table.c.id == sa.bindparam("id"), table.c.owner == sa.bindparam("owner")
        return cls(_KINDS[table.name], query.where(*own))


@dataclass(frozen=True)
class Scope:
    database: Database
    owner: str
    follow: Callable[[InstanceRecord, Recipe], InstanceRecord]
    """Makes a variant from its base: the store knows nothing of models."""

    def one(self, lookup: Lookup, wanted: str, within: sa.Connection | None = None) -> sa.Row:
        """Another API key's row is as absent as one that never was."""
        row = None
        if re.fullmatch(ID_PATTERN, wanted):
            values = {"id": wanted, "owner": self.owner}
            if within is None:
                row = self.database.first(lookup.query, **values)
            else:
                row = within.execute(lookup.query, values).first()
        if row is None:
            raise not_found(lookup.kind, wanted)
        return row

    def page(
        self, table: sa.Table, query: sa.Select, limit: int, cursor: str | None, **equal: Any
    ) -> tuple[Sequence[sa.Row], str | None]:
        """Rows, newest first, and the cursor of the next page. A filter of None is no filter."""
        for name, value in {"owner": self.owner, **equal}.items():
            if value is not None:
                column = query.selected_columns.get(name)
                query = query.where((table.c[name] if column is None else column) == value)
        if cursor:
            query = query.where(table.c.id < cursor)
        rows = self.database.read(query.order_by(table.c.id.desc()).limit(limit + 1))
        return rows[:limit], rows[limit - 1].id if len(rows) > limit else None


def columns_for(table: sa.Table, schema: Any) -> list[sa.Column]:
    """The table's columns that the schema shows."""
    return [table.c[name] for name in schema.model_fields if name in table.c]
