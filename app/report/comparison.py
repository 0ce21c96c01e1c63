"""Two jobs compared, for programs. It tells the same changes as the comparison's report."""

from app.report.change import Change
from app.report.document import Side
from app.report.models import story_of
from app.schemas.comparison import Beside, Compared, Comparison, Move, figures_of


def compare(job: Side, other: Side) -> Comparison:
    before, after = (story_of(side.result, side.instance) for side in (other, job))
    change = Change(before, after, ("", "")) if before.solution and after.solution else None
    old, new = figures_of(before.solution), figures_of(after.solution)
    moves = _moves(change) if change else []
    return Comparison(
        model=job.result["model"],
        job=_compared(job),
        other=_compared(other),
        improvement=change.gain if change else None,
        opened=change.opened if change else [],
        closed=change.closed if change else [],
        figures={name: _beside(new.get(name), old.get(name)) for name in new | old},
        moved=[move.customer for move in moves],
        moves=moves,
    )


def _compared(side: Side) -> Compared:
    result, solution = side.result, side.result["solution"] or {}
    return Compared(
        id=result["job_id"],
        name=side.name,
        outcome=result["outcome"],
        objective=result["objective"],
        gap=result["gap"],
        plan=solution.get("plan"),
        service=solution.get("service"),
    )


def _beside(job: float | None, other: float | None) -> Beside:
    return Beside(
        job=job, other=other, change=None if job is None or other is None else job - other
    )


def _moves(change: Change) -> list[Move]:
    """In the order of the customers' table."""
    order = {place: index for index, place in enumerate(change.networks[1].places)}
    return [
        Move.model_validate(move | {end: move[end].id for end in ("customer", "from", "to")})
        for move in sorted(change.moves, key=lambda move: order.get(move["customer"], 0))
    ]
