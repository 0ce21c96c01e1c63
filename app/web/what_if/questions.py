"""All the questions that suit a job, and the study that answers one."""

from collections.abc import Collection
from dataclasses import replace

from app.report.labels import label_of
from app.report.parts import Json
from app.report.story import Story
from app.report.words import setting
from app.schemas.resources import Job
from app.web.what_if.counts import count_questions
from app.web.what_if.losses import loss_questions
from app.web.what_if.question import Question
from app.web.what_if.scales import scale_questions
from app.web.what_if.settings import setting_question
from app.web.what_if.values import refuse_values, values_in


def questions_for(story: Story) -> list[Question]:
    asked = (
        *(one for one in count_questions(story) if len(values_in(one.suggestion)) > 1),
        *scale_questions(story),
        *loss_questions(story),
        setting_question(story),
    )
    return [replace(question, limits=_limits(story.instance, question)) for question in asked]


def study_request(
    job: Job, story: Story, key: str, choice: str, values: str, without: Collection[str]
) -> Json:
    """A body for `POST /v1/studies`. `without` names the limits to leave out."""
    question = next((one for one in questions_for(story) if one.key == key), None)
    if question is None:
        refuse_values("This job has no such question. Load its page again.")
    common: Json = dict.fromkeys(field for field in question.limits if field in without)
    if (service := story.solution.get("service")) and "service_distances" not in story.instance:
        common["service_distances"] = [level["distance"] for level in service]
    variants = question.variants(choice, values)
    return {
        "model": job.model,
        "name": f"{question.topic}: {job.name}"[:500] if job.name else question.topic,
        "instance_id": job.instance_id,
        "options": job.options,
        "variants": [one | {"changes": common | one["changes"]} for one in variants],
    }


def _limits(instance: Json, question: Question) -> dict[str, str]:
    fields = [field for field in question.lifts if field in instance]
    if instance.get("objective") == "coverage":
        fields = [field for field in fields if field != "max_cost"]  # else every site would open
    return {
        field: "service targets"
        if field == "service"
        else f"{label_of(field).lower()} ({setting(instance[field])})"
        for field in fields
    }
