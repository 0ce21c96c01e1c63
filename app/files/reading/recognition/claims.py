"""The sheets that need no guessing: those that the user names, and those called after a field."""

from app.files.reading.names import Headings, key_of
from app.files.reading.recognition.findings import Claim, Findings
from app.files.reading.request import IGNORE, FieldMapping, ScaledColumn, SheetMapping
from app.files.reading.setting_names import settings_shape
from app.files.reading.settings import SETTINGS
from app.files.reading.sheets import Place, Sheet
from app.files.reading.sources import MAPPED
from app.files.shapes import Route, Shape, dotted
from app.schemas.faults import quoted, suggestion
from app.schemas.structure import pair_fields_of, tables_of

_NAMED = "Recognized by its name."


def claim_sheets(
    found: Findings, mapping: dict[str, FieldMapping | None]
) -> dict[str, SheetMapping]:
    """Returns what `mapping` says of the fields whose sheets are still to be found."""
    fields = settings_shape(found.schema).fields
    names = [*tables_of(found.schema), *pair_fields_of(found.schema)]
    headings = Headings(Shape(fields={name: fields[name] for name in names}))
    waiting: dict[Route, SheetMapping] = {}
    for name, own in mapping.items():
        at = Place(("mapping", name), f"mapping {quoted(name)}")
        if name == IGNORE:
            ignored = (said.source for said in (own.sheets() if own else ()))
            found.set_aside.update(found.catalog.named(one, at) for one in ignored if one)
        elif name != SETTINGS:
            if (match := headings.find(name)) is None:
                hint = suggestion(name, names) or f" They are {', '.join(names)}."
                message = f"{quoted(name)} is no table or pair field of this model.{hint}"
                raise Place(at.path, "mapping").refusal(message)
            if own and own.source is None:
                waiting[match[1]] = own.sheets()[0]
            else:
                _claim_mapped(found, match[1], own, at)
    for route, name in found.settings.sheets.items():
        if not any(claim.target == route for claim in found.claims):
            sheet = found.catalog.named(name, found.settings.places[route])
            found.claims.append(Claim(route, sheet, "The settings point to it."))
    _claim_named(found, names, headings, waiting)
    for route, said in list(waiting.items()):
        named = (
            one.column if isinstance(one, ScaledColumn) else one for one in said.columns.values()
        )
        theirs = list(filter(None, named))
        sheets = [s for s in found.free_sheets() if all(_has_heading(s, one) for one in theirs)]
        if theirs and len(sheets) == 1:
            why = "It has the columns that `mapping` names."
            found.claims.append(Claim(route, sheets[0], why, waiting.pop(route)))
    found.settled.update(found.settings.overridden)
    found.claims = [c for c in found.claims if c.target[0] not in found.settings.overridden]
    return {dotted(route): said for route, said in waiting.items()}


def _claim_mapped(found: Findings, route: Route, own: FieldMapping | None, at: Place) -> None:
    found.settled.add(str(route[0]))
    if own is None or not own.source:
        if len(route) == 1 and (sheet := found.catalog.for_field(str(route[0]))):
            found.set_aside.add(sheet)
        return
    claims = []
    for said in own.sheets():
        if said.source is None:
            raise at.refusal("Each entry of `from` needs a `from` of its own.")
        claims.append(Claim(route, found.catalog.named(said.source, at), MAPPED, said))
    if len(claims) > 1:
        claims = _with_own_columns(claims, own, at)
    found.claims += claims


def _with_own_columns(claims: list[Claim], own: FieldMapping, at: Place) -> list[Claim]:
    """A heading that is given for several sheets need be in only one of them."""
    for ours, theirs in own.columns.items():
        heading = theirs.column if isinstance(theirs, ScaledColumn) else theirs
        if heading is None:
            continue
        lacking = [claim for claim in claims if not _has_heading(claim.sheet, heading)]
        if len(lacking) == len(claims):
            raise at.refusal(f"None of these sheets has a column {quoted(heading)}.")
        for claim in lacking:
            if claim.said.columns.get(ours) == theirs:
                columns = {key: one for key, one in claim.said.columns.items() if key != ours}
                said = claim.said.model_copy(update={"columns": columns})
                claims[claims.index(claim)] = Claim(claim.target, claim.sheet, MAPPED, said)
    return claims


def _has_heading(sheet: Sheet, heading: str) -> bool:
    cells = (cell for row in sheet.grid.rows[:30] for cell in row[:200])
    return heading.startswith("column ") or any(key_of(str(c)) == key_of(heading) for c in cells)


def _claim_named(
    found: Findings, names: list[str], headings: Headings, waiting: dict[Route, SheetMapping]
) -> None:
    def claim(route: Route, sheet: Sheet) -> None:
        if not any(other.target == route for other in found.claims):
            found.claims.append(Claim(route, sheet, _NAMED, waiting.pop(route, SheetMapping())))
            taken.add(sheet)

    taken = {one.sheet for one in found.claims} | found.set_aside
    for name in names:
        shared = found.set_aside if (name,) in waiting else taken
        sheet = None if name in found.settled else found.catalog.for_field(name, shared)
        if sheet and not (name == "demands" and _is_of_customers(found, sheet)):
            claim((name,), sheet)
    for sheet in (sheet for sheet in found.catalog.sheets if sheet not in taken):
        for title in sheet.titles:
            route = (headings.find(title) or (0, ()))[1]
            if len(route) > 1 and key_of(title).startswith(key_of(dotted(route[:1]))):
                claim(route, sheet)


def _is_of_customers(found: Findings, sheet: Sheet) -> bool:
    """A sheet `demand` is the customers, or a column of theirs, unless it goes by product."""
    if not sheet.has_cells or found.catalog.is_ours(sheet):
        return False
    columns = found.catalog.outline(sheet).searched
    if any("product" in column.senses and column.kind != "number" for column in columns):
        return False
    ours = {
        (found.headings("demands").find(column.heading) or (0, ("",)))[1][0] for column in columns
    }
    return not (found.has("customers") and ours >= {"customer", "quantity"})
