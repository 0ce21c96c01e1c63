"""Inputs that carry their own meaning: the edits that the page's script makes to a JSON object.

An edit is `[path, value]` to set a value, or `[path]` to remove one.
"""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

Edit = list[Any]
Kind = Literal["number", "numbers", "text", "select", "fixed"]


def put(value: Any, *path: str) -> Edit:
    return [list(path), value]


def put_all(values: dict[str, Any], *path: str) -> list[Edit]:
    """Merges nested objects, where `put` would replace them."""
    return [
        edit
        for key, value in values.items()
        for edit in (
            put_all(value, *path, key) if isinstance(value, dict) else [put(value, *path, key)]
        )
    ]


def remove(*path: str) -> Edit:
    return [list(path)]


class Option(NamedTuple):
    """An entry of a select, or a button."""

    label: str
    edits: list[Edit]
    is_chosen: bool = False


@dataclass(frozen=True)
class Control:
    key: str
    """Unique on its page, and the same each time that the page is drawn."""
    label: str
    kind: Kind
    options: list[Option] = field(default_factory=list)
    path: tuple[str, ...] = ()
    """Where the typed value goes."""
    edits: list[Edit] = field(default_factory=list)
    """Made before those of the option or the typed value."""
    value: str = ""
    placeholder: str = ""
    unit: str = ""
    help: str = ""


def typed(value: Any) -> str:
    """A value as one would type it."""
    if isinstance(value, list):
        return ", ".join(map(typed, value))
    if isinstance(value, int | float):
        return f"{value:.15g}"
    return "" if value is None else str(value)
