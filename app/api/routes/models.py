"""The models: what each is for, and its schemas."""

from typing import Annotated

from fastapi import APIRouter, Path, Response

from app.api.openapi import json_schema
from app.api.responses import answer, gives
from app.errors import not_found
from app.schemas.model import Model
from app.schemas.registry import MODELS
from app.schemas.resources import ModelDetail, ModelList, ModelSummary

router = APIRouter(prefix="/models", tags=["models"])

ModelInPath = Annotated[
    str, Path(description="The model's name.", json_schema_extra={"enum": list(MODELS)})
]


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise not_found("model", name)
    return MODELS[name]


def _summary(model: Model) -> ModelSummary:
    return ModelSummary(**{name: getattr(model, name) for name in ModelSummary.model_fields})


@router.get("", responses=gives("The models.", ModelList))
def list_models() -> Response:
    """Each model's purpose and methods."""
    return answer(ModelList(items=[_summary(m) for m in MODELS.values()], next_cursor=None))


@router.get("/{model}", responses=gives("The model.", ModelDetail, 404))
def get_model(model: ModelInPath) -> Response:
    """A model with the JSON Schemas of its instance, options, plan and solution."""
    found = find_model(model)
    parts = ("instance", "options", "plan", "solution")
    schemas = {part: json_schema(getattr(found, part)) for part in parts}
    return answer(ModelDetail(**dict(_summary(found)), schemas=schemas))
