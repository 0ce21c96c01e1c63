"""A job's result in the making, and the one place that decides its outcome."""

import math
import zlib
from dataclasses import replace

import orjson

from app.bundle import VERSION
from app.schemas.comparison import improvement, site_changes
from app.schemas.results import Notice, Outcome, StoppedBy
from app.store.records import Json, ResultRecord
from worker.messages import Costed, Done, Task, Update
from worker.solvers.toolkit.answer import relative_gap

_MOST_POINTS = 300
_GAP_ROUNDING = 1e-9
# A proved bound may pass the objective by a solver's tolerance. Any further, and it is no proof.
_BOUND_TOLERANCE = 1e-6
_WITHDRAWN = Notice(
    code="bound_withdrawn",
    message="A plan was better than a bound that the solver took for proved, so no bound is given. "
    "The plan and its figures are right, but a better plan may exist. Please report this instance.",
).model_dump()


class Draft:
    def __init__(self, task: Task, earlier: ResultRecord | None = None) -> None:
        """`earlier` is the plan that a lost attempt had saved."""
        self._task = task
        self._sign = 1 if task.instance.sense == "minimize" else -1
        self._earlier = earlier and _as_costed(earlier)
        self._stage: Json = {"stage": "starting", "fraction": None}
        self._best: Costed | None = None
        self._bound: float | None = None
        # Both times the sign, so that the first must never be above the second.
        self._tightest_bound, self._best_value = -math.inf, math.inf
        self._today: Costed | None = None
        self._history: list[tuple[float, float | None, float | None]] = []
        self._ran_to_its_end = False
        self.seconds = 0.0
        self.plans_saved = 0

    def add(self, message: Update | Done) -> None:
        if isinstance(message, Done):
            self.seconds = message.seconds
            self._ran_to_its_end = message.stopped_by is None
            self._witness(answer := message.answer)
            if answer.solution or answer.reasons or self._ran_to_its_end or not self._best:
                self._best = answer
            return
        self._stage = {"stage": message.stage, "fraction": message.fraction}
        self._bound = message.bound
        self._witness(Costed(bound=message.bound))
        self._history += message.history
        if len(self._history) > _MOST_POINTS:
            self._history = self._history[:-1:2] + self._history[-1:]
        self._today = message.baseline or self._today
        if message.best:
            self._witness(message.best)
            self._best = message.best
            self.plans_saved += 1

    def _witness(self, answer: Costed) -> None:
        if answer.reasons or answer.bound_kind != "proved":
            return
        if answer.bound is not None and math.isfinite(answer.bound):
            self._tightest_bound = max(self._tightest_bound, self._sign * answer.bound)
        if not answer.estimated:
            self._best_value = min(self._best_value, self._rank(answer))

    @property
    def _refuted(self) -> bool:
        """Some plan of this job beats some bound of it, so none of its bounds is a proof."""
        value, bound = self._best_value, self._tightest_bound
        return bound > value and relative_gap(value, bound) > _BOUND_TOLERANCE

    @property
    def has_plan(self) -> bool:
        return self._answer().solution is not None

    def progress(self) -> Json:
        answer = self._answer()
        return self._stage | {"objective": answer.objective, "bound": answer.bound}

    def result(self, stopped_by: StoppedBy | None = None) -> ResultRecord:
        task, answer = self._task, self._answer()
        objective, bound = answer.objective, answer.bound
        last = [(self.seconds, objective, bound)] if objective is not None else []
        warnings = [w for w in task.instance.warnings if w not in answer.warnings] + answer.warnings
        history = self._history + last
        if self._refuted:
            warnings.append(_WITHDRAWN)
            history = [(at, value, None) for at, value, _ in history]
        envelope = {
            "job_id": task.job_id,
            "model": task.instance.model,
            "method": task.method.name,
            "outcome": self._outcome(answer),
            "stopped_by": stopped_by,
            "sense": task.instance.sense,
            "objective": objective,
            "bound": bound,
            "bound_kind": None if bound is None else answer.bound_kind,
            "gap": self._gap(answer),
            "solve_seconds": round(self.seconds, 6),
            "version": VERSION,
            "warnings": warnings,
            "reasons": answer.reasons,
            "history": [
                {"seconds": round(min(at, self.seconds), 6), "objective": value, "bound": limit}
                for at, value, limit in history
            ],
            "baseline": self._baseline(answer),
        }
        return ResultRecord(envelope, answer.plan, answer.solution)

    def _baseline(self, answer: Costed) -> Json | None:
        if (today := self._today) is None:
            return None
        return {
            "outcome": self._outcome(today),
            "objective": today.objective,
            "improvement": improvement(
                self._task.instance.sense, today.objective, answer.objective
            ),
            **site_changes(today.plan, answer.plan),
            "reasons": today.reasons,
            "solution": today.solution and orjson.loads(zlib.decompress(today.solution)),
        }

    def _outcome(self, answer: Costed) -> Outcome:
        if answer.reasons:
            return "infeasible"
        if answer.solution is None:
            return "no_solution"
        allowed, gap = self._task.method.options["gap"], self._gap(answer)
        proved = answer.bound_kind == "proved" and gap is not None and gap <= allowed
        return "optimal" if proved and not answer.estimated else "feasible"

    def _gap(self, answer: Costed) -> float | None:
        """A gap that passes the requested one only by rounding is given as that one."""
        if answer.objective is None or answer.bound is None:
            return None
        gap = relative_gap(answer.objective, answer.bound)
        allowed: float = self._task.method.options["gap"]
        return allowed if allowed < gap <= allowed + _GAP_ROUNDING else gap

    def _answer(self) -> Costed:
        answer, earlier = self._best or Costed(), self._earlier
        if not self._ran_to_its_end:
            if earlier and answer.ranked_by_objective and self._rank(earlier) < self._rank(answer):
                answer = earlier
            if self._bound is not None and (answer.bound is None or answer.bound_kind == "proved"):
                bounds = [b for b in (answer.bound, self._bound) if b is not None]
                tightest = max(bounds, key=lambda bound: self._sign * bound)
                answer = replace(answer, bound=tightest, bound_kind="proved")
        return replace(answer, bound=self._sound_bound(answer))

    def _rank(self, answer: Costed) -> float:
        return math.inf if answer.objective is None else self._sign * answer.objective

    def _sound_bound(self, answer: Costed) -> float | None:
        objective, bound = answer.objective, answer.bound
        if bound is None or answer.reasons or not math.isfinite(bound) or self._refuted:
            return None
        if objective is None or answer.bound_kind != "proved":
            return bound
        if self._sign * bound <= self._sign * objective:
            return bound
        return objective if relative_gap(objective, bound) <= _BOUND_TOLERANCE else None


def _as_costed(result: ResultRecord) -> Costed:
    saved = result.envelope
    return Costed(
        objective=saved["objective"],
        bound=saved["bound"],
        bound_kind=saved["bound_kind"] or "proved",
        reasons=saved["reasons"],
        warnings=saved["warnings"],
        estimated=saved["outcome"] != "optimal",
        plan=result.plan,
        solution=result.solution,
    )
