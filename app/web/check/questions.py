"""Each `check` and each mistake as a question, with its likely answers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from app.report.labels import label_of
from app.report.parts import Json
from app.report.words import shortened
from app.schemas.resources import FieldError
from app.schemas.results import Notice
from app.web.check.mapping import Mapping
from app.web.check.sheets import use_label
from app.web.controls import Control, Edit, Option, put
from app.web.settings_form import SettingsForm

_MOST_ANSWERS = 8
_TITLES = {
    "unread_data": "Should these numbers be used?",
    "assumed_rate": "What does freight cost?",
    "assumed_distribution": "Do these columns describe an uncertain quantity?",
    "maybe_degrees": "Are x and y longitude and latitude?",
    "far_position": "Are these places where they belong?",
    "mixed_units": "Are these figures in the same unit?",
    "unknown_ids": "Is an id mistyped?",
    "matrix_orientation": "Do the lanes run this way round?",
    "read_as_empty": "Are these cells meant to be empty?",
    "assumed_place": "Is this the place that you mean?",
    "postcode_mismatch": "Which is right, the postcode or the town?",
}
_IN_THE_FILE = "If not, correct the file and choose it again, or change how it is read below."


class Question(NamedTuple):
    title: str
    text: str
    answers: Sequence[Option] = ()
    controls: Sequence[Control] = ()
    advice: str = ""
    blocks: bool = False
    """Whether nothing can be solved until it is answered."""


def questions_on_errors(errors: list[FieldError], mapping: Mapping | None) -> list[Question]:
    """Those that a click can answer. The rest are listed as they are."""
    questions = [
        Question(
            "Which one do you mean?",
            error.message,
            [Option(one.label, [*_edits(one.changes, "changes")]) for one in error.choices],
            blocks=True,
        )
        for error in errors
        if error.choices
    ]
    for name, field in mapping.fields.items() if mapping else ():
        if mapping and mapping.sheets and field.required and not mapping.sheets_of(name):
            sheets = sorted(mapping.sheets, key=lambda sheet: bool(sheet.taken_for))
            answers = [Option(one.name, mapping.add_sheet(one, name)) for one in sheets]
            title = f"Which sheet holds the {label_of(name).lower()}?"
            questions.append(Question(title, field.description, answers[:20], blocks=True))
    return questions


def questions_on(check: Notice, mapping: Mapping, form: SettingsForm) -> list[Question]:
    title = _TITLES.get(check.code, "Is this what you mean?")
    if check.code == "unread_data" and (questions := list(_unread(check, mapping))):
        return questions
    if check.code == "assumed_rate" and (rate := form.find("transport_rate")):
        text = "The files have fixed costs but no freight cost. Without one, a rate of 1 is taken."
        unit = next(control for control in form.units if control.kind == "select")
        copies = [replace(one, key=f"question-{one.key}", help="") for one in (unit, rate)]
        return [Question(title, text, controls=copies)]
    answers = []
    if check.code == "maybe_degrees":
        answers = [
            _moved(mapping, "Yes, x is the longitude", {"x": "lon", "y": "lat"}),
            _moved(mapping, "Yes, x is the latitude", {"x": "lat", "y": "lon"}),
        ]
    elif check.code == "far_position" and "exchange" in check.message:
        answers = [_moved(mapping, "Exchange latitude and longitude", {"lat": "lon", "lon": "lat"})]
    elif check.code == "matrix_orientation":
        answers = list(_turned(mapping))
    answers = [answer for answer in answers if answer.edits]
    return [Question(title, check.message, answers, advice="" if answers else _IN_THE_FILE)]


def _edits(changes: Json, *path: str) -> Iterator[Edit]:
    for key, value in changes.items():
        if isinstance(value, dict):
            yield from _edits(value, *path, key)
        else:
            yield put(value, *path, key)


def _unread(check: Notice, mapping: Mapping) -> Iterator[Question]:
    for sheet in mapping.sheets:
        name = shortened(sheet.name, 60)
        if not sheet.taken_for and {sheet.title, sheet.name} & set(check.ids):
            free = [field for field in mapping.fields if not mapping.sheets_of(field)]
            uses = dict.fromkeys(use for column in sheet.columns for use in column.could_be)
            answers = [
                Option(use_label(use), mapping.take_column(sheet, column, use))
                for use in uses
                for column in [next(one for one in sheet.columns if use in one.could_be)]
            ] or [Option(label_of(field), mapping.add_sheet(sheet, field)) for field in free]
            answers[_MOST_ANSWERS:] = [Option("Leave it out", mapping.take_sheet(sheet, []))]
            text = "It has numbers, and was not read."
            yield Question(f"What does the sheet “{name}” hold?", text, answers)
        for column in sheet.columns if sheet.taken_for else ():
            if column.heading in check.ids and not column.taken_for:
                answers = [
                    Option(use_label(use), mapping.take_column(sheet, column, use))
                    for use in column.could_be[:_MOST_ANSWERS]
                ]
                answers.append(Option("Leave it out", mapping.drop_column(sheet, column)))
                text = f"It holds numbers such as {'; '.join(column.sample[:3])}, and was not read."
                title = f"What is “{shortened(column.heading, 60)}” in {name}?"
                yield Question(title, text, answers)


def _moved(mapping: Mapping, label: str, moves: dict[str, str]) -> Option:
    """In every table, the headings of some of our columns go to others."""
    edits = []
    for field in mapping.fields:
        headings = {new: mapping.heading_of(field, old) for old, new in moves.items()}
        if all(headings.values()):
            columns: dict[str, Any] = dict.fromkeys(moves) | headings
            edits += [*mapping.pinned(field), *_edits(columns, "mapping", field, "columns")]
    return Option(label, edits)


def _turned(mapping: Mapping) -> Iterator[Option]:
    for field in (name for name, one in mapping.fields.items() if one.kind == "pairs"):
        ends = {end: mapping.heading_of(field, end) for end in ("from", "to")}
        if rows := mapping.source(field).get("rows"):
            ways = [{"rows": rows}, {"rows": "to" if rows == "from" else "from"}]
        elif all(ends.values()):
            ways = [{"columns": ends}, {"columns": {"from": ends["to"], "to": ends["from"]}}]
        else:
            continue
        for words, way in zip(("Yes, keep {}", "No, turn {} round"), ways, strict=True):
            edits = [*mapping.pinned(field), *_edits(way, "mapping", field)]
            yield Option(words.format(f"the {label_of(field).lower()}"), edits)
