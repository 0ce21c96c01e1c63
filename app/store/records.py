"""What is handed to the store, and taken from it, as plain data that can cross processes."""

import zlib
from dataclasses import dataclass
from typing import Any

import orjson

from app.schemas.results import Sense

Json = dict[str, Any]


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

    @property
    def json(self) -> bytes:
        return zlib.decompress(self.body)


@dataclass(frozen=True)
class Method:
    """How to solve an instance."""

    name: str
    options: Json
    plan: Json | None


@dataclass(frozen=True)
class NewJob:
    model: str
    name: str | None
    instance: InstanceRecord | str
    """One to store, or a stored one's id."""
    method: Method
    request_hash: str | None = None
    changes: Json | None = None


@dataclass(frozen=True)
class NewStudy:
    model: str
    name: str | None
    instance_id: str
    method: Method
    request_hash: str
    variants: list[NewJob]


@dataclass(frozen=True)
class ResultRecord:
    """The solution stays packed from the solver to the answer: it may be many megabytes."""

    envelope: Json
    plan: Json | None
    solution: bytes | None

    @property
    def json(self) -> bytes:
        solution = orjson.Fragment(zlib.decompress(self.solution)) if self.solution else None
        last = {"solution": solution, "baseline": self.envelope.get("baseline")}
        return orjson.dumps(self.envelope | last)
