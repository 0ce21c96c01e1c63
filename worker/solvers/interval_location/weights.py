"""What each demand weighs at each kind of facility. Those of one kind have the same weights."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.schemas.interval_location import Instance
from app.schemas.intervals import ends_of
from app.schemas.pairs import index_of
from worker.solvers.toolkit.arrays import Floats, Ints


@dataclass(frozen=True)
class Terms:
    """The intervals as they were given: each array but `row` has the columns low and high."""

    row: NDArray[np.int32]
    """Demands × kinds: the row of the next three that holds, or −1."""
    quantity: Floats
    rate: Floats
    detour: Floats
    """NaN where the facility's holds."""
    kind_detour: Floats

    def weights(self, demands: Any, kinds: Any) -> Floats:
        rows = self.row[demands, kinds]
        detour = np.where(np.isnan(self.detour[rows]), self.kind_detour[kinds], self.detour[rows])
        return self.quantity[rows] * self.rate[rows] * detour

    def of_kinds(self, kinds: Ints) -> "Terms":
        return replace(self, row=self.row[:, kinds], kind_detour=self.kind_detour[kinds])


@dataclass(frozen=True)
class Kinds:
    """Of all facilities that a plan of the instance may have."""

    by_id: dict[str | None, int]
    """None stands for any that is not listed."""
    terms: Terms
    blended: Floats
    """Demands × kinds, as shares of the heaviest. Infinite where that kind cannot serve."""
    heaviest: float


def weigh(instance: Instance) -> tuple[Ints, list[str | None], Kinds]:
    """Each demand's customer and commodity, and the kinds."""
    listed, named = instance.facilities or [], {row.facility for row in instance.demands or ()}
    keys: dict[str | None, tuple[str | None, tuple[float, ...]]] = {
        row.id: (row.id if row.id in named else None, ends_of(row.detour)) for row in listed
    }
    if instance.facility_total != len(listed) or instance.current_facilities or not listed:
        # With a detour of 1, a facility that is not listed would look better than it is.
        detours = [detour for _, detour in keys.values()] or [(1.0, 1.0)]
        keys[None] = None, detours[0] if len(set(detours)) == 1 else tuple(np.mean(detours, axis=0))
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys.values()))}
    by_id = {name: numbers[key] for name, key in keys.items()}
    kind_detour = np.array([detour for _, detour in numbers], dtype=float)
    customer, commodity, terms = _demands(instance, by_id, kind_detour)
    return customer, commodity, Kinds(by_id, terms, *_blended(terms, instance.pessimism))


def _intervals(values: Iterable[Any]) -> Floats:
    return np.array([ends_of(np.nan if value is None else value) for value in values], dtype=float)


def _demands(
    instance: Instance, kind: dict[str | None, int], kind_detour: Floats
) -> tuple[Ints, list[str | None], Terms]:
    rows = instance.demands or instance.customers
    quantity, rate = (_intervals(map(attrgetter(field), rows)) for field in ("quantity", "rate"))
    if instance.demands is None:
        own = np.arange(len(rows), dtype=np.int32)
        row = np.broadcast_to(own[:, None], (len(rows), len(kind_detour)))
        terms = Terms(row, quantity, rate, np.full_like(rate, np.nan), kind_detour)
        return own.astype(np.int64), [None] * len(rows), terms
    keys: dict[tuple[str, str | None], int] = {}
    demand = np.array(
        [keys.setdefault((d.customer, d.commodity), len(keys)) for d in instance.demands]
    )
    customer = index_of(instance.customers)
    column = np.array([kind[d.facility] if d.facility else -1 for d in instance.demands])
    row = np.full((len(keys), len(kind_detour)), -1, dtype=np.int32)
    general, special = np.flatnonzero(column < 0), np.flatnonzero(column >= 0)
    row[demand[general]] = general[:, None]
    row[demand[special], column[special]] = special
    detour = _intervals(d.detour for d in instance.demands)
    terms = Terms(row, quantity, rate, detour, kind_detour)
    return np.array([customer[name] for name, _ in keys]), [name for _, name in keys], terms


def _blended(terms: Terms, pessimism: float) -> tuple[Floats, float]:
    """The weights as shares of the heaviest, and that one."""
    weights: Floats = np.empty(terms.row.shape)
    for kind in range(weights.shape[1]):
        weights[:, kind] = terms.weights(slice(None), kind) @ [1 - pessimism, pessimism]
    cannot = terms.row < 0
    weights[cannot] = 0
    heaviest = float(weights.max())
    if heaviest == 0 and pessimism == 0:  # every plan is free, so let the high ends choose
        return _blended(terms, 1)[0], 0.0
    weights /= heaviest or 1.0
    weights[cannot] = np.inf
    return weights, heaviest
