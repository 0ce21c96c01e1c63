"""Each `check` as a question, with its likely answers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from app.report.labels import label_of
from app.report.words import shortened
from app.schemas.reading import Doubt
from app.web.check.mapping import Mapping, headings
from app.web.check.sheets import use_label
from app.web.controls import Control, Edit, Option, put, put_all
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


def questions_on(check: Doubt, mapping: Mapping, form: SettingsForm) -> list[Question]:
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
            _moved(mapping, "Yes, x is the longitude", {"x": "lon", "y": "lat"}, mapping.fields),
            _moved(mapping, "Yes, x is the latitude", {"x": "lat", "y": "lon"}, mapping.fields),
        ]
    elif check.code == "far_position" and "exchange" in check.message:
        swap, words = {"lat": "lon", "lon": "lat"}, "Exchange latitude and longitude of all "
        answers = [_moved(mapping, words + label_of(f).lower(), swap, [f]) for f in mapping.fields]
    elif check.code == "assumed_distribution":
        answers = [_confirmed(check, mapping)]
    elif check.code == "matrix_orientation":
        answers = list(_turned(check, mapping))
    answers = [answer for answer in answers if answer.edits]
    return [Question(title, check.message, answers, advice=_IN_THE_FILE * (len(answers) < 2))]


def _unread(doubt: Doubt, mapping: Mapping) -> Iterator[Question]:
    for sheet in (sheet for sheet in mapping.sheets if sheet.name == doubt.sheet):
        name, pins = shortened(sheet.name, 60), mapping.pinned(*mapping.fields_of(sheet))
        if not sheet.taken_for:
            uses = doubt.could_be[:_MOST_ANSWERS]
            answers = [Option(use_label(use), mapping.add_sheet(sheet, use)) for use in uses]
            answers.append(Option("Leave it out", mapping.take_sheet(sheet, [])))
            text = "It has numbers that the plan may need, and was not read."
            yield Question(f"What does the sheet “{name}” hold?", text, answers)
        for column in (column for column in sheet.columns if column.heading in doubt.columns):
            answers = [
                Option(use_label(use), pins + mapping.take_column(sheet, column, use))
                for use in column.could_be[:_MOST_ANSWERS]
            ]
            answers.append(Option("Leave it out", pins + mapping.drop_column(sheet, column)))
            text = f"It has values such as {'; '.join(column.sample[:3])}, and was not read."
            yield Question(f"What is “{shortened(column.heading, 60)}” in {name}?", text, answers)


def _moved(mapping: Mapping, label: str, moves: dict[str, str], fields: Iterable[str]) -> Option:
    """The headings of some of our columns go to others."""
    pins, edits = [], list[Edit]()
    for field in fields:
        for path, source in mapping.located(field, None):
            moved = {new: headings(source).get(old) for old, new in moves.items()}
            if all(moved.values()):
                pins += mapping.pinned(field)
                edits += put_all(dict.fromkeys(moves) | moved, *path, "columns")
    return Option(label, pins + edits)


def _turned(doubt: Doubt, mapping: Mapping) -> Iterator[Option]:
    keep, turn, fields = list[Edit](), list[Edit](), []
    for sheet in (sheet for sheet in mapping.sheets if sheet.name == doubt.sheet):
        fields = [
            field
            for field in mapping.fields_of(sheet)
            if field == "lanes" or mapping.about(field).kind == "pairs"
        ]
    for path, source in (one for field in fields for one in mapping.located(field, doubt.sheet)):
        start, end = (headings(source).get(end) for end in ("from", "to"))
        if rows := source.get("rows"):
            keep.append(put(rows, *path, "rows"))
            turn.append(put("to" if rows == "from" else "from", *path, "rows"))
        elif start and end:
            keep += put_all({"from": start, "to": end}, *path, "columns")
            turn += put_all({"from": end, "to": start}, *path, "columns")
    if keep:
        yield Option("Yes, they do", mapping.pinned(*fields) + keep)
        yield Option("No, the other way", mapping.pinned(*fields) + turn)


def _confirmed(doubt: Doubt, mapping: Mapping) -> Option:
    """Says outright what was guessed."""
    sheets = [sheet for sheet in mapping.sheets if sheet.name == doubt.sheet]
    fields = [field for sheet in sheets for field in mapping.fields_of(sheet)]
    sources = (one for field in fields for one in mapping.located(field, doubt.sheet))
    edits = [edit for path, one in sources for edit in put_all(headings(one), *path, "columns")]
    return Option("Yes, they do", mapping.pinned(*fields) + edits)
