"""What the searching methods share: each plan's profit, the ten best, and what is proved."""

import bisect
import math
from dataclasses import replace
from functools import partial

import numpy as np

from app.schemas.market_entry import Options
from app.schemas.results import Notice
from worker.solvers.market_entry.equilibrium.markets import Entered, Markets
from worker.solvers.market_entry.equilibrium.uniqueness import Uniqueness
from worker.solvers.market_entry.evaluate import Evaluator
from worker.solvers.market_entry.problem import Problem
from worker.solvers.market_entry.reasons import no_plan_has_equilibrium
from worker.solvers.toolkit.answer import Answer
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control

_RANKED = 10
_MOST_KNOWN = 500_000
# Profits this close, as a share of profit and fixed costs, are a tie: the first plan stays best.
_TIE = 1e-10
# A warm and a cold start that differ by more than this share reached different equilibria.
_SAME = 1e-6


class Search:
    def __init__(self, problem: Problem, options: Options, control: Control) -> None:
        self.problem, self.control = problem, control
        self._markets = Markets(problem, options, control)
        self._uniqueness = Uniqueness(problem)
        self._today = self._markets.enter(np.zeros_like(problem.forced))
        self._evaluator = Evaluator(problem, self._today)
        # Above a rate of 1/2 the return rule can hold at several prices, so the start matters.
        self._warm = options.equilibrium_solver == "newton" and problem.economy.return_rate <= 0.5
        self._known: dict[bytes, float] = {}
        self._ranking: list[tuple[float, Bools]] = []
        self._reasons: list[Notice] = []
        self._hopeless: list[Notice] = []
        self._without_equilibrium = self._unsettled = self._imprecise = 0
        self._hint = _hint(problem, options)
        self.best: Entered | None = None
        self.tried = 0

    @property
    def tried_all(self) -> bool:
        return len(self._known) == self.problem.plan_count

    def is_over(self) -> bool:
        return bool(self._hopeless) or self.control.should_stop()

    def profit(self, opened: Bools) -> float:
        """The entrant's profit, or −∞ without an equilibrium."""
        key = np.packbits(opened).tobytes()
        if (profit := self._known.get(key)) is None:
            profit = self._try(opened)
            if len(self._known) < _MOST_KNOWN:
                self._known[key] = profit
        return profit

    def _try(self, opened: Bools) -> float:
        warm = self._uniqueness.check(opened) and self._warm and self.best is not None
        entered = self._markets.enter(opened, warm=warm) if opened.any() else self._today
        if warm and self._beats_best(entered):
            entered = self._confirmed(entered)
        self.tried += 1
        if not entered.equilibrium:
            self._note_failure(entered)
            return -math.inf
        self._imprecise += not entered.equilibrium.precise
        better = self._beats_best(entered)
        if better or not self.best:
            self.best = entered
        self._rank(min(entered.profit, self.best.profit), opened)
        if better:
            self.control.save(entered.profit, partial(self._costed, entered, self._ranking.copy()))
        return entered.profit

    def answer(self, *, exhaustive: bool = False) -> Answer:
        """`exhaustive` says that every plan was tried."""
        settled = exhaustive and not self._unsettled and not self.control.flag.stopped_by
        if not self.best:
            reasons = self._hopeless or (self._reasons if settled else [])
            return Answer(reasons=reasons, warnings=[] if reasons else self._search_warnings())
        answer = self._costed(self.best, self._ranking)
        today = self._today.equilibrium
        precise = not self._imprecise and (not today or today.precise)
        proved = settled and precise and not self._uniqueness.doubts
        warnings = [*answer.warnings, *self._search_warnings()]
        return replace(answer, bound=answer.objective if proved else None, warnings=warnings)

    def _costed(self, entered: Entered, ranking: list[tuple[float, Bools]]) -> Answer:
        answer = self._evaluator.answer(entered, ranking)
        return replace(answer, warnings=[*answer.warnings, *self._uniqueness.warnings()])

    def _size(self, entered: Entered) -> float:
        return abs(entered.profit) + float(self.problem.fixed_cost @ entered.opened)

    def _beats_best(self, entered: Entered) -> bool:
        best = self.best
        return not best or entered.profit > best.profit + _TIE * self._size(best)

    def _confirmed(self, warm: Entered) -> Entered:
        """The best plan's market is the cold start's, so that `evaluate` finds the same."""
        cold = self._markets.enter(warm.opened)
        if cold.equilibrium and abs(cold.profit - warm.profit) > _SAME * self._size(warm):
            self._uniqueness.seen_twice()
            self._warm = False
        return cold

    def _rank(self, profit: float, opened: Bools) -> None:
        ranking = self._ranking
        place = bisect.bisect_right(ranking, -profit, key=lambda entry: -entry[0])
        if place < _RANKED and not any(opened.tobytes() == other.tobytes() for _, other in ranking):
            ranking.insert(place, (profit, opened))
            del ranking[_RANKED:]

    def _note_failure(self, entered: Entered) -> None:
        if not entered.reasons:
            self._unsettled += not self.control.flag.stopped_by
            return
        self._without_equilibrium += 1
        if not self._reasons:
            self._reasons = list(entered.reasons)
            if not self.best and self.problem.plan_count > 1:
                self._hopeless = no_plan_has_equilibrium(self.problem, self.control)

    def _search_warnings(self) -> list[Notice]:
        warnings = []
        if self._without_equilibrium:
            first = self._reasons[0]
            message = (
                f"Of the plans tried, {self._without_equilibrium:,} lead to a market without an "
                f"equilibrium and were left out. The first of them: {first.message}"
            )
            warnings.append(Notice(code="plans_left_out", message=message, ids=first.ids))
        if self._unsettled:
            message = f"No equilibrium was found for {self._unsettled:,} of the plans tried."
            warnings.append(Notice(code="equilibrium_not_found", message=message + self._hint))
        return warnings


def _hint(problem: Problem, options: Options) -> str:
    """The likely cause when an equilibrium is neither found nor ruled out."""
    if options.equilibrium_solver == "projection":
        return " Use equilibrium_solver 'newton', or a smaller step."
    if problem.economy.return_rate > 0.5 and problem.economy.retail["spread"].any():
        return (
            " There may be none: with min_return_rate above 0.5, dearer returns also cut the "
            "sales that they come from, and no price may bring enough back."
        )
    return ""
