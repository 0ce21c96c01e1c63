"""Why there is no plan."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.schemas.reliable_supply import Options
from app.schemas.results import Notice, amount, listed
from worker.solvers.reliable_supply.effort import rationed
from worker.solvers.reliable_supply.methods.auto import auto
from worker.solvers.reliable_supply.methods.exact import Found, any_plan, optimize
from worker.solvers.reliable_supply.methods.job import Job
from worker.solvers.reliable_supply.problem import LIMIT_NAMES, Figure, Problem, allowed
from worker.solvers.reliable_supply.wording import apart, customer_ids, site_ids
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.control import Control
from worker.solvers.toolkit.flow.transportation import transport
from worker.solvers.toolkit.wording import counted

_MOST_NAMED = 20
_ADVICE_STEPS = 2000  # of the search for a split plan, which only adds a sentence


def plain_reasons(problem: Problem) -> list[Notice]:
    """Those that need no search."""
    reasons = [*_out_of_reach(problem), *_counts(problem)]
    if reasons or problem.outside:
        return reasons
    return [*_too_large(problem), *_short_of_room(problem)]


def with_split_advice(
    problem: Problem, reasons: list[Notice], options: Options, control: Control
) -> list[Notice]:
    """The reasons, saying so where only single sourcing stands in the way."""
    if problem.split or problem.only_reach_matters or problem.instance.capacity_confidence > 0.5:
        return reasons
    split = replace(problem, instance=problem.instance.model_copy(update={"sourcing": "split"}))
    quiet = rationed(control.within(0.8), _ADVICE_STEPS)
    if plain_reasons(split) or not any_plan(split, options, quiet).network:
        return reasons
    advice = " With sourcing 'split', which lets several sites share a customer, there is a plan."
    return [reasons[0].model_copy(update={"message": reasons[0].message + advice}), *reasons[1:]]


def _out_of_reach(problem: Problem) -> Iterator[Notice]:
    linked = nearest = problem.nearest_distance(np.ones_like(problem.closed))
    if problem.closed.any():
        nearest = problem.nearest_distance(~problem.closed)
    if ids := customer_ids(problem, np.isinf(linked)):
        yield Notice(code="no_lane", message=f"No lane reaches {listed(ids)}.", ids=ids)
    if ids := customer_ids(problem, np.isfinite(linked) & np.isinf(nearest)):
        message = f"Only closed sites have a lane to {listed(ids)}."
        yield Notice(code="site_status", message=message, ids=ids)
    if (longest := problem.instance.max_distance) is None:
        return
    far = np.isfinite(nearest) & (nearest > allowed(longest))
    if ids := customer_ids(problem, far):
        length, limit = apart("distance", nearest[far].max(), longest)
        message = (
            f"No site is within max_distance ({limit}) of {listed(ids)}. "
            f"The nearest to {ids[nearest[far].argmax()]} is {length} away."
        )
        yield Notice(code="max_distance", message=message, ids=ids)


def _counts(problem: Problem) -> Iterator[Notice]:
    own = slice(len(problem.instance.sites))
    fewest, most = problem.fewest - problem.outside, problem.most - problem.outside
    forced, available = site_ids(problem, problem.forced[own]), int((~problem.closed[own]).sum())
    if len(forced) > most:
        message = (
            f"max_sites is {most}, but the status of {counted(len(forced))} is "
            f"open: {listed(forced)}."
        )
        yield Notice(code="max_sites", message=message, ids=forced)
    elif problem.most == 0:
        yield Notice(code="max_sites", message="max_sites is 0, but at least 1 site is needed.")
    if available < fewest:
        message = f"min_sites is {fewest}, but only {counted(available)} may open."
        yield Notice(code="min_sites", message=message, ids=site_ids(problem, problem.closed[own]))


def _too_large(problem: Problem) -> Iterator[Notice]:
    if np.isinf(problem.capacity).all():
        return
    reach = problem.in_reach & ~problem.closed[:, None]
    capacities = np.broadcast_to(problem.capacity[:, None], reach.shape)
    room = (np.sum if problem.split else np.max)(capacities, axis=0, where=reach, initial=0)
    needed = problem.demand + np.sqrt(problem.spread)
    which = "the sites in reach hold" if problem.split else "the largest site in reach holds"
    unfit = np.flatnonzero(needed > allowed(room))
    for j, customer in zip(unfit, customer_ids(problem, unfit[:_MOST_NAMED]), strict=False):
        message = f"{customer} needs room for {amount(needed[j])}, but {which} {amount(room[j])}."
        yield Notice(code="capacity", message=message, ids=[customer])
    if ids := customer_ids(problem, unfit[_MOST_NAMED:]):
        yield Notice(code="capacity", message=f"Nor is there room for {listed(ids)}.", ids=ids)


def _short_of_room(problem: Problem) -> Iterator[Notice]:
    # However the customers are shared out, the margins add up to at least that of them all.
    needed = problem.demand.sum() + np.sqrt(problem.spread.sum())
    order = np.lexsort((-problem.capacity, ~problem.forced))
    order = order[~problem.closed[order]]
    for code, sites in (("capacity", order), ("max_sites", order[: problem.most])):
        if needed > allowed(room := problem.capacity[sites].sum()):
            which = (
                "All sites that may open"
                if code == "capacity"
                else (f"With max_sites at {problem.most}, the largest sites allowed")
            )
            message = (
                f"{which} have a capacity of {amount(room)}, which is {amount(needed - room)} "
                f"short of the {amount(needed)} needed."
            )
            yield Notice(code=code, message=message, ids=site_ids(problem, sites))
            return


def explain(problem: Problem, options: Options, control: Control) -> list[Notice]:
    """For a problem that is proved to have no plan: take limits away until it has one."""
    control.progress("finding the cause")
    quiet = control.quiet().within(0.8)  # an overrun must not lose the proof
    unlimited = replace(problem, limits={})
    if problem.limits:
        alone = {f: optimize(unlimited, {f: 1.0}, options, quiet) for f in problem.limits}
        if any(found.bound < np.inf for found in alone.values()):
            return _limit_reasons(problem, alone, options, quiet)
    return [_structure_reason(unlimited, options, quiet)]


def _limit_reasons(
    problem: Problem, alone: dict[Figure, Found], options: Options, control: Control
) -> list[Notice]:
    limits = problem.limits
    reasons = [
        _unreachable(problem, figure, found, "The")
        for figure, found in alone.items()
        if found.bound > allowed(limits[figure]) or len(limits) == 1
    ]
    for figure in () if reasons else limits:
        others = {f: limit for f, limit in limits.items() if f != figure}
        found = optimize(replace(problem, limits=others), {figure: 1.0}, options, control)
        if found.network:
            names = " and ".join(LIMIT_NAMES[f] for f in others)
            reasons.append(_unreachable(problem, figure, found, f"Within {names}, the"))
    names = ", ".join(LIMIT_NAMES[figure] for figure in limits)
    message = f"No plan meets these limits together: {names}."
    return reasons or [Notice(code="limits_conflict", message=message)]


def _unreachable(problem: Problem, figure: Figure, found: Found, opening: str) -> Notice:
    limit, name = problem.limits[figure], LIMIT_NAMES[figure]
    if found.network and found.proved:
        value, asked = apart(figure, problem.loss(figure, found.network), limit)
        reach = f"can reach {value}" if figure == "reliability" else f"can come down to {value}"
    else:
        value, asked = apart(figure, found.bound, limit)
        reach = f"cannot be better than {value}" if found.bound > limit else "falls short"
    return Notice(code=name, message=f"{opening} {figure} {reach}, but {asked} was asked ({name}).")


def _structure_reason(problem: Problem, options: Options, control: Control) -> Notice:
    if problem.positions:  # it has no capacities, and is too large to count its sites
        message = f"Serving every customer takes more sites than max_sites, {problem.most}."
        return Notice(code="max_sites", message=message)
    if crowded := _crowding(problem, control):
        return crowded
    count = len(problem.fixed_cost)
    if problem.most < count:
        counting = Job(replace(problem, objective="sites", most=count), options, control)
        auto(counting)
        fewest = counting.bound
        if fewest < np.inf:
            needed = counted(max(int(np.ceil(max(fewest, 0) - 1e-6)), problem.most + 1))
            message = (
                f"Serving every customer takes at least {needed}, but max_sites is {problem.most}."
            )
            return Notice(code="max_sites", message=message)
    limited = ~problem.closed & np.isfinite(problem.capacity)
    margins = " with their margins" if problem.spread.any() else ""
    message = (
        f"The customers, {amount(problem.demand.sum())} in all, cannot be packed whole{margins} "
        f"into the capacities of {listed(site_ids(problem, limited))}, "
        f"{amount(problem.capacity[limited].sum())} in all."
    )
    return Notice(code="capacity", message=message, ids=site_ids(problem, limited))


def _crowding(problem: Problem, control: Control) -> Notice | None:
    """Sites that are too small for the customers who can go nowhere else, even if split."""
    cost = np.ascontiguousarray(np.where(problem.usable.T, 0.0, np.inf))
    crowded: Bools = transport(cost, problem.demand, problem.capacity, control).sold_out
    captive = ~problem.usable[~crowded].any(axis=0)
    needed, room = problem.demand[captive].sum(), problem.capacity[crowded].sum()
    if needed <= allowed(room):
        return None
    customers, sites = customer_ids(problem, captive), site_ids(problem, crowded)
    message = (
        f"{listed(customers)} can be served only from {listed(sites)}, whose capacity of "
        f"{amount(room)} is {amount(needed - room)} short of the {amount(needed)} needed."
    )
    return Notice(code="capacity", message=message, ids=customers + sites)
