"""Each model's own words and pictures: a module of its name, with a class `ModelStory`."""

from importlib import import_module
from importlib.util import find_spec

from app.report.parts import Json
from app.report.story import Story


def story_of(result: Json, instance: Json) -> Story:
    """A model with no module here is told by the shape of its solution."""
    module = f"{__name__}.{result['model']}"
    kind = import_module(module).ModelStory if find_spec(module) else Story
    return kind(result, instance)
