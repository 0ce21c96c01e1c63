"""The top of a report, and of a job's page: the decision in words, and how sure it is."""

from app.report.certainty import certainty_of
from app.report.change import Change
from app.report.parts import Json, written
from app.report.story import Story


def verdict_on(story: Story, change: Change | None) -> Json:
    """What `report/decision.html` shows. `change` leads from today's network to the plan."""
    result = story.result
    headline, summary = _words(story, change)
    figures = _tiles(story, change) if story.solution else {}
    return {
        "result": result,
        "headline": headline,
        "summary": summary,
        "figures": {name: written(value) for name, value in figures.items() if value is not None},
        "certainty": certainty_of(result, story.measure()),
        "today": result.get("baseline"),
        **warnings_of(result["warnings"]),
    }


def warnings_of(warnings: list[Json]) -> dict[str, list[Json]]:
    checks = [warning for warning in warnings if warning.get("severity") == "check"]
    return {"checks": checks, "notes": [w for w in warnings if w.get("severity") != "check"]}


def _words(story: Story, change: Change | None) -> tuple[str, list[str]]:
    result = story.result
    is_infeasible = result["outcome"] == "infeasible"
    if not story.solution:
        today, measure = (result.get("baseline") or {}).get("objective"), story.measure()
        summary = [f"Today's {measure.name.lower()} is {measure.text(today)}."] * (
            today is not None
        )
        if is_infeasible and result["method"] == "evaluate":
            return "The plan that was sent does not work", summary
        return "No plan meets the limits" if is_infeasible else "No plan was found", summary
    if is_infeasible:
        return "This plan breaks the limits", [f"{story.decision()}.", *story.summary()]
    if not change:
        return story.decision(), story.summary()
    if not (change.gain or change.opened or change.closed or change.moves):
        return "Keep today's network", story.summary()
    return change.headline(), change.summary() + story.remarks()


def _tiles(story: Story, change: Change | None) -> Json:
    figures = story.figures()
    if not change or not change.gain:
        return figures
    measure = story.measure()
    others = [(k, v) for k, v in figures.items() if k != measure.name and v is not None]
    return {
        f"{measure.name} today": measure.unit(change.before.result["objective"]),
        "With the plan": measure.unit(story.result["objective"]),
        **dict(others[:2]),
    }
