"""A study's rows as sentences, tables and the grid of sites."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

from app.report.parts import Json, Table, table, written
from app.report.service_levels import service_levels
from app.report.story import Story, cost_parts
from app.report.units import SHARE
from app.report.words import MISSING, heading, joined, shortened
from app.schemas.resources import Study, StudyRow
from app.web.study.variants import Variants

MOST_VARIANTS = 40
"""In a chart or the grid. The table has all."""
_MOST_SITES = 60


class Grid(NamedTuple):
    variants: list[str]
    sites: list[tuple[str, list[bool]]]
    """Each site's name, and whether it is open in each variant. The commonest come first."""
    note: str


class Findings:
    def __init__(self, study: Study, story: Story, towns: dict[str, list[str]] | None) -> None:
        """`towns` stands in for the ids of sites that may be anywhere, by job."""
        self.rows, self.story, self._towns = study.rows, story, towns
        self.variants = Variants(study.rows)
        self.name = self.variants.name
        self._measures = {row.job_id: story.measure(row.changes) for row in study.rows}
        alike = set(self._measures.values())
        self.measure = alike.pop() if len(alike) == 1 else None
        self.solved = [row for row in self.rows if row.outcome in ("optimal", "feasible")]

    @cached_property
    def ranked(self) -> list[StudyRow]:
        """The best first; none if the objectives differ in kind."""
        rows = self.solved if self.measure else []
        return sorted(rows, key=lambda r: (r.objective or 0) * (1 if r.sense == "minimize" else -1))

    def sentences(self) -> list[str]:
        sentences = []
        if self.measure and len(self.ranked) > 1:
            best, worst = self.ranked[0], self.ranked[-1]
            first, last = (self.measure.text(row.objective) for row in (best, worst))
            span = f"runs from {first} ({self.name(best)}) to {last} ({self.name(worst)})"
            told = f"is {first} throughout" if first == last else span
            sentences.append(f"The {self.measure.name.lower()} {told}.")
        if stuck := [self.name(row) for row in self.rows if row.outcome == "infeasible"]:
            sentences.append(f"The limits cannot be met in {joined([f'“{n}”' for n in stuck], 4)}.")
        if len(self.solved) > 1 and self._uses:
            always = [site for site, uses in self._uses.items() if uses == len(self.solved)]
            every = "every variant" + " that has a plan" * (len(self.solved) < len(self.rows))
            if len(always) == len(self._uses):
                sentences.append(f"The same {self.story.site[1]} are open in {every}.")
            elif always:
                names = joined([shortened(self._label(site), 40) for site in always])
                sentences.append(f"{names} {'is' if len(always) == 1 else 'are'} open in {every}.")
        return sentences

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        """The main figures of every row, by heading."""
        rows = [self._figures(row) for row in self.rows]
        columns = {name: [written(row[name]) for row in rows] for name in rows[0]}
        return {name: cells for name, cells in columns.items() if set(cells) != {MISSING}}

    def tables(self) -> list[Table]:
        costed = [row for row in self.rows if row.figures]
        levels = service_levels([r.figures | r.model_dump(include={"service"}) for r in costed])
        rows = [{"row": row, "index": index} for index, row in enumerate(costed)]

        def costs(one: Json) -> Json:
            lines = cost_parts(one["row"].figures)
            cells = {line.name: self.story.money(line.amount) for line in lines}
            return {"Variant": self.name(one["row"])} | {
                name: cells.get(name) for name in self.parts
            }

        def service(one: Json) -> Json:
            return {"Variant": self.name(one["row"])} | {
                f"Within {self.story.length.text(distance)}": SHARE(shares[one["index"]])
                for distance, shares in levels
            }

        return [
            *[table("Demand served within each distance", rows, service)] * bool(levels),
            *[table("The costs in figures", rows, costs)] * bool(self.parts),
        ]

    @cached_property
    def parts(self) -> list[str]:
        """The kinds of cost that occur, if there are several."""
        lines = (line for row in self.solved for line in cost_parts(row.figures))
        names = [*dict.fromkeys(line.name for line in lines if line.amount)]
        return names if len(names) > 1 else []

    def grid(self) -> Grid | None:
        if not self._uses:
            return None
        rows = self.solved[:MOST_VARIANTS]
        opened = [set(self._sites(row)) for row in rows]
        sites = [
            (self._label(site), [site in one for one in opened])
            for site, _ in self._uses.most_common(_MOST_SITES)
        ]
        note = f"These are the first {len(rows)} variants. " * (len(rows) < len(self.solved))
        if len(sites) < len(self._uses):
            note += f"Of {len(self._uses):,} sites, these {len(sites)} are open most often."
        return Grid([self.name(row) for row in rows], sites, note)

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(site for row in self.solved for site in dict.fromkeys(self._sites(row)))

    def _sites(self, row: StudyRow) -> list[str]:
        return row.open_sites if self._towns is None else self._towns.get(row.job_id, [])

    def _label(self, site: str) -> str:
        return self.story.site_label(site) if self._towns is None else site

    def _figures(self, row: StudyRow) -> Json:
        story, measure, figures = self.story, self._measures[row.job_id], row.figures
        gain = row.improvement
        if gain is not None and abs(gain) <= 1e-9 * abs(row.objective or 0):
            gain = 0
        is_cost = self.measure is not None and measure.name.endswith("cost")
        cells = {
            measure.name if self.measure else "Objective": measure.unit(row.objective),
            "Saving against today" if is_cost else "Better than today by": measure.unit(gain),
            heading(story.site[1]): len(row.open_sites) if figures else None,
        }
        others = {
            "Total cost": None if is_cost else story.money(figures.get("cost")),
            "Mean distance": story.length(figures.get("mean_distance")),
            "On-time share": SHARE(figures.get("reliability")),
        }
        return cells | {name: value for name, value in others.items() if name not in cells}
