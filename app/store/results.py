"""Stored results, and what a study's table shows of one."""

import zlib

import orjson
import sqlalchemy as sa

from app.schemas.comparison import figures_of, open_sites
from app.store.database import Database
from app.store.records import Json, ResultRecord, packed
from app.store.tables import FORMAT, results

RESULT = results.c["envelope", "plan", "solution", "baseline"]

_OWN = results.c.job_id == sa.bindparam("job")
_SAVED = sa.select(*RESULT).where(_OWN)
_SAVE = sa.text(
    """INSERT INTO results (job_id, format, envelope, plan, solution, baseline)
    VALUES (:job_id, :format, :envelope, :plan, :solution, :baseline)
    ON CONFLICT (job_id) DO UPDATE SET format = excluded.format, envelope = excluded.envelope,
        plan = excluded.plan, solution = excluded.solution, baseline = excluded.baseline"""
).bindparams(*(sa.bindparam(column.name, type_=column.type) for column in results.c))


def saved(database: Database, job_id: str) -> ResultRecord | None:
    row = database.first(_SAVED, job=job_id)
    return ResultRecord(*row) if row else None


def save(within: sa.Connection, job_id: str, result: ResultRecord) -> None:
    """A baseline holds a whole solution, so it is packed apart from the envelope."""
    envelope = dict(result.envelope)
    today = envelope.pop("baseline", None)
    baseline = packed(orjson.dumps(today)) if today else result.baseline
    own = {"job_id": job_id, "format": FORMAT, "envelope": envelope, "baseline": baseline}
    within.execute(_SAVE, vars(result) | own)


def mark_stopped(within: sa.Connection, job_id: str, stopped_by: str) -> Json | None:
    """The last plan saved becomes the result. This gives its envelope."""
    if envelope := within.scalar(sa.select(results.c.envelope).where(_OWN), {"job": job_id}):
        envelope["stopped_by"] = stopped_by
        within.execute(results.update().where(_OWN).values(envelope=envelope), {"job": job_id})
    return envelope


def summary_of(result: ResultRecord) -> Json:
    """The fields of a `StudyRow` that come from a result, but for the plan."""
    envelope, solution = result.envelope, _unpacked(result.solution)
    today = envelope.get("baseline") or _unpacked(result.baseline)
    copied = ("outcome", "sense", "objective", "bound", "gap", "reasons")
    return {name: envelope[name] for name in copied} | {
        "figures": figures_of(solution),
        "open_sites": [site for _, site in open_sites(result.plan or {})],
        "service": solution.get("service"),
        "improvement": today.get("improvement"),
    }


def _unpacked(text: bytes | None) -> Json:
    return orjson.loads(zlib.decompress(text)) if text else {}
