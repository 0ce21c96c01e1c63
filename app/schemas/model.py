"""What the service knows of a model: its words, its schemas and its example."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from app.bundle import bundled
from app.schemas.base import Input, Output
from app.schemas.faults import Fault
from app.schemas.instance import BaseInstance
from app.schemas.options import BaseOptions

ExampleKind = Literal["paper", "realistic"]


def _no_faults(*_: Any) -> Iterator[Fault]:
    return iter(())


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    title: str
    purpose: str
    source: str
    methods: Mapping[str, str]
    """Each method's name and what it does, `auto` first."""
    instance: type[BaseInstance]
    options: type[BaseOptions]
    plan: type[Input]
    solution: type[Output]
    job_faults: Callable[[Any, str, Any, Any], Iterator[Fault]] = _no_faults
    """Mistakes between (instance, method, options, plan), with paths from the request's top."""

    def example(self, kind: ExampleKind = "paper") -> bytes:
        """A body for `POST /v1/jobs`."""
        folder = bundled("examples") / ("" if kind == "paper" else kind)
        return (folder / f"{self.name}.json").read_bytes()
