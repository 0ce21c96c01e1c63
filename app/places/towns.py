"""The world's towns of 500 people or more, by any of their names."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from itertools import chain, starmap
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.memory import uncollected
from app.places import geonames
from app.places.place import Candidate, Place
from app.places.spelling import fingerprints, folded, spellings

# A town's other names include those that it gave up long ago: Sandusky was once Portland.
_OTHER_NAME_WEIGHT = 0.1
_LEAST_POPULATION = 500
_MOST_TO_COMPARE = 10_000
# Frankfurt am Main and New York City are called by their first words.
_SUFFIX = re.compile(r" (?:\(|(?:am|an der|im|in|ob der|upon|on|sur|de|del|da|do) |City$).*", re.M)

place_fields = itemgetter(
    "name", "latitude", "longitude", "countrycode", "admin1code", "population"
)


@dataclass(frozen=True)
class _Index:
    """Names are kept as hashes, since a million strings take ten times the memory."""

    towns: list[tuple[Any, ...]]
    """The fields of each one's `Place`."""
    hashes: NDArray[np.uint64]
    owners: NDArray[np.int32]
    is_own_name: NDArray[np.bool_]


def towns_named(key: str) -> list[Candidate]:
    """The towns with this folded name, each with a weight: how likely it is to be meant."""
    index, towns = _index(), dict[Place, Candidate]()
    for forms in spellings(key):
        wanted = fingerprints(forms)
        starts, ends = index.hashes.searchsorted(wanted), index.hashes.searchsorted(wanted, "right")
        for at in chain.from_iterable(map(range, starts, ends)):
            town = Place(*index.towns[index.owners[at]])
            is_own = bool(index.is_own_name[at])
            weight = max(town.population, _LEAST_POPULATION) * (1 if is_own else _OTHER_NAME_WEIGHT)
            if is_own or town not in towns:
                towns[town] = Candidate(weight, town, is_own_name=is_own)
        if towns:
            break
    return list(towns.values())


def towns_like(key: str, country: str | None) -> list[Place]:
    """The larger towns whose names are nearly this one."""
    larger = _larger_towns(country)
    return [larger[near] for near in get_close_matches(key[:60], larger, cutoff=0.75)]


@cache
def _larger_towns(country: str | None) -> dict[str, Place]:
    towns = [town for town in starmap(Place, _index().towns) if country in (None, town.country)]
    towns.sort(key=lambda town: town.population)
    return {folded(town.name): town for town in towns[-_MOST_TO_COMPARE:]}


@cache
def _index() -> _Index:
    return uncollected(_read_index)


def _read_index() -> _Index:
    towns, own, short, others, counts = list[tuple[Any, ...]](), [], [], [], list[int]()
    for batch in geonames.town_batches(_LEAST_POPULATION):
        towns += map(place_fields, batch)
        names, other_names = [t["name"] for t in batch], [t["alternatenames"] for t in batch]
        own.append(fingerprints(names))
        short.append(fingerprints(_SUFFIX.sub("", "\n".join(names)).split("\n")))
        others.append(fingerprints([*chain.from_iterable(other_names)]))
        counts += map(len, other_names)
    hashes, each = np.concatenate(own + short + others), np.arange(len(towns), dtype=np.int32)
    owners = np.concatenate([each, each, np.repeat(each, counts)])
    order = np.argsort(hashes)
    return _Index(towns, hashes[order], owners[order], order < 2 * len(towns))
