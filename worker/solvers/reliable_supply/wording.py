"""Ids and amounts for messages."""

from typing import Any

import numpy as np

from app.schemas.results import amount
from worker.solvers.reliable_supply.problem import Figure, Problem


def site_ids(problem: Problem, which: Any) -> list[str]:
    """`which` is a mask, or a list of indexes."""
    return _ids(problem.instance.sites, which)


def customer_ids(problem: Problem, which: Any) -> list[str]:
    return _ids(problem.instance.customers, which)


def _ids(rows: list[Any], which: Any) -> list[str]:
    return [rows[index].id for index in np.arange(len(rows))[which].tolist()]


def sites_counted(count: int) -> str:
    return "1 site" if count == 1 else f"{count:,} sites"


def apart(figure: Figure, loss: float, limit: float) -> tuple[str, str]:
    """A value and its limit, with enough digits to tell them apart."""
    value, limit = abs(loss), abs(limit)
    if amount(value) == amount(limit):
        return f"{value:,.12g}", f"{limit:,.12g}"
    return f"{value:.4f}" if figure == "reliability" else amount(value), amount(limit)
