"""What is handed to the store, and taken from it, as plain data that can cross processes."""

import zlib
from dataclasses import dataclass, replace
from typing import Any, TypedDict

import orjson

from app.schemas.results import Sense

Json = dict[str, Any]

_PACKING = 8  # how many times smaller a solution's JSON gets, or less


def packed(text: bytes) -> bytes:
    return zlib.compress(text, 1)


@dataclass(frozen=True)
class InstanceRecord:
    model: str
    name: str | None
    sense: Sense
    warnings: list[Json]
    size: int
    """The length of its JSON."""
    body: bytes
    """Its JSON, packed."""
    extras: bytes | None = None
    """The columns of the user's files that the model does not read, packed."""

    @property
    def json(self) -> bytes:
        return zlib.decompress(self.body)


class Recipe(TypedDict):
    """How a variant is made from its base."""

    changes: Json
    places: Json
    """What was looked up for the changed rows: fields by table and id, and the `country`."""
    carried: list[str]
    """The codes of the base's warnings that hold for the variant too."""
    release: str
    """The release that accepted it."""


@dataclass(frozen=True)
class Method:
    """How to solve an instance."""

    name: str
    options: Json
    plan: Json | None

    def with_threads_up_to(self, most: int | None) -> "Method":
        if most is None or self.options.get("threads", 1) <= most:
            return self
        return replace(self, options=self.options | {"threads": most})


@dataclass(frozen=True)
class NewJob:
    model: str
    name: str | None
    instance: InstanceRecord | str
    """One to store, or a stored one's id."""
    method: Method
    request_hash: str | None = None


@dataclass(frozen=True)
class NewVariant:
    name: str
    sense: Sense
    warnings: list[Json]
    """For lists of instances. Empty where the variant was not checked whole."""
    recipe: Recipe
    method: str
    plan: Json | None
    """Its own, if it has one."""


@dataclass(frozen=True)
class NewStudy:
    model: str
    name: str | None
    instance_id: str
    method: Method
    request_hash: str
    variants: list[NewVariant]


@dataclass(frozen=True)
class ResultRecord:
    """The solution stays packed from the solver to the answer: it may be many megabytes."""

    envelope: Json
    plan: Json | None
    solution: bytes | None
    baseline: bytes | None = None
    """Packed, once it has been stored. Until then it is in the envelope."""

    @property
    def json(self) -> bytes:
        today = _fragment(self.baseline) or self.envelope.get("baseline")
        return orjson.dumps(
            self.envelope | {"solution": _fragment(self.solution), "baseline": today}
        )

    @property
    def rough_size(self) -> int:
        """Of its JSON, without unpacking it."""
        return _PACKING * (len(self.solution or b"") + len(self.baseline or b""))


def _fragment(text: bytes | None) -> orjson.Fragment | None:
    return orjson.Fragment(zlib.decompress(text)) if text else None
