"""The service's JSON objects, and lists of them as tables."""

from collections.abc import Sequence
from typing import Any


class Record(dict[str, Any]):
    """A dict whose keys are also attributes: `baseline.improvement`."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(f"No field {name!r}; there are {', '.join(self)}.") from None

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]


def as_table(rows: Sequence[dict[str, Any]]) -> Any:
    """A DataFrame where pandas is installed, else a list of dicts."""
    try:
        import pandas
    except ImportError:
        return list(rows)
    return pandas.DataFrame([dict(row) for row in rows])
