"""The first step of an import: what each sheet and column is, and why. It reads no values."""

from app.files.reading.recognition import joins, network, references, wide
from app.files.reading.recognition.claims import claim_sheets
from app.files.reading.recognition.findings import Findings
from app.files.reading.recognition.pair_fields import find_pair_fields
from app.files.reading.recognition.stand_ins import supply_missing_tables
from app.files.reading.recognition.tables import find_tables
from app.files.reading.recognition.units import settle_units
from app.files.reading.request import FieldMapping
from app.files.reading.sheets import Place
from app.schemas.faults import Fault, quoted, refuse


def recognize(found: Findings, mapping: dict[str, FieldMapping | None]) -> None:
    """Fills in `found.sources`, from what is surest to what is least sure."""
    waiting = claim_sheets(found, mapping)
    try:
        find_tables(found, waiting)
        supply_missing_tables(found, waiting)
        refuse(_no_table(found, table) for table in found.needed_tables if not found.has(table))
        if found.has_groups:
            network.name_groups(found)
            wide.find_demand_by_product(found)
            wide.find_sizes(found)
            network.find_lanes(found, waiting)
        else:
            find_pair_fields(found, waiting)
        joins.join_sheets(found)
        references.settle_references(found)
        references.name_scenarios(found)
    finally:
        references.settle_place_names(found)
    for name in waiting.keys() - found.settings.overridden:
        at = Place(("mapping", name), f"mapping {quoted(name)}")
        raise at.refusal(f"No file or sheet has that name; give `from`.{found.catalog.contents()}")
    settle_units(found)


def _no_table(found: Findings, name: str) -> Fault:
    if name in found.settings.overridden:
        return Fault(("settings", name), f"settings: {name} needs at least one row.")
    message = f"There is no file or sheet for {name}. Name one so, or name it in `mapping`."
    return Fault(("files",), message + found.catalog.contents())
