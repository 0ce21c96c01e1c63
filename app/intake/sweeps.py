"""A sweep: the values to try for each field, which stand for every combination of them."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import orjson

from app.intake.scaling import SCALE
from app.intake.variants import storable
from app.schemas.faults import Fault, quoted, refuse
from app.schemas.requests import MAX_VARIANTS
from app.store.records import Json

Sweep = dict[str, list[Any]]


def refuse_if_too_many(sweep: Sweep) -> None:
    sizes = [len(values) for values in sweep.values()]
    if sum(map(math.log2, sizes)) > 30 or math.prod(sizes) > MAX_VARIANTS:
        message = f"The sweep's combinations are over the limit of {MAX_VARIANTS} variants."
        refuse([Fault(("sweep",), message)])


def combinations(sweep: Sweep, data: Json) -> Iterator[tuple[str, Json]]:
    """Each one's name, and its changes to the instance's data."""
    ids = {row.get("id") for rows in data.values() if _is_table(rows) for row in rows}
    paths = [_split(field, ids) for field in sweep]
    for values in itertools.product(*sweep.values()):
        changes: Json = {}
        for field, path, value in zip(sweep, paths, values, strict=True):
            changes = _with(changes, path, value, field)
        shown = (f"{field}={_shown(value)}" for field, value in zip(sweep, values, strict=True))
        yield ", ".join(shown)[:500].replace("\0", " "), changes


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _split(field: str, ids: set[str]) -> list[str]:
    """`sites.St. Louis.status` has three parts, if that is a site's id."""
    if field.startswith(f"{SCALE}."):
        return field.split(".", 1)
    parts, path = field.split(".", 31), []
    while parts:
        length = next((n for n in range(len(parts), 1, -1) if ".".join(parts[:n]) in ids), 1)
        path.append(".".join(parts[:length]))
        del parts[:length]
    return path


def _with(changes: Any, path: list[str], value: Any, field: str) -> Json:
    key, *rest = path
    if not isinstance(changes, dict) or (key in changes and not rest):
        refuse([Fault(("sweep", field), f"{quoted(field)} overlaps another swept field.")])
    return {**changes, key: _with(changes.get(key, {}), rest, value, field) if rest else value}


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else orjson.dumps(storable(value)).decode()
