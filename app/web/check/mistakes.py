"""The mistakes that a click can mend, as questions."""

from collections.abc import Iterator

from app.report.labels import label_of
from app.schemas.resources import FieldError
from app.web.check.mapping import Mapping
from app.web.check.questions import Question
from app.web.controls import Option, put, put_all

_MOST_SHEETS = 20
_ON_REPEATS = "To add up the rows of each id"  # the importer's advice, which is for programs


def question_on(error: FieldError, mapping: Mapping | None) -> Question | None:
    if error.choices:
        answers = [Option(one.label, put_all(one.changes, "changes")) for one in error.choices]
        return Question("Which place do you mean?", error.message, answers, blocks=True)
    text, advice, _ = error.message.partition(_ON_REPEATS)
    if advice and mapping and (answers := list(_on_repeats(text, mapping))):
        return Question("Do rows with the same id belong together?", text, answers, blocks=True)
    return None


def missing_tables(mapping: Mapping) -> Iterator[Question]:
    sheets = sorted(mapping.sheets, key=lambda sheet: bool(sheet.taken_for))[:_MOST_SHEETS]
    for name, field in mapping.fields.items():
        if sheets and field.required and not mapping.is_read(name):
            answers = [Option(sheet.name, mapping.add_sheet(sheet, name)) for sheet in sheets]
            title = f"Which sheet holds the {label_of(name).lower()}?"
            yield Question(title, field.description, answers, blocks=True)


def _on_repeats(text: str, mapping: Mapping) -> Iterator[Option]:
    place = text.partition(", row ")[0]
    named = [sheet for sheet in mapping.sheets if sheet.taken_for and sheet.title in place]
    for sheet in sorted(named, key=lambda sheet: place.rindex(sheet.title) + len(sheet.title))[-1:]:
        fields = mapping.fields_of(sheet)
        paths = [path for field in fields for path, _ in mapping.located(field, sheet.name)]
        for way, words in (("sum", "Yes, add them up"), ("merge", "Yes, count them once")):
            edits = [put(way, *path, "repeated") for path in paths]
            yield Option(words, mapping.pinned(*fields) + edits)
