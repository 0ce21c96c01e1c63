"""Files to a checked instance: open them, recognize what is what, read it, and check the whole."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from app.files.reading import account, figures
from app.files.reading.catalog import Catalog
from app.files.reading.extras import extras_of
from app.files.reading.leftovers import Leftovers
from app.files.reading.numbers import Mark, Marks
from app.files.reading.opening.archives import Allowance
from app.files.reading.recognition import recognize
from app.files.reading.recognition.findings import Findings
from app.files.reading.refusals import located
from app.files.reading.request import ImportRequest
from app.files.reading.settings import (
    SETTINGS,
    Settings,
    about,
    find_settings,
    override,
    read_settings,
)
from app.files.reading.sheets import OVERFLOW, Place, Sheet
from app.files.reading.template import settle_example
from app.files.reading.uploads import Opener, Upload
from app.files.reading.values.cells import Context
from app.files.reading.values.fields import Fields
from app.intake.changes import apply_changes
from app.intake.instances import checked, model_named, record_of
from app.schemas.faults import Fault, InvalidInputError, quoted, refuse
from app.schemas.instance import BaseInstance
from app.schemas.model import Model
from app.schemas.reading import Reading, RefusedFilesError
from app.schemas.registry import MODELS
from app.schemas.results import Notice
from app.schemas.validation import validate
from app.store.records import InstanceRecord

_MARKS: dict[str | None, Mark] = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Imported:
    record: InstanceRecord
    reading: Reading


def read_files(
    uploads: Sequence[Upload], request: ImportRequest, limit: int, places: bool = False
) -> Imported:
    """`limit` is the most bytes that the files may hold, unzipped.

    With `places`, the reading lists the rows' positions. A refusal is a `RefusedFilesError`.
    """
    work = _Import([upload.name for upload in uploads], request)
    try:
        opener = Opener(Allowance(limit), request.encoding, work.warnings)
        work.catalog = Catalog(list(opener.sheets(uploads)))
        record, instance = work.run()
    except InvalidInputError as refusal:
        raise RefusedFilesError(work.with_advice(refusal.faults), work.reading()) from None
    return Imported(record, work.reading(instance if places else None))


def import_files(uploads: Sequence[Upload], request: ImportRequest, limit: int) -> InstanceRecord:
    return read_files(uploads, request, limit).record


@dataclass
class _Import:
    """It keeps what it has understood so far, for the reading."""

    names: list[str]
    request: ImportRequest
    catalog: Catalog = field(default_factory=lambda: Catalog([]))
    warnings: list[Notice] = field(default_factory=list)
    model: Model | None = None
    fields: Fields | None = None
    left: Leftovers | None = None

    def run(self) -> tuple[InstanceRecord, BaseInstance]:
        sheet = self._settings_sheet()
        model, name = _model_and_name(self.request, sheet)
        self.model = model
        if sheet is None and SETTINGS not in self.request.mapping:
            sheet = find_settings(self.catalog, model.instance, self._unmapped_sheets())
        marks = Marks(_MARKS.get(self.request.decimal))
        fields = self._read(model, sheet, marks, by_place_name=False)
        if marks.revise():
            fields = self._read(model, sheet, marks, by_place_name=False)
        try:
            instance = self._checked(fields)
        except InvalidInputError:
            if not fields.found.lacks_positions:
                raise
            fields = self._read(model, sheet, marks, by_place_name=True)
            instance = self._checked(fields)
        record = record_of(model, name, instance)
        left = self.left = Leftovers.of(fields.found)
        used = {source.sheet for source in fields.found.sources} | {sheet}
        self.warnings += [w for own in self.catalog.sheets if own in used for w in own.warnings]
        self.warnings += [*marks.doubts(), *fields.context.warnings.notices, *left.notices()]
        if advice := _network_advice(left):
            self.warnings.append(Notice(code="other_model", message=advice, severity="check"))
        self.warnings += [Notice(**warning) for warning in record.warnings]
        if self.request.strict:
            refuse(self._fault(one) for one in self.warnings if one.severity == "check")
        warnings = [warning.model_dump() for warning in self.warnings]
        return replace(record, warnings=warnings, extras=extras_of(fields, left)), instance

    def reading(self, instance: BaseInstance | None = None) -> Reading:
        fields, left = self.fields, self._leftovers()
        found, data = fields and fields.found, fields.data if fields else {}
        return Reading(
            model=self.model and self.model.name,
            files=account.files_of(self.names, self.catalog, left),
            mapping=account.mapping_of(found, self.request.mapping) if found else {},
            fields=list(account.fields_of_model(found)) if found else [],
            units=figures.units_of(data),
            settings=figures.settings_of(found.schema, data, found.settings.fills) if found else {},
            totals=list(figures.totals_of(found.schema, data)) if found else [],
            doubts=list(account.doubts_of(self.warnings, self.catalog, left)),
            places=instance and list(figures.places_of(instance)),
        )

    def with_advice(self, faults: list[Fault]) -> list[Fault]:
        advice = _network_advice(left) if (left := self._leftovers()) else None
        if not advice or any(advice in fault.message for fault in faults):
            return faults
        return [replace(faults[0], message=f"{faults[0].message} {advice}"), *faults[1:]]

    def _leftovers(self) -> Leftovers | None:
        if self.fields and not self.left:
            self.left = Leftovers.of(self.fields.found)
        return self.left

    def _settings_sheet(self) -> Sheet | None:
        if SETTINGS not in self.request.mapping:
            return self.catalog.for_field(
                SETTINGS, set(self.catalog.sheets) - {*self._unmapped_sheets()}
            )
        own, at = self.request.mapping[SETTINGS], Place(("mapping", SETTINGS), "mapping 'settings'")
        if own is None or not (sheets := own.sheets()):
            return None
        name = sheets[0].source
        return self.catalog.for_field(SETTINGS) if name is None else self.catalog.named(name, at)

    def _unmapped_sheets(self) -> list[Sheet]:
        mapped = [
            self.catalog.named(said.source, Place(("mapping", name), f"mapping {quoted(name)}"))
            for name, own in self.request.mapping.items()
            for said in (own.sheets() if own else ())
            if said.source is not None
        ]
        return [sheet for sheet in self.catalog.sheets if sheet not in mapped]

    def _read(self, model: Model, sheet: Sheet | None, marks: Marks, by_place_name: bool) -> Fields:
        catalog, schema = self.catalog, model.instance
        context = Context(marks, catalog.for_field(OVERFLOW))
        found = Findings(schema, catalog, Settings(sheet), by_place_name, context.warnings)
        found.set_aside.update(filter(None, (sheet, catalog.guide, context.overflow)))
        fields = self.fields = Fields(context, found)
        if sheet:
            found.settings = read_settings(context, sheet, schema)
        override(found.settings, schema, self.request.settings)
        recognize(found, self.request.mapping)
        fields.read()
        settle_example(model, fields)
        return fields

    def _checked(self, fields: Fields) -> BaseInstance:
        schema, changes = fields.found.schema, self.request.changes
        data: dict[str, Any] = {k: value for k, value in fields.data.items() if value is not None}
        try:
            instance = validate(schema, data)
        except InvalidInputError as refusal:
            raise InvalidInputError(located(fields, refusal.faults)) from None
        if changes:
            base = instance.model_dump(exclude_unset=True, exclude_none=True)
            changed = apply_changes(schema, base, changes, ("changes",))
            instance = validate(schema, changed, ("changes",))
            for name, rows in changed.items():  # a removed row would shift the places of the rest
                if name in fields.tables and len(rows) != len(base[name]):
                    fields.forget(name)
            fields.data = changed
        try:
            return checked(instance)
        except InvalidInputError as refusal:
            raise InvalidInputError(located(fields, refusal.faults)) from None

    def _fault(self, warning: Notice) -> Fault:
        sheets = (s for s in self.catalog.sheets if warning.message.startswith(s.place.words))
        return Fault(next((sheet.place.path for sheet in sheets), ("strict",)), warning.message)


def _network_advice(left: Leftovers) -> str | None:
    if not (features := left.network_features()):
        return None
    return f"The files hold {' and '.join(features)}, which only the model network_design takes."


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
