"""The sheet that explains a workbook's columns, in the words of the schemas."""

from collections.abc import Iterator

from app.files.reading.catalog import GUIDE
from app.files.shapes import Route, Shape, dotted, shape_of
from app.files.writing.tabs import Tab
from app.schemas.model import Model
from app.schemas.structure import pair_fields_of, tables_of

_RULES = (
    "An empty cell takes the default. Rows and columns may come in any order.",
    "A dotted column holds part of a value, as demand.mean and demand.sd do.",
    "A list in a cell reads [1, 2, 3] or 1; 2; 3.",
    "Spaces around a text are dropped, unless it stands in double quotes.",
)
_PAIR_FORMS = (
    "Give a sheet with a matrix labelled by ids (an empty cell is no lane), a sheet with the "
    "columns from, to and value, or one value for all lanes in settings."
)


def guide_tab(model: Model) -> Tab:
    return Tab(GUIDE, ["sheet", "column", "required", "meaning"], _rows(model))


def meaning(shape: Shape, route: Route) -> str:
    """What a column holds, with its choices and its default."""
    own = shape.at(route)
    sentences = [shape.at(route[:1]).description if len(route) > 1 else own.description]
    if len(route) > 1:
        sentences.append(f"This is its {dotted(route[1:])}.")
    if own.choices:
        sentences.append(f"One of {', '.join(own.choices)}.")
    if isinstance(own.default, str | int | float):
        sentences.append(f"Default: {own.default}.")
    return " ".join(sentences).replace("`", "")


def _rows(model: Model) -> Iterator[list[str | None]]:
    schema = model.instance
    shape = shape_of(schema)
    yield ["all", None, None, f"{model.title}. {model.purpose}"]
    yield from (["all", None, None, rule] for rule in _RULES)
    for name in shape.fields:
        needed = "yes" if name in shape.required else None
        if name in tables_of(schema):
            yield [name, None, needed, meaning(shape, (name,))]
            yield from _columns(name, shape.at((name, 0)))
        elif between := pair_fields_of(schema).get(name):
            title = f"{name}.NAME" if between.named else name
            yield [title, None, needed, f"{meaning(shape, (name,))} {_PAIR_FORMS}"]
        else:
            yield ["settings", name, needed, meaning(shape, (name,)) + _parts(shape, name)]


def _columns(table: str, row: Shape) -> Iterator[list[str | None]]:
    for name in row.fields:
        needed = "yes" if name in row.required else None
        yield [table, name, needed, meaning(row, (name,)) + _parts(row, name)]


def _parts(holder: Shape, name: str) -> str:
    shape = holder.fields[name]
    if shape.keyed:
        return f" One column for each id: {name}.ID."
    leaves = [route for route in shape.routes() if not any(shape.at(route).routes())]
    parts = [f".{dotted(route)}{_choices(shape.at(route))}" for route in leaves]
    return f" Its parts: {name}{', '.join(parts)}." if parts else ""


def _choices(shape: Shape) -> str:
    return f" ({', '.join(shape.choices)})" if shape.choices else ""
