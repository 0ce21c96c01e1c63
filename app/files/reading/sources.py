"""Gives each table and pair field of a model its sheets."""

from app.files.reading.catalog import Catalog, Source, titles
from app.files.reading.names import Headings, key_of
from app.files.reading.request import FieldMapping
from app.files.reading.settings import Settings, settings_shape
from app.files.reading.sheets import Place
from app.files.shapes import Route, Shape, dotted
from app.schemas.faults import quoted, suggestion
from app.schemas.instance import BaseInstance
from app.schemas.structure import pair_fields_of, tables_of

SETTINGS = "settings"


def mapped(catalog: Catalog, name: str, mapping: FieldMapping) -> Source:
    at = Place(("mapping", name), f"mapping {quoted(name)}")
    if mapping.source is not None:
        return Source(catalog.named(mapping.source, at), mapping, at)
    if (sheet := catalog.for_field(name)) is None:
        raise at.refusal(f"No file or sheet has that name; give `from`.{catalog.contents()}")
    return Source(sheet, mapping, at)


def find_sources(
    catalog: Catalog,
    schema: type[BaseInstance],
    mapping: dict[str, FieldMapping],
    settings: Settings,
) -> dict[Route, Source]:
    """By route: ("sites",), or ("speed", "mean") and ("modes", "rail") for a field's parts."""
    fields = settings_shape(schema).fields
    names = [*tables_of(schema), *pair_fields_of(schema)]
    headings = Headings(Shape(fields={name: fields[name] for name in names}))
    sources: dict[Route, Source] = {}
    for route, name in settings.sheets.items():
        sources[route] = Source(catalog.named(name, settings.places[route]))
    for name, own in mapping.items():
        if name == SETTINGS:
            continue
        if (match := headings.find(name)) is None:
            hint = suggestion(name, names) or f" They are {', '.join(names)}."
            at = Place(("mapping", name), "mapping")
            raise at.refusal(f"{quoted(name)} is no table or pair field of this model.{hint}")
        sources[match[1]] = mapped(catalog, name, own)
    taken = [source.sheet for source in sources.values()]
    for name in names:
        if (name,) not in sources and (sheet := catalog.for_field(name, taken)):
            sources[name,] = Source(sheet)
            taken.append(sheet)
    for sheet in (sheet for sheet in catalog.sheets if sheet not in taken):
        for title in titles(sheet):
            route = (headings.find(title) or (0, ()))[1]
            if len(route) > 1 and key_of(title).startswith(key_of(dotted(route[:1]))):
                sources.setdefault(route, Source(sheet))
    return sources
