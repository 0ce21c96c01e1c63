"""What it takes and what it brings to go from one plan to another."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

from app.report.drawing.network import Layer, Network, Place, main_sites, volumes_of
from app.report.parts import Json, Table, table, written
from app.report.story import Story, cost_parts
from app.report.units import unit_of
from app.report.words import counted, heading, percent
from app.schemas.comparison import improvement, open_sites, site_changes

_CLOSED = Layer("Closed", "closed")
_ROUNDING = 1e-9


class Figure(NamedTuple):
    """A row of the table that sets two plans side by side."""

    name: str
    before: str
    after: str
    change: str


class Change:
    """Both stories must have a solution."""

    def __init__(self, before: Story, after: Story, titles: tuple[str, str]) -> None:
        self.before, self.after, self.titles = before, after, titles
        sites = site_changes(before.solution["plan"], after.solution["plan"])
        self.opened, self.closed = sites["opened"], sites["closed"]
        old, new = _sizes(before), _sizes(after)
        self.resized = {k: (old[k], size) for k, size in new.items() if old.get(k, size) != size}
        values = before.result["objective"], after.result["objective"]
        is_alike = before.measure() == after.measure()
        self.gain = improvement(after.result["sense"], *values) if is_alike else None
        if self.gain and abs(self.gain) <= _ROUNDING * abs(values[0]):
            self.gain = 0.0

    @classmethod
    def from_today(cls, story: Story) -> Self | None:
        today = story.today()
        if not today or not today.solution or not story.solution:
            return None
        return cls(today, story, ("Today", "The plan"))

    def headline(self) -> str:
        moves = [
            f"{verb} {story.sites_in_words(ids)}"
            for verb, story, ids in (
                ("open", self.after, self.opened),
                ("close", self.before, self.closed),
                ("resize", self.after, [*self.resized]),
            )
            if ids
        ]
        steps = "; ".join(moves) or f"keep the same {self.after.site[1]}"
        return f"{self._outcome()}: {steps}" if self.gain is not None else heading(steps)

    def summary(self) -> list[str]:
        measure, sentences = self.after.measure(), []
        if self.gain:
            old, new = (measure.text(s.result["objective"]) for s in (self.before, self.after))
            sentences.append(f"The {measure.name.lower()} goes from {old} to {new}.")
        old_count, new_count = self.before.site_count(), self.after.site_count()
        clauses = []
        if old_count != new_count:
            sites = counted(new_count, *self.after.site)
            clauses.append(f"That makes {sites} in place of {old_count:,}")
        if count := len(self.moves):
            who = counted(count, *self.after.customer)
            clauses.append(f"{who} move{'s' * (count == 1)} to another {self.after.site[0]}")
        if not clauses:
            return sentences
        return [*sentences, f"{'In all, ' * (old_count == new_count)}{', and '.join(clauses)}."]

    def figures(self) -> Iterator[Figure]:
        """The objective first."""
        old, new = _figures(self.before), _figures(self.after)
        for name in new | old:
            before, after = old.get(name), new.get(name)
            if before or after:
                yield Figure(name, written(before), written(after), _difference(before, after))

    @cached_property
    def networks(self) -> list[Network]:
        """Before and after; the latter has the sites that open and close marked."""
        before, after = self.before.network(), self.after.network()
        opened, closed = set(self.opened), set(self.closed)
        gone = [p for p in before.places if p.layer.is_open and p.id in closed]
        keys = {place.key for place in gone}
        for place in after.places:
            place.is_new = place.layer.is_open and place.id in opened
        kept = [p for p in after.places if p.layer.shape != "unused" or p.key not in keys]
        marks = [Place(_CLOSED, place.label, place.position, place.id) for place in gone]
        return [before, replace(after, places=kept + marks)]

    @cached_property
    def moves(self) -> list[Json]:
        """The customers whose main site is another."""
        before, after = self.networks
        was = {customer.id: site for customer, site in main_sites(before.links).items()}
        old, new = _identities(self.before), _identities(self.after)
        volumes = volumes_of(after.links)
        return [
            {"customer": customer, "from": former, "to": site, "quantity": volumes[customer]}
            for customer, site in main_sites(after.links).items()
            if (former := was.get(customer.id)) and old.get(former.id) != new.get(site.id)
        ]

    def moves_table(self) -> Table:
        moves = sorted(self.moves, key=lambda move: -move["quantity"])
        return table(
            f"{heading(self.after.customer[1])} that move",
            moves,
            lambda move: {
                heading(self.after.customer[0]): move["customer"].label,
                "From": move["from"].label,
                "To": move["to"].label,
                "Quantity": self.after.volume(move["quantity"]),
            },
            by="quantity",
        )

    def sites_table(self) -> Table:
        """Every site of either plan, with what it handles in each."""
        rows: dict[Hashable, Json] = {}
        sides = zip(("before", "after"), (self.before, self.after), self.networks, strict=True)
        for side, story, network in sides:
            identities, volumes = _identities(story), volumes_of(network.links)
            for site in (place for place in network.places if place.layer.is_open):
                row = rows.setdefault(identities.get(site.id, site.id), {"name": site.label})
                row[side] = story.volume(volumes[site])
                if sizes := self.resized.get(site.id):
                    row["fate"] = "size {} becomes {}".format(*sizes)
        fates = {(True, True): "stays", (True, False): "closes", (False, True): "opens"}
        return table(
            f"{heading(self.after.site[1])}, before and after",
            [*rows.values()],
            lambda row: {
                heading(self.after.site[0]): row["name"],
                "Change": row.get("fate") or fates["before" in row, "after" in row],
                "Load before": row.get("before"),
                "Load after": row.get("after"),
            },
        )

    def _outcome(self) -> str:
        measure, gain = self.after.measure(), self.gain or 0
        name, start = measure.name.lower(), self.before.result["objective"]
        if not gain:
            return f"The same {name}"
        size = measure.unit.change(gain)[1:]
        if start > 0 and not measure.is_share:
            size += f" ({percent(abs(gain) / start)})"
        if name.endswith("cost"):
            return f"Save {size}" if gain > 0 else f"Spend {size} more"
        falls = (gain > 0) == (self.after.result["sense"] == "minimize")
        if gain > 0:
            return f"{'Cut' if falls else 'Raise'} the {name} by {size}"
        return f"The {name} {'falls' if falls else 'rises'} by {size}"


def _sizes(story: Story) -> Json:
    plan = story.solution["plan"]
    return plan.get("sizes") or plan.get("levels") or {}


def _identities(story: Story) -> dict[str, Hashable]:
    return {site: key for key, site in open_sites(story.solution["plan"])}


def _figures(story: Story) -> Json:
    measure = story.measure()
    parts = {line.name: story.money(line.amount) for line in cost_parts(story.solution)}
    count = {f"Number of {story.site[1]}": story.site_count()}
    objective = {measure.name: measure.unit(story.result["objective"])}
    figures = story.figures()
    totals = {name: value for name, value in figures.items() if name.endswith(" cost")}
    return objective | totals | parts | figures | story.distances() | count


def _difference(before: float | None, after: float | None) -> str:
    unit = unit_of(after)
    if before is None or after is None or unit != unit_of(before):
        return ""
    by = after - before
    return unit.change(by) if abs(by) > _ROUNDING * max(abs(before), abs(after)) else "none"
