"""Draws the check page's content from a dry run's answer."""

from collections.abc import Iterable

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from app.api.access import scope_of
from app.api.bodies import offload, read_body
from app.errors import RefusalError
from app.files.reading.encodings import CODE_PAGES
from app.intake.instances import model_named
from app.report.parts import Json
from app.web.check.dry_run import Choices, DryRun
from app.web.check.mapping import Mapping
from app.web.check.mistakes import missing_tables, question_on
from app.web.check.overview import map_of, totals_of
from app.web.check.questions import questions_on
from app.web.check.sheets import sheet_views
from app.web.controls import Control, Option, put, remove
from app.web.pitches import pitches
from app.web.responses import Visit
from app.web.settings_form import settings_form

router = APIRouter()


@router.post("/check")
async def check(request: Request) -> Response:
    scope_of(request)
    visit, body = Visit.of(request), await read_body(request)
    return visit.answer(await offload(len(body), _rendered, visit, body))


def _rendered(visit: Visit, body: bytes) -> str:
    try:
        run = DryRun.model_validate_json(body)
    except ValidationError:
        raise RefusalError(400, "bad_request", "This is not the answer to a dry run.") from None
    choices, reading, errors = run.choices, run.reading, run.errors or []
    mapping = Mapping(reading, choices) if reading else None
    values = _settings(run)
    by_lane = [field for field in mapping.fields if mapping.is_read(field)] if mapping else []
    by_lane = [field for field in by_lane if choices.settings.get(field) is None]
    form = settings_form(model_named(choices.model), values, by_lane)
    asked = [question_on(error, mapping) for error in errors]
    questions = [*filter(None, asked)]
    if reading and mapping:
        questions += missing_tables(mapping) if errors else ()
        questions += [one for doubt in reading.doubts for one in questions_on(doubt, mapping, form)]
    mistakes = [error.message for error, one in zip(errors, asked, strict=True) if not one]
    return visit.render(
        "check/content",
        model_choice=_model_choice(choices),
        is_refused=run.detail is not None,
        mistakes=mistakes if errors or run.detail is None else [run.detail],
        questions=questions,
        notes=[warning for warning in run.warnings if warning.severity != "check"],
        totals=totals_of(reading) if reading else [],
        map=map_of(reading, visit.tile_url) if reading else None,
        settings=form._replace(more=[*form.more, *_text_choices(choices)]),
        sheets=list(sheet_views(mapping, values)) if mapping else [],
    )


def _settings(run: DryRun) -> Json:
    """What the user typed stays in its input, even if it was refused."""
    if not run.reading:
        return run.choices.settings
    units = run.reading.units.model_dump(exclude_none=True)
    return run.reading.settings | units | run.choices.settings


def _model_choice(choices: Choices) -> Control:
    afresh = [remove(part) for part in ("mapping", "settings", "changes")]
    options = [
        Option(pitch.question, [*afresh, put(name, "model")], name == choices.model)
        for name, pitch in pitches().items()
    ]
    return Control("model", "Your question", "select", options)


def _text_choices(choices: Choices) -> list[Control]:
    def select(field: str, label: str, words: Iterable[str]) -> Control:
        now = getattr(choices, field)
        options = [Option("Tell from the files", [remove(field)], now is None)]
        options += [Option(word, [put(word, field)], word == now) for word in words]
        return Control(field, label, "select", options)

    return [
        select("decimal", "Decimal mark", ("point", "comma")),
        select("encoding", "Encoding of text files", CODE_PAGES),
    ]
