"""Stored instances. They never change."""

from dataclasses import fields

import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError

from app.errors import RefusalError
from app.schemas.resources import InstanceList, InstanceSummary
from app.store.records import InstanceRecord
from app.store.scope import Lookup, Scope, columns_for
from app.store.tables import FORMAT, instances, jobs, new_id, studies

RECORD = [instances.c[field.name] for field in fields(InstanceRecord)]
UNUSED = sa.and_(
    ~sa.exists().where(jobs.c.instance_id == instances.c.id),
    ~sa.exists().where(studies.c.instance_id == instances.c.id),
)

_SUMMARIES = sa.select(*columns_for(instances, InstanceSummary))
_SUMMARY = Lookup.of(instances, _SUMMARIES)
_RECORD = Lookup.of(instances, sa.select(*RECORD))


def insert(scope: Scope, within: sa.Connection, record: InstanceRecord, *, inline: bool) -> str:
    own = {"id": new_id(), "owner": scope.owner, "format": FORMAT, "inline": inline}
    within.execute(instances.insert().values(created_at=scope.database.now()), vars(record) | own)
    return str(own["id"])


def add(scope: Scope, record: InstanceRecord) -> InstanceSummary:
    with scope.database.write() as connection:
        instance_id = insert(scope, connection, record, inline=False)
        return InstanceSummary(**scope.one(_SUMMARY, instance_id, connection)._mapping)


def summary(scope: Scope, instance_id: str) -> InstanceSummary:
    return InstanceSummary(**scope.one(_SUMMARY, instance_id)._mapping)


def load(scope: Scope, instance_id: str) -> InstanceRecord:
    return InstanceRecord(*scope.one(_RECORD, instance_id))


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
