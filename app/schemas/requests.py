"""The request bodies and typed answers of each model, built from its four schemas."""

from functools import cache
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, create_model

from app.schemas.base import Id, Input, Name
from app.schemas.comparison import Baseline
from app.schemas.model import Model
from app.schemas.resources import InstanceSummary
from app.schemas.results import Envelope

MAX_VARIANTS = 500
_NO_SOURCE = {"use_attribute_docstrings": False}  # looking for it would take most of the start

Label = Annotated[Name | None, Field(description="A label for people.")]
Changes = Annotated[
    dict[str, Any],
    Field(description='Edits by id, such as `{"sites": {"M2": {"status": "closed"}}}`.'),
]


class DerivedInstanceRequest(Input):
    """A new instance made from a stored one."""

    base_id: Id
    """The stored instance to start from."""
    model: str | None = None
    """If given, it must be the stored instance's model."""
    name: Label = None
    changes: Changes


class Variant(Input):
    """One case of a study."""

    name: Id
    """What to call it in the comparison."""
    changes: Changes = Field(default_factory=dict)
    method: str | None = None
    """In place of the study's method."""
    plan: dict[str, Any] | None = None
    """In place of the study's plan."""


def _named(model: Model, name: str, doc: str, base: type[BaseModel], /, **fields: Any) -> Any:
    tag: Any = (Literal[model.name], Field(description="The model."))
    module = model.instance.__module__
    return create_model(
        name,
        __base__=base,
        __doc__=doc,
        __module__=module,
        __cls_kwargs__=_NO_SOURCE,
        model=tag,
        **fields,
    )


def _how(model: Model) -> dict[str, Any]:
    methods = "\n".join(f"- `{name}`: {does}" for name, does in model.methods.items())
    return {
        "method": (Literal[tuple(model.methods)], Field("auto", description=methods)),
        "options": (model.options, Field(default_factory=model.options, description="Options.")),
    }


@cache
def instance_request(model: Model) -> Any:
    return _named(
        model,
        "InstanceRequest",
        f"An instance of `{model.name}` to store.",
        Input,
        name=(Label, None),
        instance=(model.instance, Field(description="The data.")),
    )


@cache
def job_request(model: Model) -> Any:
    plan = "For `evaluate`, the plan to cost; for another method, its start."
    return _named(
        model,
        "JobRequest",
        f"A job of `{model.name}`. {model.purpose}",
        Input,
        name=(Label, None),
        instance=(model.instance | None, Field(None, description="The data; it is stored too.")),
        instance_id=(Id | None, Field(None, description="In place of `instance`: a stored one.")),
        **_how(model),
        plan=(model.plan | None, Field(None, description=plan)),
    )


@cache
def study_request(model: Model) -> Any:
    sweep = (
        "In place of `variants`: the values to try for each field, in every combination. "
        "A dotted name reaches into a table, as `sites.M2.status` does. "
        "`scale.customers.demand` sweeps a factor on that column."
    )
    return _named(
        model,
        "StudyRequest",
        f"A what-if study of a `{model.name}` instance, of at most {MAX_VARIANTS} variants.",
        Input,
        name=(Label, None),
        instance_id=(Id, Field(description="The stored instance that the variants change.")),
        **_how(model),
        plan=(model.plan | None, Field(None, description="The plan to cost or start from.")),
        variants=(
            Annotated[list[Variant], Field(min_length=1, max_length=MAX_VARIANTS)] | None,
            Field(None, description="The cases to compare."),
        ),
        sweep=(
            dict[str, Annotated[list[Any], Field(min_length=1)]] | None,
            Field(None, description=sweep),
        ),
    )


@cache
def stored_instance(model: Model) -> Any:
    return _named(
        model,
        "StoredInstance",
        f"A stored instance of `{model.name}`, with its data.",
        InstanceSummary,
        instance=(model.instance, Field(description="The data.")),
    )


@cache
def result(model: Model) -> Any:
    solution: Any = model.solution | None
    baseline = create_model(
        "Baseline",
        __base__=Baseline,
        __doc__=Baseline.__doc__,
        __module__=model.instance.__module__,
        __cls_kwargs__=_NO_SOURCE,
        solution=(solution, Field(description="Today's network and its figures.")),
    )
    today = "Today's network, if the instance names one."
    return _named(
        model,
        "Result",
        f"The result of a `{model.name}` job.",
        Envelope,
        solution=(solution, Field(description="The plan and its figures.")),
        baseline=(baseline | None, Field(None, description=today)),
    )
