"""A table on its way to a sheet or a CSV file."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Tab:
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    """Numbers, text and truth values; None leaves a cell empty."""
    text_columns: Collection[int] = ()
    """Formatted as text, so that an id typed into them keeps its zeros."""
    rounded: bool = False
    """Its numbers are shown to a few digits; the cells still hold them all."""
