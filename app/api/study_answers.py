"""A study with its plans, which together may be far more than the API should hold."""

from collections.abc import Iterator, Mapping

from anyio import to_thread
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from app.api import budget
from app.api.access import scope_of
from app.api.responses import JSON, answer
from app.api.waiting import finished
from app.schemas.resources import UNFINISHED, Study, StudySummary
from app.settings import MB
from app.store import studies
from app.store.database import UNAVAILABLE
from app.store.scope import Scope

_BATCH_MEMORY = 8 * studies.PLAN_BYTES_AT_A_TIME
_MOST_WORKBOOK_PLANS = 16 * MB


async def finished_study(request: Request, seconds: float, study: Study) -> Study:
    """Without plans."""
    if not seconds or study.status not in UNFINISHED:
        return study
    await finished(request, seconds, StudySummary(**dict(study)))
    try:
        return await read_study(request, study.id)
    except UNAVAILABLE:
        return study


async def read_study(request: Request, study_id: str) -> Study:
    """Without plans."""
    scope = scope_of(request)
    return await to_thread.run_sync(lambda: studies.get(scope, study_id, plans=False))


async def study_answer(
    request: Request,
    study: Study,
    plans: bool,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Response:
    """A large study is sent as its plans are read."""
    if not (plans and any(row.outcome for row in study.rows)):
        return answer(study, status, headers)
    scope = scope_of(request)
    batches = await to_thread.run_sync(studies.in_batches, scope, study)
    pieces = _pieces(scope, study, batches)
    if len(batches) == 1:
        return Response(await to_thread.run_sync(b"".join, pieces), status, headers, JSON)
    await budget.reserve(_BATCH_MEMORY)
    return StreamingResponse(pieces, status, headers, JSON)


def for_a_workbook(scope: Scope, study: Study) -> str:
    """Its JSON. Where the plans are too large for that, they lack their `assignments`."""
    batches, whole = studies.in_batches(scope, study), bytearray()
    for piece in _pieces(scope, study, batches):
        whole += piece
        if len(whole) > _MOST_WORKBOOK_PLANS:
            return b"".join(_pieces(scope, study, batches, assignments=False)).decode()
    return whole.decode()


def _pieces(
    scope: Scope, study: Study, batches: list[studies.Rows], *, assignments: bool = True
) -> Iterator[bytes]:
    opening = study.model_dump_json(exclude={"rows"}).encode()[:-1] + b',"rows":['
    for number, rows in enumerate(batches):
        yield (b"," if number else opening) + studies.rows_json(
            scope, rows, assignments=assignments
        )
    yield b"]}"
