"""Finds the market that follows from a plan, with the equilibrium solver that the options name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from app.schemas.market_entry import Options
from app.schemas.results import Notice
from worker.solvers.market_entry.equilibrium.conditions import Equilibrium, judged, state_size
from worker.solvers.market_entry.equilibrium.newton.network import MEMBER_KEYS, key_count
from worker.solvers.market_entry.equilibrium.newton.proximal_point import by_rounds
from worker.solvers.market_entry.equilibrium.newton.solver import Newton
from worker.solvers.market_entry.equilibrium.profits import accounts
from worker.solvers.market_entry.equilibrium.projection import project
from worker.solvers.market_entry.problem import Economy, Problem, among, lanes_among
from worker.solvers.market_entry.reasons import most_returned, no_equilibrium
from worker.solvers.toolkit.arrays import Bools, Floats, Ints
from worker.solvers.toolkit.control import Control

# Warm starts go on for as long as their successes outnumber their failures less this.
_WARM_CREDIT = 10


@dataclass(frozen=True)
class Entered:
    """The market with these facilities of the entrant in it."""

    opened: Bools
    trading: Bools
    equilibrium: Equilibrium | None
    reasons: Sequence[Notice] = ()
    """Why it has no equilibrium. Without either, none was found."""
    profit: float = -np.inf
    """The entrant's, less its fixed costs."""


class Markets:
    def __init__(self, problem: Problem, options: Options, control: Control) -> None:
        self._problem, self._options, self._control = problem, options, control
        self._remembered: Floats | None = None
        self._warm_credit = _WARM_CREDIT

    def enter(self, opened: Bools, *, warm: bool = False) -> Entered:
        """`warm` allows a start from the levels and prices that its members had last."""
        problem, options = self._problem, self._options
        trading = problem.trading(opened)
        economy = among(problem.economy, trading)
        why = cache(lambda: no_equilibrium(problem, trading, self._control))
        found: Equilibrium | None = None
        if not len(economy.retail):
            found = judged(economy, np.zeros(state_size(economy)), 0)
        elif economy.return_rate <= most_returned(economy) or not why():
            if options.equilibrium_solver == "projection":
                found = project(economy, options.step, options.tolerance, self._control)
            else:
                found = self._newton(economy, trading, warm and self._warm_credit > 0, why)
        if not found or (not found.precise and why()):
            return Entered(opened, trading, None, why())
        earned = accounts(found)[1][: economy.facilities] @ opened[trading[: len(opened)]]
        return Entered(opened, trading, found, (), float(earned - problem.fixed_cost @ opened))

    def _newton(
        self, economy: Economy, trading: Bools, warm: bool, why: Callable[[], list[Notice]]
    ) -> Equilibrium | None:
        newton, found = Newton(economy, self._control), None
        if warm:
            if self._remembered is None:
                self._remembered = np.full((key_count(self._problem.economy), 3), np.nan)
            keys = self._keys(trading)[newton.keys]
            start = self._remembered.take(keys, axis=0)
            if not np.isnan(start[:, 0]).any():
                found = newton.warm(start)
                self._warm_credit += 1 if found else -1
        found = found or newton.cold()
        if not found and not why():
            found = newton.persist() or by_rounds(newton, economy, self._control)
        if found and warm and self._remembered is not None:
            self._remembered[keys] = newton.reached
        return found

    def _keys(self, trading: Bools) -> Ints:
        """For each key of these members' network, the same key in the whole economy's."""
        economy = self._problem.economy
        own = len(economy.lanes) + np.flatnonzero(trading.repeat(MEMBER_KEYS))
        return np.concatenate([lanes_among(economy, trading), own, [-1]])
