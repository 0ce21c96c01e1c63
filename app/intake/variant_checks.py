"""Checks a study's variants in less time than it would take to make each of them.

All of a small study's are checked whole. In a large study, only those that differ the most are;
the others are tried on an excerpt. What that misses fails its own job, since a worker checks the
variant whole. Nothing is refused on an excerpt's word alone.
"""

import re
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from app.intake.excerpts import Excerpts, words_in
from app.intake.instances import changed, import_warnings, opened, warnings_of
from app.intake.jobs import check_method, method_of
from app.intake.variants import places_found, recipe_for
from app.schemas.faults import Fault, InvalidInputError, Path, refuse
from app.schemas.instance import BaseInstance
from app.schemas.registry import MODELS
from app.schemas.results import Sense
from app.schemas.structure import fields_of, pair_fields_of, tables_of
from app.settings import MB
from app.store.records import InstanceRecord, Json, NewVariant

# Of variants checked whole: about a second's work. More would find rarer faults before the 202.
_WHOLE_BYTES = 8 * MB
# Up to this many rows, there is always time for both ends of a sweep. Rows cost more than cells.
_ROWS_FOR_TWO = 50_000


@dataclass(frozen=True)
class Case:
    name: str
    changes: Json
    at: Path
    """Where the request has the changes."""
    how: Any
    """Its `method`, `options` and `plan`."""
    has_own_plan: bool = False


class VariantChecker:
    def __init__(
        self, base: InstanceRecord, data: Json, cases: Sequence[Case], most_bytes: int
    ) -> None:
        """`data` is the base's. `most_bytes` limits the variants that have to be checked whole."""
        self._base, self._data, self._model = base, data, MODELS[base.model]
        self._carried = import_warnings(base)
        self._most_bytes, self._checked_bytes = most_bytes, 0
        rows = sum(len(data.get(table, ())) for table in tables_of(self._model.instance))
        count = max(_WHOLE_BYTES // base.size, 2 if rows <= _ROWS_FOR_TWO else 1)
        self._is_small = len(cases) <= count
        self._samples = set() if self._is_small else self._most_unlike(cases, count)
        self._last_whole: BaseInstance | None = None
        self._false_alarms: set[Hashable] = set()
        self._ids_in_plans: dict[int, set[str]] = {}

    def checked(self, case: Case) -> NewVariant:
        alarms: set[Hashable] = set()
        if not (self._is_small or case.name in self._samples) and self._suits_an_excerpt(case):
            try:
                return self._on_an_excerpt(case)
            except InvalidInputError as refusal:
                alarms = set(map(_gist, refusal.faults))
            if alarms <= self._false_alarms and (variant := self._unchecked(case)):
                return variant
        variant = self._whole(case)
        self._false_alarms |= alarms
        return variant

    def _whole(self, case: Case) -> NewVariant:
        self._checked_bytes += self._base.size
        if self._checked_bytes > self._most_bytes:
            message = (
                "The variants that have to be checked whole, such as those that replace a table, "
                f"together pass the limit of {self._most_bytes / MB:g} MB (4 × MAX_BODY_MB)."
            )
            refuse([Fault(case.at, message)])
        data, instance = changed(self._model.instance, self._data, case.changes, case.at)
        check_method(self._model, instance, case.how)
        self._last_whole, warnings = instance, []
        if self._is_small:
            warnings = [w for w in self._base.warnings if w["code"] in self._carried]
            warnings += warnings_of(instance)
        return self._variant(case, instance.sense, places_found(data, instance), warnings)

    def _on_an_excerpt(self, case: Case) -> NewVariant:
        excerpt, schema = self._excerpts.around(case.changes), self._model.instance
        data, instance = changed(schema, excerpt, case.changes, case.at, locate=self._is_located)
        return self._variant(case, instance.sense, places_found(data, instance), [])

    def _unchecked(self, case: Case) -> NewVariant | None:
        """For a variant whose excerpt fails only as an earlier, sound variant's did."""
        if {"city", "postcode", "state", "country", "objective"} & {*words_in(case.changes)}:
            return None  # its places and its sense can only come from an instance
        return self._variant(case, self._base.sense, {}, [])

    def _variant(self, case: Case, sense: Sense, places: Json, warnings: list[Json]) -> NewVariant:
        recipe = recipe_for(case.changes, places, self._carried)
        plan = method_of(case.how).plan if case.has_own_plan else None
        return NewVariant(case.name, sense, warnings, recipe, case.how.method, plan)

    def _suits_an_excerpt(self, case: Case) -> bool:
        """Its method and plan are tried on the variant that was last made whole."""
        if not self._excerpts.suits(case.changes) or self._removes_from_its_plan(case):
            return False
        if case.has_own_plan:
            with suppress(InvalidInputError):
                check_method(self._model, self._last_whole or self._opened, case.how)
                return True
        return not case.has_own_plan

    def _removes_from_its_plan(self, case: Case) -> bool:
        if (plan := case.how.plan) is None:
            return False
        tables = (case.changes.get(name, {}) for name in tables_of(self._model.instance))
        removed = {key for edits in tables for key, edit in edits.items() if edit is None}
        if removed and id(plan) not in self._ids_in_plans:
            self._ids_in_plans[id(plan)] = set(words_in(method_of(case.how).plan))
        return bool(removed and removed & self._ids_in_plans[id(plan)])

    @cached_property
    def _excerpts(self) -> Excerpts:
        return Excerpts(self._model.instance, self._data)

    @cached_property
    def _opened(self) -> BaseInstance:
        return opened(self._base)

    @cached_property
    def _is_located(self) -> bool:
        """Else an excerpt might find the places of its few rows, where the base's were not all."""
        return all(warning["code"] != "not_located" for warning in self._base.warnings)

    def _most_unlike(self, cases: Sequence[Case], count: int) -> set[str]:
        """The names of those that together show the most kinds of change, and the extremes."""
        traits = {case.name: {*self._traits(case.changes, ()), case.how.method} for case in cases}
        numbers: dict[Hashable, list[float]] = {}
        for trait in set().union(*traits.values()):
            if isinstance(trait, tuple) and type(trait[1]) in (int, float):
                numbers.setdefault(trait[0], []).append(trait[1])
        unseen: set[Hashable] = set().union(*traits.values())
        for path, values in numbers.items():
            unseen -= {(path, value) for value in sorted(values)[1:-1]}
        chosen: set[str] = set()
        while unseen and len(chosen) < count:
            name = max(reversed(traits), key=lambda name: len(traits[name] & unseen))
            chosen.add(name)
            unseen -= traits[name]
        return chosen

    def _traits(self, change: Any, path: tuple[str, ...]) -> Iterator[Hashable]:
        """Each changed field, with its value unless it is a row's or a cell's."""
        schema = self._model.instance
        table = tables_of(schema).get(path[0]) if path else None
        by_id = bool(path) and (table is not None or path[0] in pair_fields_of(schema))
        if isinstance(change, dict):
            for key, part in change.items():
                is_field = not by_id or (table is not None and key in fields_of(table))
                yield from self._traits(part, (*path, key if is_field else "*"))
        elif isinstance(change, list) or (by_id and len(path) > 1):
            yield path, type(change).__name__.replace("int", "float")
        else:
            yield path, change


def _gist(fault: Fault) -> Hashable:
    """The same for faults that differ only in their figures and ids."""
    return re.sub(r"'[^']*'|[\d,.]+", "", fault.message)
