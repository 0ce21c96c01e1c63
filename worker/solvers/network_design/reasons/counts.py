"""Statuses and limits on the number of sites, which take no routing to check."""

from collections.abc import Iterator

import numpy as np

from app.schemas.results import Notice
from worker.solvers.network_design.problem import Problem
from worker.solvers.toolkit.arrays import Bools
from worker.solvers.toolkit.wording import counted, ids_of, naming


def count_reasons(
    problem: Problem, forced: Bools, allowed: Bools, *, of_a_plan: bool = False
) -> Iterator[Notice]:
    """Where the sites that must be open are too many, or those that may be are too few."""
    (group, fewest, most), sites = problem.counts, problem.instance.sites
    least, greatest = list[int](), list[int]()
    for number, name in enumerate([*problem.group_names, None]):
        members, where = (group == number) | (name is None), f" in the group {name}" if name else ""
        must, may = int((forced & members).sum()), int((allowed & members).sum())
        if must > most[number]:
            fact = f"The plan has {counted(must)}" if of_a_plan else f"{counted(must)} must be open"
            message = f"{fact}{where}, but max_sites is {most[number]:,}."
            yield Notice(code="max_sites", message=message, ids=ids_of(sites, forced & members))
        elif may < fewest[number]:
            fact = (
                f"The plan has {counted(may)}" if of_a_plan else f"Only {counted(may)} can be open"
            )
            message = f"{fact}{where}, but min_sites is {fewest[number]:,}."
            yield Notice(code="min_sites", message=message, ids=ids_of(sites, allowed & members))
        elif name is None and not of_a_plan and sum(least) > most[number]:
            message = (
                f"The groups need {counted(sum(least))} in all, but max_sites is {most[number]:,}."
            )
            yield Notice(code="max_sites", message=message)
        elif name is None and not of_a_plan and sum(greatest) < fewest[number]:
            message = (
                f"The groups allow {counted(sum(greatest))} in all, but min_sites is "
                f"{fewest[number]:,}."
            )
            yield Notice(code="min_sites", message=message)
        least.append(max(must, int(fewest[number])))
        greatest.append(min(may, int(most[number])))


def impossible_sites(problem: Problem) -> list[Notice]:
    usable = problem.choices.allowed & (problem.options.min_load <= problem.options.capacity)
    ids = ids_of(
        problem.instance.sites,
        np.flatnonzero(problem.choices.forced & (problem.by_site(usable) == 0)),
    )
    return naming("min_load", "{} must be open, but its min_load is above its capacity.", ids)
