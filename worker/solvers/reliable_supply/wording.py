"""Ids and amounts for messages."""

from typing import Any

from worker.solvers.reliable_supply.problem import Figure, Problem
from worker.solvers.toolkit import wording


def site_ids(problem: Problem, which: Any) -> list[str]:
    return wording.ids_of(problem.instance.sites, which)


def customer_ids(problem: Problem, which: Any) -> list[str]:
    return wording.ids_of(problem.instance.customers, which)


def apart(figure: Figure, loss: float, limit: float) -> tuple[str, str]:
    """A figure's value and its limit, with enough digits to tell them apart."""
    value, asked = wording.apart(abs(loss), abs(limit))
    short_share = figure == "reliability" and len(value) < len("0.9330") and value != "0"
    return f"{abs(loss):.4f}" if short_share else value, asked
