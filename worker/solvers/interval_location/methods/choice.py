"""Which of the listed facilities to use, where `facility_count` is below their number."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from app.schemas.interval_location import Options
from worker.solvers.interval_location.methods.incumbent import Finding, Keep
from worker.solvers.interval_location.problem import Problem
from worker.solvers.interval_location.reasons import no_choice, unservable
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.genetic import Rng

Place = Callable[[Problem, Floats | None, Options, Rng, Control, Keep], Finding]
"""A method: it places the problem's facilities, perhaps from given sites."""

Choice = tuple[int, ...]

_MOST_TRIED = 40
"""Up to so many choices are all tried. Of more, so many are, by exchanging one facility."""
_LEAST_EFFORT = 0.1


def place_some(
    problem: Problem, place: Place, options: Options, rng: Rng, control: Control, keep: Keep
) -> Finding:
    """Each choice gets a short search, and the best one a full search."""
    listed, wanted = problem.facilities, problem.instance.facility_total
    existing = [k for k, facility in enumerate(listed) if facility.position_kind]
    optional = [k for k, facility in enumerate(listed) if not facility.position_kind]
    count = math.comb(len(optional), wanted - len(existing))
    share = 1 / min(count + 1, _MOST_TRIED)
    brief = options.model_copy(
        update={
            "effort": options.effort * max(share, _LEAST_EFFORT),
            "time_limit": options.time_limit * share / 2,
        }
    )
    tried: dict[Choice, Finding] = {}
    best: tuple[float, Choice, Floats | None] = (math.inf, (), None)

    def attempt(choice: Choice, first: Floats | None, options: Options) -> None:
        def keep_best(part: Problem, sites: Floats, cost: float) -> None:
            nonlocal best
            best = (cost, choice, sites) if cost < best[0] else best
            keep(part, sites, cost)

        part = problem.placing([listed[k] for k in sorted((*existing, *choice))])
        tried[choice] = Finding(reasons=unservable(part))
        if not tried[choice].reasons:
            tried[choice] = place(part, first, options, rng, control.quiet(), keep_best)

    choices: Iterator[Choice] = itertools.combinations(optional, wanted - len(existing))
    if count > _MOST_TRIED:
        choices = _exchanges(problem, existing, optional, lambda: best[1], rng)
    for choice in itertools.islice((c for c in choices if c not in tried), _MOST_TRIED):
        if tried and control.should_stop():
            break
        attempt(choice, None, brief)
    if best[2] is not None and not control.should_stop():
        attempt(best[1], best[2], options.model_copy(update={"time_limit": options.time_limit / 2}))
    if len(tried) < count:
        return Finding()
    possible = [finding.bound for finding in tried.values() if not finding.reasons]
    if not possible:
        return Finding(reasons=no_choice(problem, next(iter(tried.values())).reasons))
    bounds = [bound for bound in possible if bound is not None]
    return Finding(min(bounds) if len(bounds) == len(possible) else None)


def _exchanges(
    problem: Problem, existing: list[int], optional: list[int], best: Callable[[], Choice], rng: Rng
) -> Iterator[Choice]:
    """First a greedy choice among trial sites, and then the best choice with one exchanged."""
    market, size = problem.market, problem.instance.facility_total - len(existing)
    sample = rng.permutation(len(market.points))[: max(2_000_000 // len(market.kind), 50)]
    points, weights = market.points[sample], market.weights[sample][:, market.kind]
    # Each facility is tried at the point of its region that is nearest to some demand.
    sites = market.clipped(points[rng.integers(len(points), size=len(market.kind))])
    lengths = np.linalg.norm(points[:, None] - sites, axis=2)
    with np.errstate(invalid="ignore"):
        costs = np.where(np.isinf(weights), 1e6 * (1 + lengths.max()), weights * lengths)
    paid, chosen = costs[:, existing].min(axis=1, initial=np.inf), list[int]()
    for _ in range(size):
        totals = np.minimum(paid[:, None], costs).sum(axis=0)
        totals[existing + chosen] = np.inf
        chosen.append(int(totals.argmin()))
        paid = np.minimum(paid, costs[:, chosen[-1]])
    yield tuple(sorted(chosen))
    for _ in range(10 * _MOST_TRIED):
        chosen = list(best() or chosen)
        chosen[rng.integers(size)] = int(rng.choice(np.setdiff1d(optional, chosen)))
        yield tuple(sorted(chosen))
