"""What if a site is lost? One variant for each open site."""

from collections.abc import Iterator

from app.report.parts import Json
from app.report.story import Story
from app.report.words import shortened
from app.schemas.requests import MAX_VARIANTS
from app.web.what_if.question import OUTCOME_LIMITS, Choice, Question

_REPLAN = Choice("replan", "Other sites may open in its place")
_CARRY_ON = Choice("carry on", "The remaining sites carry on alone")
_PLACE = "x", "y", "lat", "lon", "postcode", "city", "state", "country", "found_as", "found_by"


def loss_questions(story: Story) -> Iterator[Question]:
    sites = list(_open_sites(story.solution["plan"])) if story.solution else []
    is_greenfield = story.result["model"] == "interval_location"
    choices = [_REPLAN] * (not is_greenfield) + [_CARRY_ON] * (len(sites) > 1)
    if not sites or not choices:
        return

    def variants(choice: str, _: str) -> list[Json]:
        carries_on = is_greenfield or choice == _CARRY_ON.key
        rows = [{"name": "None lost", "changes": {}}]
        if carries_on:
            rows[0] |= {"method": "evaluate", "plan": _without(story.solution["plan"], "", "")}
        for table, site in sites[: MAX_VARIANTS - 1]:
            label = story.label(table, site)
            name = f"Without {shortened(label, 150)}"
            if any(row["name"] == name for row in rows):
                name += f" ({table}, {len(rows)})"
            lose = _unplaced if is_greenfield else _closed
            rows.append({"name": name, "changes": lose(story, table, site, carries_on)})
            if carries_on:
                plan = _without(story.solution["plan"], table, site)
                rows[-1] |= {"method": "evaluate", "plan": plan}
        return rows

    noun = story.site[0]
    lifts = ("max_distance",) if is_greenfield else (*OUTCOME_LIMITS, "min_sites")
    title, topic = f"What if a {noun} is lost?", f"Loss of each {noun}"
    yield Question("loss", title, topic, variants, choices=choices, lifts=lifts)


def _open_sites(plan: Json) -> Iterator[tuple[str, str]]:
    """Each one's table and id."""
    for table, chosen in plan.items():
        if table == "levels":
            yield from (("sites", site) for site, level in chosen.items() if level)
        elif isinstance(chosen, list):
            yield from ((table, _id_of(site)) for site in chosen)


def _id_of(site: str | Json) -> str:
    return site if isinstance(site, str) else site["id"]


def _without(plan: Json, table: str, site: str) -> Json:
    """The customers are assigned anew."""
    rest: Json = {}
    for field, chosen in plan.items():
        if isinstance(chosen, list):
            rest[field] = [one for one in chosen if field != table or _id_of(one) != site]
        elif chosen is not None and field != "assignments":
            rest[field] = {one: size for one, size in chosen.items() if one != site}
    return rest


def _closed(story: Story, table: str, site: str, carries_on: bool) -> Json:
    changes: Json = {table: {site: {"status": "closed"}}}
    if count := story.instance.get(f"new_{table}"):
        own = [row for row in story.instance[table] if row.get("owner") == "entrant"]
        left = sum(row.get("status") != "closed" for row in own) - 1
        changes[f"new_{table}"] = count - 1 if carries_on else min(count, left)
    group = story.row(table, site).get("group", "sites")
    if story.row("groups", group).get("min_sites"):
        changes["groups"] = {group: {"min_sites": None}}
    return changes


def _unplaced(story: Story, table: str, site: str, _: bool) -> Json:
    """A greenfield has no status, and so does with one facility fewer."""
    changes: Json = {"facility_count": story.site_count() - 1}
    if not (row := story.row(table, site)):
        return changes
    if any("facility" in demand for demand in story.instance.get("demands", ())):
        # Removing the facility would remove its demands too.
        return changes | {table: {site: dict.fromkeys(row.keys() & _PLACE)}}
    return changes | {table: {site: None} if len(story.instance[table]) > 1 else None}
