"""The table `lanes` from lists and matrices, and the tables that follow from the others."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from app.files.reading.sheets import Place
from app.files.reading.sources import FROM, TO, Source, Tier
from app.files.reading.values.cells import Context
from app.files.reading.values.ends import End, warn_of_unknown
from app.files.reading.values.matrices import read_matrix
from app.files.reading.values.rows import Row, cell_of, read_rows
from app.files.reading.values.tables import Table
from app.files.reading.words import senses_of, tier_rank, words_of
from app.files.shapes import Shape
from app.schemas.faults import quoted
from app.schemas.results import listed

_PRICES = {"unit_cost", "rate", "tariff"}
_ALL_CUSTOMERS, _DEFAULT_GROUP = "customers", "sites"


class Network:
    """The places that a lane may name."""

    def __init__(self, data: dict[str, Any], sites: Table | None) -> None:
        self.sites, self.customers = (
            End.of(name, data.get(name)) for name in ("sites", "customers")
        )
        self.groups = list(
            dict.fromkeys(str(r.get("group") or _DEFAULT_GROUP) for r in self.sites.rows)
        )
        self._written = sites.written if sites else {}
        self._shared = self.sites.index.keys() & self.customers.index.keys()

    def end(self, tier: Tier) -> End:
        if tier.group is None:
            return self.customers if tier.table == "customers" else self.sites
        rows = [row for row in self.sites.rows if row.get("group") == tier.group]
        return End("sites", rows, self._written.get(tier.group, {}))

    def rows(self, context: Context, source: Source, shape: Shape, as_it_stands: bool) -> list[Row]:
        if source.frame and source.tiers:
            rows = list(self._of_matrix(context, source, source.tiers, shape))
            to_sites: bool | None = source.tiers[1].table == "sites"
        else:
            rows = read_rows(context, source, shape, of_lanes=True)
            to_sites = None if as_it_stands else self._resolve(context, source, rows)
        if source.orientation:
            severity, message = source.orientation
            context.warnings.add("matrix_orientation", severity, source.sheet.place, message)
        for row in rows if self._shared and to_sites is not None else ():
            if row.get("to") in self._shared:
                row.setdefault("transfer", to_sites)
        return rows

    def _of_matrix(
        self, context: Context, source: Source, tiers: tuple[Tier, Tier], shape: Shape
    ) -> Iterator[Row]:
        (route, pick), ends = (
            next(iter(source.picks.items())),
            (self.end(tiers[0]), self.end(tiers[1])),
        )
        name = str(route[0])
        layer = read_matrix(
            context, source, pick, shape.at(route), ends, is_distance=name == "distance"
        )
        to_sites = tiers[1].table == "sites"
        for origin, values in zip(ends[0].index, layer.values, strict=True):
            for end, value in zip(ends[1].index, values, strict=True):
                if value is not None and not (to_sites and origin == end):
                    yield {"from": origin, "to": end, name: value}

    def _resolve(self, context: Context, source: Source, rows: list[Row]) -> bool | None:
        """Writes each end as its table has it. Returns whether all lanes lead to sites, or none."""
        to_sites, passed = None, set()
        for route, tier in zip((FROM, TO), source.tiers or (None, None), strict=True):
            key, own = route[0], self.end(tier) if tier else None
            texts = dict.fromkeys(row[key] for row in rows if key in row)
            ids = {text: own.id_of(text) for text in texts} if own else dict.fromkeys(texts)
            if route == TO and tier and all(ids.values()):
                to_sites = tier.table == "sites"
            ids = {text: found or self._named(text, route == TO) for text, found in ids.items()}
            if unknown := [text for text, found in ids.items() if found is None]:
                first = next(at for at, row in enumerate(rows) if row.get(key) == unknown[0])
                self._judge(context, cell_of(source, first, route), unknown, own, {*ids.values()})
                passed |= {at for at, row in enumerate(rows) if key in row and not ids[row[key]]}
            for row in rows if any(text != found for text, found in ids.items()) else ():
                if key in row:
                    row[key] = ids[row[key]]
        if passed:
            kept = [at for at in range(len(rows)) if at not in passed]
            source.outline = source.outline.only(kept)
            rows[:] = [rows[at] for at in kept]
        return to_sites

    def _named(self, text: str, is_destination: bool) -> str | None:
        """A site, a customer or a group; `Plants` is the group `plant`."""
        ends = (self.customers, self.sites) if is_destination else (self.sites,)
        if text in (*self.groups, _ALL_CUSTOMERS) or any(text in end.index for end in ends):
            return text
        if found := next(filter(None, (end.id_of(text) for end in ends)), None):
            return found
        stems = partial(map, lambda word: word.text)
        alike = (g for g in self.groups if [*stems(words_of(g))] == [*stems(words_of(text))])
        everyone = is_destination and [w.senses for w in words_of(text)] == [senses_of("customer")]
        return next(alike, _ALL_CUSTOMERS if everyone else None)

    def _judge(
        self, context: Context, place: Place, unknown: list[str], end: End | None, named: set[Any]
    ) -> None:
        """An unknown id is a typing error if a row is left without a lane."""
        without = [own for own in end.index if own not in named] if end else []
        if end is None or without:
            more = f" No lane here has {listed(without)}." if without else ""
            raise place.refusal(f"{quoted(unknown[0])} is no site, group or customer.{more}")
        warn_of_unknown(context, place, unknown, end.table)


def complete_network(context: Context, data: dict[str, Any], place: Place, has_rate: bool) -> None:
    """`has_rate`: the settings give the lanes a price."""
    if not data.get("products") and isinstance(data.get("demands"), list):
        named = (row.get("product") for row in data["demands"] if isinstance(row, dict))
        if products := list(dict.fromkeys(map(str, filter(None, named)))):
            data["products"] = [{"id": own} for own in products]
    lanes = data.get("lanes")
    if lanes is None:
        groups = sorted(Network(data, None).groups, key=tier_rank)
        ends = [*groups[1:], _ALL_CUSTOMERS]
        lanes = data["lanes"] = [{"from": a, "to": b} for a, b in zip(groups, ends, strict=False)]
        message = f"No sheet has lanes, so goods go from {' to '.join([*groups, _ALL_CUSTOMERS])}."
        ranked = len(set(map(tier_rank, groups))) == len(groups)
        context.warnings.add("assumed_lanes", "note" if ranked else "check", place, message)
    if not isinstance(lanes, list) or has_rate or not all(isinstance(row, dict) for row in lanes):
        return
    if lanes and not any(_PRICES & row.keys() for row in lanes):
        for row in lanes:
            row["rate"] = 1.0
        message = (
            "No lane has a cost, so moving a unit was taken to cost 1 for each unit of distance. "
            "Give the lanes a column rate or unit_cost, or set lanes.rate."
        )
        context.warnings.add("assumed_rate", "check", place, message)
