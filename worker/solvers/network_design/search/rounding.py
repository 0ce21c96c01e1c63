"""Plans from the relaxation's fractional sites."""

from collections.abc import Iterator

import numpy as np

from worker.solvers.network_design.problem import CLOSED, Choices, Problem
from worker.solvers.network_design.search.covers import Covers
from worker.solvers.toolkit.arrays import Floats, Ints

_MOST_REPAIRS = 4


def rounded(
    problem: Problem, covers: Covers, choices: Choices, share: Floats, noise: Floats
) -> Iterator[Ints]:
    """The sites that are most open, as many as the shares add up to; then ever more, in case
    those cannot serve all demand. `noise` is added to each site's share."""
    options, is_site = problem.options, problem.by_site(choices.allowed) > 0
    share = np.where(choices.allowed, share, 0)
    openness = problem.by_site(share)
    rank = np.where(choices.forced, np.inf, np.where(is_site, openness + noise, -np.inf))
    # A site that is half open in its large size may want the small one; the repair can enlarge it.
    liking = np.where(choices.allowed, share, -1)
    favorite = np.lexsort((options.fixed_cost, -liking, options.site))[options.first[:-1]]
    option, kind = np.where(choices.forced, favorite, CLOSED), 2 * problem.tier + problem.delivers
    for own in np.unique(kind):
        members = np.flatnonzero((kind == own) & is_site)
        for site in members[np.argsort(-rank[members])][: round(openness[members].sum())]:
            option[site] = favorite[site] if _has_room(problem, option)[site] else option[site]
    reluctance = (1.05 - np.clip(rank, 0, 1))[options.site] * (
        options.fixed_cost + options.fixed_cost.mean() + 1e-30
    )
    _cover(problem, covers, choices, option, reluctance)
    yield option.copy()
    largest = np.lexsort((np.where(choices.allowed, -options.capacity, np.inf), options.site))[
        options.first[:-1]
    ]
    for repair in range(_MOST_REPAIRS):
        for _ in range(4**repair):
            if (free := (option == CLOSED) & is_site & _has_room(problem, option)).any():
                site = np.flatnonzero(free)[rank[free].argmax()]
                option[site] = favorite[site]
        yield np.where(option == CLOSED, CLOSED, largest if repair % 2 else option)


def _has_room(problem: Problem, option: Ints) -> np.ndarray:
    group, _, most = problem.counts
    taken = np.bincount(group[option != CLOSED], minlength=len(most) - 1)
    return (option != CLOSED) | ((taken < most[:-1])[group] & (taken.sum() < most[-1]))


def _cover(
    problem: Problem, covers: Covers, choices: Choices, option: Ints, reluctance: Floats
) -> None:
    """Open or enlarge the sites that mend the most for the least, until the covers hold."""
    owner = problem.options.site
    for _ in range(len(owner)):
        slack = covers.slack(option)
        if not (short := slack < 0).any():
            return
        supply = covers.supply[:, short]
        added = supply - supply[option[owner]] * (option[owner] != CLOSED)[:, None]
        mended = np.minimum(added, -slack[short]).sum(axis=1)
        mended *= choices.allowed & _has_room(problem, option)[owner]
        if mended.max() <= 0:
            return
        change = (mended / reluctance).argmax()
        option[owner[change]] = change
