"""The data at a glance: their totals, and their places on a map."""

from markupsafe import Markup

from app.report.case import position_of
from app.report.drawing.maps import Maps
from app.report.drawing.network import Layer, Network, Place
from app.report.labels import label_of
from app.report.units import Units
from app.report.words import figure
from app.schemas.reading import Reading

_LAYERS = {
    "sites": Layer("Candidate sites", "plant"),
    "centers": Layer("Candidate centers", "plant", "diamond"),
    "plants": Layer("Plants", "plant"),
    "hubs": Layer("Hubs", "plant", "diamond"),
    "facilities": Layer("Existing facilities", "plant"),
    "current_facilities": Layer("Today's facilities", "plant", "diamond"),
    "rivals": Layer("Rivals", "rival"),
}


def totals_of(reading: Reading) -> list[tuple[str, str, list[str]]]:
    """Each field's name, its size, and its sums."""
    units = _units(reading, False)
    kinds = {field.name: field.kind for field in reading.fields}

    def told(column: str, value: float) -> str:
        if column == "current":
            return f"{figure(value)} open today"
        unit = units.money if column.endswith("cost") else units.quantity
        return f"{label_of(column)}: {unit.text(value)} in all"

    return [
        (
            label_of(total.field),
            figure(total.count) + " lanes" * (kinds.get(total.field) == "pairs"),
            [told(column, value) for column, value in total.sums.items()],
        )
        for total in reading.totals
    ]


def map_of(reading: Reading, tile_url: str | None) -> Markup | None:
    if not reading.places:
        return None
    places = [
        Place(
            _LAYERS.get(row.table) or Layer(label_of(row.table), "customer"),
            row.id,
            position_of(vars(row)),
            row.id,
            row.found_as or "",
            size=1,
        )
        for row in reading.places
    ]
    on_earth = any(row.lat is not None for row in reading.places)
    note = "Point at a place for its name. Is each where you expect it?"
    network = Network(places, [], on_earth, note=note)
    if not network.is_mappable:
        return None
    return Maps([network], _units(reading, on_earth), tile_url).whole(network)


def _units(reading: Reading, on_earth: bool) -> Units:
    return Units.of(reading.units.model_dump(exclude_none=True), on_earth)
