"""The world's towns of 500 people or more, by any of their names."""

import re
import sys
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from app.places import geonames
from app.places.place import Place
from app.places.spelling import folded_all, spellings

# A town's other names include those that it gave up long ago: Sandusky was once Portland.
_OTHER_NAME_WEIGHT = 0.1
_LEAST_POPULATION = 500
_MOST_TO_COMPARE = 20_000
_SUFFIX = re.compile(r" \(| (?:am|an der|im|in|ob der|upon|on|sur|de|del|da|do) | City$")


@dataclass(frozen=True)
class _Index:
    """Names are kept as hashes, since a million strings take ten times the memory."""

    towns: list[Place]
    hashes: NDArray[np.int64]
    owners: NDArray[np.int32]
    is_own_name: NDArray[np.bool_]


def towns_named(key: str) -> dict[Place, float]:
    """The towns with this folded name, each with a weight: how likely it is to be meant."""
    index, weights = _index(), dict[Place, float]()
    for spelling in filter(None, spellings(key)):
        start, end = (index.hashes.searchsorted(hash(spelling), side) for side in ("left", "right"))
        for at in range(start, end):
            town = index.towns[index.owners[at]]
            share = 1 if index.is_own_name[at] else _OTHER_NAME_WEIGHT
            weight = max(town.population, _LEAST_POPULATION) * share
            weights[town] = max(weight, weights.get(town, 0))
        if weights:
            break
    return weights


def towns_like(key: str, country: str | None) -> list[Place]:
    """The larger towns whose names are nearly this one."""
    towns = [town for town in _index().towns if country in (None, town.country)]
    towns = sorted(towns, key=lambda town: town.population)[-_MOST_TO_COMPARE:]
    by_key = dict(zip(folded_all([town.name for town in towns]), towns, strict=True))
    return [by_key[near] for near in get_close_matches(key[:60], by_key, cutoff=0.75)]


def place_of(town: geonames.Json) -> Place:
    position = town["latitude"], town["longitude"]
    within = sys.intern(town["countrycode"]), sys.intern(town["admin1code"])
    return Place(town["name"], *position, *within, town["population"])


@cache
def _index() -> _Index:
    towns, counts, hashes = list[Place](), list[int](), []
    for batch in geonames.town_batches(_LEAST_POPULATION):
        towns += map(place_of, batch)
        # Frankfurt am Main and New York City are called by their first words.
        names = [[t["name"], _SUFFIX.split(t["name"])[0], *t["alternatenames"]] for t in batch]
        counts += map(len, names)
        hashes.append(np.fromiter(map(hash, folded_all([*chain.from_iterable(names)])), np.int64))
    every = np.concatenate(hashes)
    owners = np.repeat(np.arange(len(towns), dtype=np.int32), counts)
    is_own_name = np.arange(len(every)) - (np.cumsum(counts) - counts)[owners] < 2
    order = np.argsort(every, kind="stable")
    return _Index(towns, every[order], owners[order], is_own_name[order])
