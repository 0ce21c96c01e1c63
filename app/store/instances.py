"""Stored instances. They never change.

A study's variant is stored as a recipe: the changes to the study's instance. It is written out only
when another job or study takes it up, so no variant outlives the instance that it is made from.
"""

import zlib
from dataclasses import fields, replace

import orjson
import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError

from app.errors import RefusalError, not_found
from app.schemas.resources import InstanceList, InstanceSummary
from app.store.clock import NOW
from app.store.database import Database
from app.store.records import InstanceRecord, Json, NewVariant, Recipe, packed
from app.store.scope import Lookup, Scope, columns_for
from app.store.tables import FORMAT, RECIPE_FORMAT, instances, jobs, new_id, studies

UNUSED = sa.and_(
    ~sa.exists().where(jobs.c.instance_id == instances.c.id),
    ~sa.exists().where(studies.c.instance_id == instances.c.id),
)
INSERT = instances.insert().values(created_at=NOW)

_SUMMARIES = sa.select(*columns_for(instances, InstanceSummary))
_SUMMARY = Lookup.of(instances, _SUMMARIES)
_FIELDS = [field.name for field in fields(InstanceRecord)]
_ROWS = sa.select(*instances.c[*_FIELDS, "format", "base_id"])
_ROW, _ANY_ROW = Lookup.of(instances, _ROWS), _ROWS.where(instances.c.id == sa.bindparam("id"))


class NewerFormatError(RefusalError):
    def __init__(self, *_: object) -> None:
        super().__init__(503, "newer_format", "A newer release of Sitewright stored this instance.")


def insert(scope: Scope, within: sa.Connection, record: InstanceRecord, *, inline: bool) -> str:
    own = {"id": new_id(), "owner": scope.owner, "format": FORMAT, "inline": inline}
    within.execute(INSERT, vars(record) | own)
    return str(own["id"])


def variant_row(variant: NewVariant, base_id: str) -> Json:
    """The columns that are not the same for a whole study."""
    body = packed(orjson.dumps(variant.recipe))
    stored = {"format": RECIPE_FORMAT, "base_id": base_id, "body": body, "size": len(body)}
    return stored | {"name": variant.name, "sense": variant.sense, "warnings": variant.warnings}


def add(scope: Scope, record: InstanceRecord) -> InstanceSummary:
    with scope.database.write() as connection:
        instance_id = insert(scope, connection, record, inline=False)
        return InstanceSummary(**scope.one(_SUMMARY, instance_id, connection)._mapping)


def summary(scope: Scope, instance_id: str) -> InstanceSummary:
    return InstanceSummary(**scope.one(_SUMMARY, instance_id)._mapping)


def load(scope: Scope, instance_id: str) -> InstanceRecord:
    record, recipe = ingredients(scope, instance_id)
    return scope.follow(record, recipe) if recipe else record


def ingredients(scope: Scope, instance_id: str) -> tuple[InstanceRecord, Recipe | None]:
    """The instance; or for a variant its base's data, and the recipe to follow."""
    return _ingredients(scope.database, scope.one(_ROW, instance_id))


def for_solving(database: Database, instance_id: str) -> tuple[InstanceRecord, Recipe | None]:
    record, recipe = _ingredients(database, database.read(_ANY_ROW, id=instance_id)[0])
    return replace(record, extras=None), recipe


def _ingredients(database: Database, row: sa.Row) -> tuple[InstanceRecord, Recipe | None]:
    if row.format == FORMAT:
        return InstanceRecord(*row[: len(_FIELDS)]), None
    if row.format != RECIPE_FORMAT:
        raise NewerFormatError
    if (stored := database.first(_ANY_ROW, id=row.base_id)) is None:  # deleted just now
        raise not_found("instance", row.base_id)
    base, recipe = _ingredients(database, stored)[0], orjson.loads(zlib.decompress(row.body))
    carried = [warning for warning in base.warnings if warning["code"] in recipe["carried"]]
    return replace(base, name=row.name, sense=row.sense, warnings=carried), recipe


def write_out(scope: Scope, instance_id: str, record: InstanceRecord) -> None:
    """Store a variant whole, as it came from its recipe."""
    whole = vars(record) | {"format": FORMAT, "base_id": None}
    with scope.database.write() as connection:
        connection.execute(instances.update().filter_by(id=instance_id, owner=scope.owner), whole)


def page(scope: Scope, limit: int, cursor: str | None, model: str | None = None) -> InstanceList:
    rows, after = scope.page(instances, _SUMMARIES, limit, cursor, model=model)
    return InstanceList(items=[InstanceSummary(**row._mapping) for row in rows], next_cursor=after)


def delete(scope: Scope, instance_id: str) -> None:
    try:
        with scope.database.write() as connection:
            scope.one(_SUMMARY, instance_id, connection)
            connection.execute(instances.delete().where(instances.c.id == instance_id))
    except IntegrityError:
        detail = "Jobs or studies use this instance; delete them first."
        raise RefusalError(409, "instance_in_use", detail) from None
