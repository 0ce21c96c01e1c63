"""The words that the models' reasons and warnings share."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from app.schemas.results import Notice, amount, listed
from worker.solvers.toolkit.arrays import Bools


def ids_of(rows: Sequence[Any], which: Any) -> list[str]:
    """`which` is a mask, or a list of indexes."""
    return [rows[index].id for index in np.arange(len(rows))[which].tolist()]


def counted(count: int, one: str = "site", many: str | None = None) -> str:
    return f"1 {one}" if count == 1 else f"{count:,} {many or one + 's'}"


def apart(value: float, limit: float) -> tuple[str, str]:
    """A value and its limit, with enough digits to tell them apart."""
    if amount(value) == amount(limit):
        return f"{value:,.12g}", f"{limit:,.12g}"
    return amount(value), amount(limit)


def naming(code: str, message: str, ids: list[str]) -> list[Notice]:
    """A notice with a few of the ids in place of the message's `{}`; none if there are no ids."""
    return [Notice(code=code, message=message.replace("{}", listed(ids)), ids=ids)] if ids else []


def against_status(
    ids: Sequence[str], is_open: Bools, forced: Bools, closed: Bools
) -> list[Notice]:
    """Where a plan goes against the sites' `status`."""
    return [
        notice
        for wrong, message in (
            (is_open & closed, "The plan opens {}, whose status is closed."),
            (forced & ~is_open, "The plan leaves out {}, whose status is open."),
        )
        for notice in naming("site_status", message, list(compress(ids, wrong)))
    ]
