"""From the store to the stories that the pages tell."""

from typing import NamedTuple

import orjson

from app.errors import RefusalError
from app.report.models import story_of
from app.report.story import Story
from app.schemas.resources import Job
from app.store import instances, jobs
from app.store.records import InstanceRecord
from app.store.scope import Scope

_MOST_BYTES = 8 * 2**20
"""Parsing a larger instance would hold up other requests."""
_DRAWING_WEIGHT = 4  # drawing a row takes about that many times as long as parsing it


class FinishedJob(NamedTuple):
    """Still unparsed, so that a large one can go to another process."""

    job: Job
    result: bytes | None
    instance: InstanceRecord

    @classmethod
    def load(cls, scope: Scope, job: Job) -> "FinishedJob":
        try:
            result = jobs.result(scope, job.id).json
        except RefusalError:
            result = None
        return cls(job, result, instances.load(scope, job.instance_id))

    @property
    def weight(self) -> int:
        return _DRAWING_WEIGHT * (len(self.result or b"") + self.instance.size)

    def story(self) -> Story:
        result = orjson.loads(self.result) if self.result else {"model": self.job.model}
        return story_of(result, orjson.loads(self.instance.json))


def quick_story(scope: Scope, instance_id: str, model: str) -> Story:
    """With no result, for pages that are drawn again and again. A large one speaks of ids alone."""
    record = instances.load(scope, instance_id)
    if record.size > _MOST_BYTES:
        return Story({"model": model}, {})
    return story_of({"model": model}, orjson.loads(record.json))
