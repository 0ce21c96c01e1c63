"""In the solver process: from a task as it was stored to what a solver takes."""

from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from app.bundle import is_at_least_as_new
from app.intake.instances import opened, warnings_of
from app.intake.jobs import check_method
from app.intake.variants import variant_of
from app.schemas.faults import InvalidInputError
from app.schemas.registry import MODELS
from app.store.records import Json
from worker.messages import Task

# These answer with the given plan, or with the steps from it: a start would change the question.
_NOT_RESUMED = ("evaluate", "greedy")


class UnreadableTaskError(Exception):
    """The API accepted what this release cannot read, so the API is the newer."""


@dataclass(frozen=True)
class How:
    method: str
    options: Any
    plan: Any


def how_of(task: Task) -> How:
    model, method = MODELS.get(task.instance.model), task.method
    if model is None or method.name not in model.methods:
        raise UnreadableTaskError(f"the method {method.name} of {task.instance.model} is unknown")
    try:
        plan = None if method.plan is None else model.plan.model_validate(method.plan)
        return How(method.name, model.options.model_validate(method.options), plan)
    except ValidationError as error:
        raise _unreadable(error) from None


def stored_instance(task: Task) -> Any:
    try:
        return opened(task.instance)
    except ValidationError as error:
        raise _unreadable(error) from None


def variant_instance(task: Task, how: How) -> tuple[Any, list[Json]]:
    """With its warnings. `InvalidInputError` is for what only the whole variant shows."""
    assert task.recipe
    try:
        instance = variant_of(task.instance, task.recipe)
        check_method(MODELS[task.instance.model], instance, how)
    except InvalidInputError as refusal:
        if is_at_least_as_new(task.recipe["release"]):
            raise
        raise UnreadableTaskError(refusal.faults[0].message) from None
    return instance, warnings_of(instance)


def resumed_plan(task: Task, instance: Any, how: How) -> Any:
    """The best plan of an interrupted attempt, if this method can start from it."""
    if task.earlier_plan is None or how.method in _NOT_RESUMED:
        return None
    model = MODELS[task.instance.model]
    try:
        plan = model.plan.model_validate(task.earlier_plan)
        check_method(model, instance, How(how.method, how.options, plan))
    except (ValidationError, InvalidInputError):
        return None
    return plan


def _unreadable(error: ValidationError) -> UnreadableTaskError:
    first = error.errors(include_input=False)[0]
    return UnreadableTaskError(f"{'.'.join(map(str, first['loc']))}: {first['msg']}")
