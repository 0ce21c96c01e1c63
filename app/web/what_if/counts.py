"""How many sites? One variant for each number."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import accumulate
from math import inf

from app.report.parts import Json
from app.report.story import Story
from app.report.words import counted
from app.web.what_if.question import Question
from app.web.what_if.values import numbers_in

_USUAL = 4  # the number to look around where there is no plan


def count_questions(story: Story) -> Iterator[Question]:
    model, instance = story.result["model"], story.instance
    now = story.site_count() if story.solution else _USUAL
    if model == "reliable_supply" and instance.get("objective") != "sites":
        yield _question(story.site, _exactly, _span(story, instance["sites"], now))
    elif model == "network_design":
        yield from _groups(story)
    elif model == "competitive_coverage":
        span = _span(story, instance["sites"], now)
        yield _question(story.site, lambda n: {"max_sites": n}, span, "At most")
    elif model == "interval_location":
        existing = sum("lat" in row or "x" in row for row in instance.get("facilities", ()))
        has_own_rates = any("facility" in row for row in instance.get("demands", ()))
        most = len(instance["facilities" if has_own_rates else "customers"])
        span = _around(now, existing, most)
        yield _question(story.site, lambda n: {"facility_count": n}, span, lifts=("max_distance",))
    elif model == "market_entry":
        yield from filter(None, (_entry(story, tier) for tier in ("plants", "hubs")))


def _question(
    noun: tuple[str, str],
    changes: Callable[[int], Json],
    span: str,
    how: str = "Exactly",
    lifts: tuple[str, ...] = Question.lifts,
) -> Question:
    def variants(_: str, text: str) -> list[Json]:
        start = "" if how == "Exactly" else f"{how} "
        return [
            {"name": start + counted(count, *noun), "changes": changes(count)}
            for count in numbers_in(text)
        ]

    title, topic = f"How many {noun[1]}?", f"Number of {noun[1]}"
    return Question(f"count {noun[1]}", title, topic, variants, how, span, lifts=lifts)


def _exactly(count: int) -> Json:
    return {"min_sites": count, "max_sites": count}


def _entry(story: Story, tier: str) -> Question | None:
    own = [row for row in story.instance[tier] if row.get("owner") == "entrant"]
    span = _span(story, own, story.instance.get(f"new_{tier}", 0))
    return _question((tier[:-1], tier), lambda n: {f"new_{tier}": n}, span) if own else None


def _groups(story: Story) -> Iterator[Question]:
    """One question for each group that leaves a choice."""
    groups: dict[str, list[Json]] = {}
    for row in story.instance["sites"]:
        groups.setdefault(row.get("group", "sites"), []).append(row)
    opened = set(story.solution["plan"]["sites"]) if story.solution else set()
    for group, rows in sorted(groups.items(), key=lambda entry: -len(entry[1])):
        if len(rows) == 1 or all(row.get("status", "optional") != "optional" for row in rows):
            continue

        def changes(count: int, group: str = group) -> Json:
            return {"groups": {group: _exactly(count)}, "min_sites": None, "max_sites": None}

        noun = story.site if len(groups) == 1 else (f"{group} site", f"{group} sites")
        now = sum(row["id"] in opened for row in rows) if opened else _USUAL
        yield _question(noun, changes, _span(story, rows, now))


def _span(story: Story, rows: list[Json], now: int) -> str:
    """Around the plan's number, and within what statuses and capacities allow."""
    usable = [row for row in rows if row.get("status") != "closed"]
    ids = {row["id"] for row in usable}
    load = sum(s.get("load", 0) for s in story.solution.get("sites", ()) if s["id"] in ids)
    room = accumulate(sorted((_capacity(story, row) for row in usable), reverse=True))
    enough = bisect_left(list(room), load * (1 - 1e-9)) + 1
    forced = sum(row.get("status") == "open" for row in usable)
    return _around(now, max(forced, enough), len(usable))


def _capacity(story: Story, site: Json) -> float:
    """In its largest size."""
    own, names = site.get("capacity", inf), (site["id"], site.get("group", "sites"))
    sizes = [row for row in story.instance.get("sizes", ()) if row["site"] in names]
    return max((size.get("capacity", own) for size in sizes), default=own)


def _around(now: int, fewest: int, most: int) -> str:
    low = min(max(min(now, most) - 2, fewest, 1), most)
    return f"{low} to {min(max(now + 2, low + 3), most)}"
