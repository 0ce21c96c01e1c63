"""The rows of an instance that a row of its result is about, and what is known of them."""

import zlib
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from app.schemas.model import Model
from app.schemas.structure import pair_fields_of, tables_of
from app.schemas.tables import Row

Json = dict[str, Any]

_DESCRIBING = ("name", "lat", "lon", "x", "y", "postcode", "city", "state", "country", "found_as")
_TABLES = {"facility": "facilities", "site": "sites", "customer": "customers"}


def ends_of(
    model: Model, ids: Mapping[str, Container[str]], row: Json
) -> dict[str, tuple[str, str]]:
    """The table and the id that each of a lane's fields names, the origin first."""
    if "from" not in row:
        return {key: (t, row[key]) for key, t in _TABLES.items() if key in row and t in ids}
    ends = row["from"], row["to"]
    options = [("sites", "sites" if row["transfer"] else "customers")] if "transfer" in row else []
    # Tables may share ids, so a lane that names its pair field (`transfer`) goes by that.
    words = [value for key, value in row.items() if key not in ("from", "to")]
    fields = pair_fields_of(model.instance)
    ordered = sorted(fields, key=lambda name: name.partition("_")[0] not in words)
    options += [(fields[name].origins, fields[name].destinations) for name in ordered]
    for origins, destinations in options:
        if ends[0] in ids[origins] and ends[1] in ids[destinations]:
            return {"from": (origins, ends[0]), "to": (destinations, ends[1])}
    tables = (next((table for table in ids if own in ids[table]), None) for own in ends)
    return {
        key: (table, row[key]) for key, table in zip(("from", "to"), tables, strict=True) if table
    }


@dataclass(frozen=True)
class Descriptions:
    """By table and id: each row's name and position, and the user's own columns."""

    model: Model
    rows: dict[str, dict[str, Json]]

    @classmethod
    def of(cls, model: Model, instance: Json, extras: bytes | None) -> "Descriptions":
        rows = {
            table: {
                row["id"]: {key: row[key] for key in _DESCRIBING if key in row}
                for row in instance.get(table, ())
            }
            for table, schema in tables_of(model.instance).items()
            if issubclass(schema, Row)
        }
        for table, own in (orjson.loads(zlib.decompress(extras)) if extras else {}).items():
            for heading, values in own["columns"].items():
                for row, value in zip(map(rows[table].get, own["ids"]), values, strict=True):
                    if row is not None:
                        row.setdefault(heading, value)
        return cls(model, rows)

    def beside(self, table: str, row: Json) -> Json:
        """The further cells for a row of the result's table of that name."""
        if "id" in row:
            own = self.rows.get("customers" if table == "unserved" else table, {}).get(
                row["id"], {}
            )
            return {
                f"your {key}" if key in row else key: value
                for key, value in own.items()
                if key not in _DESCRIBING or key not in row
            }
        return {
            f"{end}.{key}": value
            for end, (name, own) in ends_of(self.model, self.rows, row).items()
            for key, value in self.rows[name].get(own, {}).items()
        }
