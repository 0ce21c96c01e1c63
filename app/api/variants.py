"""Makes a study's variant whole for a request that reads it."""

from anyio import from_thread

from app.api import budget
from app.intake.variants import follow
from app.store.records import InstanceRecord, Recipe


async def followed(base: InstanceRecord, recipe: Recipe) -> InstanceRecord:
    await budget.reserve(budget.PARSED * base.size)
    return await budget.run(base.size, follow, base, recipe)


def followed_from_a_thread(base: InstanceRecord, recipe: Recipe) -> InstanceRecord:
    return from_thread.run(followed, base, recipe)
