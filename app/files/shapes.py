"""The forms that a field's value may take, read from its JSON Schema."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import BaseModel

Route = tuple[str | int, ...]
"""The way from a value to one of its parts, as a dotted column names it."""

ENDS = ("low", "high")


@dataclass(frozen=True)
class Kind:
    """One of the objects in a union, such as the normal distribution."""

    tag: str
    name: str
    required: frozenset[str]
    allowed: frozenset[str]


@dataclass(eq=False)
class Shape:
    """All the members of a union at once."""

    types: set[str] = field(default_factory=set)
    description: str = ""
    default: Any = None
    choices: list[str] = field(default_factory=list)
    fields: dict[str, "Shape"] = field(default_factory=dict)
    required: set[str] = field(default_factory=set)
    kinds: list[Kind] = field(default_factory=list)
    items: "Shape | None" = None
    keyed: "Shape | None" = None
    """The values, if it may be a map with the user's own keys."""
    interval: bool = False

    @property
    def is_text(self) -> bool:
        return "string" in self.types

    def at(self, route: Route) -> "Shape":
        shape = self
        for part in route:
            shape = shape.fields.get(str(part)) or shape.items or shape.keyed or Shape()
        return shape

    def routes(self) -> Iterator[Route]:
        """Every named part, each before its own parts."""
        for name, inner in self.fields.items():
            yield (name,)
            yield from ((name, *rest) for rest in inner.routes())
        if self.interval:
            yield from ((end,) for end in ENDS)


@cache
def shape_of(schema: type[BaseModel]) -> Shape:
    document = schema.model_json_schema()
    return _merge(Shape(), document, document.get("$defs", {}))


def pair_value(pairs: Shape) -> Shape:
    """What a pair field holds for one lane."""
    return pairs.at((0, 0))


def dotted(route: Route) -> str:
    return ".".join(map(str, route))


def _merge(shape: Shape, node: dict[str, Any], named: dict[str, Any]) -> Shape:
    shape.description = shape.description or " ".join(node.get("description", "").split())
    shape.default = node.get("default", shape.default)
    if "$ref" in node:
        _merge(shape, named[node["$ref"].rpartition("/")[2]], named)
    for member in (*node.get("anyOf", ()), *node.get("oneOf", ())):
        _merge(shape, member, named)
    if "type" in node:
        shape.types.add(node["type"])
    choices = [node["const"]] if "const" in node else node.get("enum", [])
    shape.choices += [choice for choice in choices if choice not in shape.choices]
    if "items" in node:
        shape.items = _merge(shape.items or Shape(), node["items"], named)
        shape.interval |= node.get("minItems") == node.get("maxItems") == 2
    if isinstance(values := node.get("additionalProperties"), dict):
        shape.keyed = _merge(shape.keyed or Shape(), values, named)
    properties, required = node.get("properties", {}), frozenset(node.get("required", ()))
    shape.required |= required
    for name, inner in properties.items():
        _merge(shape.fields.setdefault(name, Shape()), inner, named)
        if "const" in inner and name in required:
            shape.kinds.append(Kind(name, inner["const"], required, frozenset(properties)))
    return shape
