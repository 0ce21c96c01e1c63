"""Files to a checked instance."""

import re
from collections.abc import Sequence
from dataclasses import replace

from app.files.reading.archives import Allowance
from app.files.reading.catalog import Catalog
from app.files.reading.cells import OVERFLOW, Context
from app.files.reading.fields import Fields
from app.files.reading.numbers import Mark, Marks
from app.files.reading.request import ImportRequest
from app.files.reading.settings import Settings, about, read_settings
from app.files.reading.sheets import Place, Sheet
from app.files.reading.sources import SETTINGS, find_sources, mapped
from app.files.reading.uploads import Opener, Upload
from app.files.shapes import shape_of
from app.intake.instances import checked, model_named, record_of
from app.schemas.faults import Fault, InvalidInputError, quoted, refuse
from app.schemas.instance import BaseInstance
from app.schemas.model import Model
from app.schemas.registry import MODELS
from app.schemas.results import Notice
from app.schemas.structure import tables_of
from app.schemas.validation import validate
from app.store.records import InstanceRecord

GUIDE = "guide"
"""The sheet that explains an exported workbook."""

_MARKS: dict[str | None, Mark] = {"point": ".", "comma": ","}
_ROW_BY_COUNT = re.compile(r"^(\w+) row \d+:?")


def import_files(uploads: Sequence[Upload], request: ImportRequest, limit: int) -> InstanceRecord:
    """`limit` is the most bytes that the files may hold, unzipped."""
    warnings: list[Notice] = []
    catalog = Catalog(list(Opener(Allowance(limit), request.encoding, warnings).sheets(uploads)))
    if guide := next((sheet for sheet in catalog.sheets if sheet.title == GUIDE), None):
        guide.used = True
    if SETTINGS in request.mapping:
        settings: Sheet | None = mapped(catalog, SETTINGS, request.mapping[SETTINGS]).sheet
    else:
        settings = catalog.for_field(SETTINGS)
    model, name = _model_and_name(request, settings)
    marks = Marks(_MARKS.get(request.decimal))
    fields = _read(catalog, model, request, settings, marks)
    if marks.revise():
        fields = _read(catalog, model, request, settings, marks)
    warnings += [*marks.doubts(), *fields.context.warnings, *catalog.leftovers()]
    record = record_of(model, name, _checked(fields))
    return replace(record, warnings=[w.model_dump() for w in warnings] + record.warnings)


def _model_and_name(request: ImportRequest, settings: Sheet | None) -> tuple[Model, str | None]:
    said = about(settings) if settings else {}
    name = said["name"][0][:500].replace("\0", "") if "name" in said else None
    wanted = request.model
    if "model" in said:
        own, place = said["model"]
        if own not in MODELS or wanted not in (None, own):
            right = wanted or f"one of {', '.join(MODELS)}"
            raise place.refusal(f"The model here is {quoted(own)}, and must be {right}.")
        wanted = own
    return model_named(wanted), request.name or name


def _read(
    catalog: Catalog, model: Model, request: ImportRequest, sheet: Sheet | None, marks: Marks
) -> Fields:
    context, settings = Context(marks, catalog.for_field(OVERFLOW)), Settings()
    if sheet:
        sheet.used = True
        settings = read_settings(context, sheet, model.instance)
    sources = find_sources(catalog, model.instance, request.mapping, settings)
    fields = Fields(context, model.instance, sources, settings, request.settings)
    fields.read_tables()
    required = shape_of(model.instance).required
    refuse(
        _no_table(name, fields.place((name,)), catalog)
        for name in tables_of(model.instance)
        if name in required and fields.data.get(name) is None
    )
    fields.read_pairs()
    return fields


def _no_table(name: str, place: Place | None, catalog: Catalog) -> Fault:
    if place:
        return place.fault(f"{name} needs at least one row.")
    message = f"There is no file or sheet for {name}. Name one so, or name it in `mapping`."
    return Fault(("files",), message + catalog.contents())


def _checked(fields: Fields) -> BaseInstance:
    try:
        given = {name: value for name, value in fields.data.items() if value is not None}
        return checked(validate(fields.schema, given))
    except InvalidInputError as refusal:
        faults = [replace(_located(fields, f), choices=f.choices) for f in refusal.faults]
        raise InvalidInputError(faults) from None


def _located(fields: Fields, fault: Fault) -> Fault:
    place = fields.place(fault.path)
    if place is None:
        return Fault(("settings", *fault.path[:1]) if fault.path else ("files",), fault.message)
    from_form = place.path[0] == "settings"
    # A row's count within its table would only compete with its number in the sheet.
    return place.fault(fault.message if from_form else _ROW_BY_COUNT.sub(r"\1", fault.message))
