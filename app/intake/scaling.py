"""The change `scale`, which multiplies a field, a column, or a part of a column's objects."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from app.schemas.base import LARGEST_NUMBER
from app.schemas.faults import Fault, InvalidInputError, Path, quoted, suggestion
from app.schemas.instance import BaseInstance
from app.schemas.structure import fields_of, schemas_in, tables_of
from app.store.records import Json

SCALE = "scale"

_SHAPES = {"distribution": ("weights",), "curve": ("elasticity", "spread"), "power": ("exponent",)}
"""By a field that tells the kind of object: those that say its shape, and not its size."""


def scaled(schema: type[BaseInstance], data: Json, factors: Any, at: Path) -> Json:
    """`data` is left as it is. A value that stands at a default counts as that default."""
    if not isinstance(factors, dict):
        raise _refused(at, 'scale takes factors by field, such as {"customers.demand": 1.1}.')
    for name, factor in factors.items():
        place = (*at, name)
        if type(factor) not in (int, float) or not 0 <= factor <= LARGEST_NUMBER:
            raise _refused(place, f"The factor for {quoted(name)} must be a number, 0 or more.")
        path = name.split(".")
        fields = list(_fields_along([schema], path, place))
        if len(path) == 1 and name in tables_of(schema):
            raise _refused(place, f"{name} is a table; name one of its columns, as {name}.column.")
        multiplier = _Multiplier(factor)
        data = multiplier.within(fields, _implied(schema, data, name) | data, path)
        if not multiplier.has_met_a_number:
            raise _refused(place, f"The instance has no number in {quoted(name)} to scale.")
    return data


def _implied(schema: type[BaseInstance], data: Json, name: str) -> Json:
    """With neither cost field, `reliable_supply` takes a rate of 1."""
    has_both = {"transport_rate", "transport_cost"} <= fields_of(schema).keys()
    is_implied = name == "transport_rate" and has_both and not {"transport_cost", "modes"} & {*data}
    return {name: 1} if is_implied else {}


def _refused(place: Path, message: str) -> InvalidInputError:
    return InvalidInputError([Fault(place, message)])


def _fields_along(
    schemas: list[type[BaseModel]], path: list[str], place: Path
) -> Iterator[FieldInfo]:
    for part in path:
        known = {name: field for schema in schemas for name, field in fields_of(schema).items()}
        if part not in known:
            message = f"There is no field {quoted(part)} to scale.{suggestion(part, known)}"
            raise _refused(place, message)
        yield known[part]
        schemas = schemas_in(known[part].annotation)


class _Multiplier:
    def __init__(self, factor: float) -> None:
        self._factor = factor
        self.has_met_a_number = False

    def within(self, fields: list[FieldInfo], value: Any, path: list[str]) -> Any:
        """What has not been validated yet is passed over, and refused later."""
        if isinstance(value, list):
            return [self.within(fields, row, path) for row in value]
        if not isinstance(value, dict):
            return value
        name, *rest = path
        default = fields[0].default if type(fields[0].default) in (int, float) else None
        if (old := value.get(name, default)) is None:
            return value
        return value | {name: self.within(fields[1:], old, rest) if rest else self._all(old)}

    def _all(self, value: Any) -> Any:
        if type(value) in (int, float):
            self.has_met_a_number = True
            # Rounded, so that 10% more than 100 is 110, and still fits a capacity of 110.
            return float(f"{value * self._factor:.15g}") if abs(value) <= LARGEST_NUMBER else value
        if isinstance(value, list):
            return [self._all(item) for item in value]
        if isinstance(value, dict):
            kept = [key for kind, keys in _SHAPES.items() if kind in value for key in keys]
            return {key: item if key in kept else self._all(item) for key, item in value.items()}
        return value
