"""What is wrong with an input, and where."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import islice
from typing import Any, NamedTuple

MOST_FAULTS = 50
_MOST_TO_COMPARE = 2000

Path = tuple[str | int, ...]


class Choice(NamedTuple):
    """One way to mend a fault, as `changes` to the instance."""

    label: str
    changes: dict[str, Any]


@dataclass(frozen=True)
class Fault:
    """One mistake. The message names the row's id, what is wrong and what would be right."""

    path: Path
    message: str
    choices: tuple[Choice, ...] = ()

    @property
    def pointer(self) -> str:
        """The path as a JSON Pointer (RFC 6901)."""
        return "".join("/" + str(part).replace("~", "~0").replace("/", "~1") for part in self.path)


class InvalidInputError(Exception):
    """An input was refused, for these faults."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


def refuse(faults: Iterable[Fault]) -> None:
    """Raise if there is any fault, with the first few."""
    if found := list(islice(faults, MOST_FAULTS)):
        raise InvalidInputError(found)


def under(prefix: Path, faults: Iterable[Fault]) -> Iterator[Fault]:
    """The same faults, seen from the document that holds their value at `prefix`."""
    return (replace(fault, path=prefix + fault.path) for fault in faults)


def quoted(text: object) -> str:
    """A user's text, short and set apart, for a message."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or nothing if none is near."""
    by_lower = {option.lower(): option for option in islice(known, _MOST_TO_COMPARE)}
    near = get_close_matches(word[:200].lower(), by_lower, n=1)
    return f" Did you mean {quoted(by_lower[near[0]])}?" if near else ""


def unknown_id(path: Path, value: str, table: str, known: Collection[str]) -> Fault:
    return Fault(path, f"{quoted(value)} is not an id in {table}.{suggestion(value, known)}")


def over_limit(path: Path, count: int, what: str, limit: int, advice: str = "") -> Iterator[Fault]:
    """A fault, if the instance or the job has more of something than it may."""
    if count > limit:
        whole = "job" if path[:1] in (("options",), ("method",)) else "instance"
        yield Fault(path, f"The {whole} has {count:,} {what}; the limit is {limit:,}.{advice}")
