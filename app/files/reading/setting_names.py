"""What a row of the settings sets, by its name."""

from functools import cache

from app.files.reading.meaning import LIKELY, SURE, best_fit
from app.files.reading.names import BARE_PART, Headings, key_of
from app.files.reading.words import VOCABULARY
from app.files.shapes import Route, Shape, pair_value, shape_of
from app.schemas.instance import BaseInstance
from app.schemas.structure import pair_fields_of, tables_of


def settings_shape(schema: type[BaseInstance]) -> Shape:
    """Every field as one cell can give it: a pair field as one value for all its lanes."""
    fields = dict(shape_of(schema).fields)
    for name in tables_of(schema):
        fields[name] = Shape({"array"})
    for name, between in pair_fields_of(schema).items():
        keyed = fields[name].keyed
        named = between.named and keyed
        fields[name] = Shape(keyed=pair_value(named)) if named else pair_value(fields[name])
    return Shape(fields=fields)


def routes_set_by(schema: type[BaseInstance], name: str, *, fills: bool = True) -> list[Route]:
    """What a row of this name sets."""
    shape, tables = settings_shape(schema), tables_of(schema)
    table, _, column = name.partition(".")
    if key_of(table) in map(key_of, tables) and column:
        table = next(own for own in tables if key_of(own) == key_of(table))
        match = Headings(shape_of(schema).at((table, 0))).find(column)
        return [(table, *match[1])] if match and len(match[1]) == 1 else []
    if (match := _headings(schema).find(name)) and match[0] < BARE_PART:
        is_rate = best_fit(name, "lanes", ["rate"])[1] and "transport_rate" in shape.fields
        if match[1][0] not in tables or fills:
            return [
                ("transport_rate",) if is_rate and match[1] == ("transport_cost",) else match[1]
            ]
    score, entry = (
        (SURE, "count") if name == "p" else best_fit(name, "settings", VOCABULARY["settings"])
    )
    entry = entry if score >= SURE else None  # `Fuel per km` is only a part of the rate
    if entry == "count" or (entry == "max_sites" and "facility_count" in shape.fields):
        names = ("facility_count", "min_sites", "max_sites")
        return [(own,) for own in names if own in shape.fields]
    if entry == "unserved_cost" and entry not in shape.fields:
        entry = "uncollected_penalty"
    if entry in shape.fields:
        return [(entry,)]
    rows = {own: shape_of(schema).at((own, 0)).fields for own in tables}
    if entry == "transport_rate":
        return [(own, "rate") for own in ("lanes", "customers") if "rate" in rows.get(own, ())]
    for table in ("sites", "centers", "customers") if fills else ():
        amounts = rows.get(table, {}).keys() & {
            "fixed_cost",
            "capacity",
            "handling_cost",
            "deadline",
        }
        score, own = best_fit(name, "columns", sorted(amounts))
        if own and score >= LIKELY:
            return [(table, own)]
    return []


@cache
def _headings(schema: type[BaseInstance]) -> Headings:
    return Headings(settings_shape(schema))
