"""The last touches to every method's plan: idle sites close, and ties go to the cheaper, nearer."""

import numpy as np

from worker.solvers.reliable_supply.evaluate import is_feasible
from worker.solvers.reliable_supply.network import ROUNDING, Network
from worker.solvers.reliable_supply.problem import Figure, Problem, allowed
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

_CELLS_AT_ONCE = 500_000
# A move may make room for another. Under `split` that can go on for ever, in ever smaller shares.
_MOST_PASSES = 25
_LEAST_SHARE = 1e-6  # of a customer that is worth moving


def tidy(
    problem: Problem, network: Network, only_ties: bool = False, held: Bools | None = None
) -> Network:
    """With `only_ties`, no customer moves to better the objective. Those `held` never move."""
    network = problem.without_idle_sites(network)
    for _ in range(_MOST_PASSES):
        mover, flows = (
            _Mover(problem, network, only_ties),
            problem.movable(problem.objective, network),
        )
        if not mover.move_all(flows if held is None else flows[~held[network.customer[flows]]]):
            break
        moved = problem.without_idle_sites(mover.network())
        # The room left in a limit is a difference of sums, which huge lanes can blur.
        if not is_feasible(problem, moved) and is_feasible(problem, network):
            break
        network = moved
    return network


def _coarse(values: Floats) -> Floats:
    """To 12 digits, so that rounding errors break no tie."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.rint(fraction * 2.0**40), exponent)


class _Mover:
    """One pass over the flows."""

    def __init__(self, problem: Problem, network: Network, only_ties: bool) -> None:
        self._problem, self._before, self._only_ties = problem, network, only_ties
        self._sites = np.flatnonzero(network.is_open)
        self._order: list[Figure] = list(dict.fromkeys([problem.objective, *problem.figures[:2]]))
        self._loss = problem.loss(problem.objective, network)
        self._load = network.site_totals(problem.demand)
        self._spread = network.site_totals(problem.spread)
        self._spare = {f: limit - problem.loss(f, network) for f, limit in problem.limits.items()}
        self._share = network.share.copy()
        self._moves: list[tuple[int, int, float]] = []

    def move_all(self, flows: Ints) -> bool:
        step = max(_CELLS_AT_ONCE // max(len(self._sites), 1), 1)
        for first in range(0, len(flows), step):
            self._move_some(flows[first : first + step])
        return bool(self._moves)

    def network(self) -> Network:
        site, customer, share = zip(*self._moves, strict=True)
        before = self._before
        return Network.merged(
            before.is_open,
            np.append(before.site, site),
            np.append(before.customer, customer),
            np.append(self._share, share),
        )

    def _move_some(self, flows: Ints) -> None:
        problem, sites = self._problem, self._sites[:, None]
        site, customer = self._before.site[flows], self._before.customer[flows]
        keys = [self._key(figure, customer) for figure in self._order]
        better, tied = np.zeros(keys[0].shape, dtype=bool), problem.usable[sites, customer]
        for rank, key in enumerate(keys):
            own = key[np.searchsorted(self._sites, site), np.arange(len(flows))]
            if rank or not self._only_ties:
                better |= tied & (key < own)
            tied &= key == own
        least = np.minimum(self._share[flows], _LEAST_SHARE) if problem.split else 1
        better &= (allowed(problem.capacity) - self._load)[sites] >= problem.demand[
            customer
        ] * least
        for k in np.flatnonzero(better.any(axis=0)):
            options = np.flatnonzero(better[:, k])
            ranked = options[np.lexsort([key[options, k] for key in reversed(keys)])]
            self._move(int(flows[k]), self._sites[ranked])

    def _key(self, figure: Figure, customer: Ints) -> Floats:
        """Open sites × customers: the lower, the better by this figure."""
        losses = self._problem.lane_loss(figure, self._sites[:, None], customer)
        if figure == "longest_distance":
            return np.maximum(losses, self._loss)
        if figure == "coverage":  # so that a customer with no demand is served too
            return (
                np.zeros_like(losses) + (self._sites == len(self._problem.instance.sites))[:, None]
            )
        return _coarse(losses)

    def _move(self, flow: int, options: Ints) -> None:
        """To the first of the options that can take it; under `split`, as much as it can take."""
        problem, i, j = self._problem, self._before.site[flow], self._before.customer[flow]
        rises = {
            f: problem.lane_loss(f, options, j) - problem.lane_loss(f, i, j) for f in self._spare
        }
        margin = np.sqrt(np.maximum(self._spread[options], 0) + problem.spread[j])
        room = problem.capacity[options] - self._load[options] - margin
        fitting = self._fitting(room, problem.demand[j], problem.capacity[options])
        for figure, rise in rises.items():
            within = self._fitting(self._spare[figure], rise, abs(problem.limits[figure]))
            fitting = np.minimum(fitting, within)
        enough = min(_LEAST_SHARE, self._share[flow]) if problem.split else 1.0
        if not (fitting >= enough).any():
            return
        choice = int(np.argmax(fitting >= enough))
        share, target = min(fitting[choice], self._share[flow]), int(options[choice])
        self._share[flow] -= share
        self._moves.append((target, j, share))
        for totals, values in ((self._load, problem.demand), (self._spread, problem.spread)):
            totals[i] -= share * values[j]
            totals[target] += share * values[j]
        for figure, rise in rises.items():
            self._spare[figure] -= share * rise[choice]

    def _fitting(self, room: Floats | float, need: Floats | float, size: Floats | float) -> Floats:
        """The share of a need that fits the room left in a limit of this size."""
        room = room + (0 if self._problem.split else ROUNDING / 2 * size)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(np.greater(need, 0), np.divide(room, need), np.inf)
