"""Data that the service has stored."""

from dataclasses import dataclass, field

from sitewright_client.record import Record


@dataclass(frozen=True)
class Instance:
    """Give it to `solve`, `submit` or `study` in place of a model and its tables."""

    id: str
    model: str
    name: str | None = None
    warnings: list[Record] = field(default_factory=list, repr=False)
    reading: Record | None = field(default=None, repr=False)
    """What each table and column was taken for, if there were tables to read."""
