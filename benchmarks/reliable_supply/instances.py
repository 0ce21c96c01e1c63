"""The public benchmark files, and large random problems, as instances."""

import gzip
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from benchmarks.harness import Json, listed, records
from worker.solvers.toolkit.arrays import Floats


@dataclass(frozen=True)
class Case:
    name: str
    instance: Json
    listed: float
    """The published value of the objective."""


def _rows(prefix: str, **columns: Any) -> list[Json]:
    cells = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [
        {"id": f"{prefix}{number}", **dict(zip(columns, row, strict=True))}
        for number, row in enumerate(cells, 1)
    ]


def _tokens(path: Path) -> list[str]:
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    return content.decode().replace("\0", " ").split()


def _pmed(path: Path, _: str) -> Json:
    (count, _edges, medians), *edges = np.array(_tokens(path), dtype=int).reshape(-1, 3).tolist()
    lengths = np.zeros((count, count))
    for one, other, length in edges:
        lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
    return {
        "sites": [{"id": f"S{number + 1}"} for number in range(count)],
        "customers": _rows("C", demand=[1] * count),
        "distance": shortest_path(lengths).astype(int).tolist(),
        "objective": "distance",
        "max_sites": medians,
    }


def _pmedcap(path: Path, _: str) -> Json:
    numbers = np.array(_tokens(path), dtype=float)
    count, medians, capacity = numbers[2:5].astype(int).tolist()
    points = numbers[5 : 5 + 4 * count].reshape(count, 4)
    return {
        "sites": _rows("S", capacity=[capacity] * count),
        "customers": _rows("C", demand=points[:, 3]),
        "distance": cdist(points[:, 1:3], points[:, 1:3]).astype(int).tolist(),
        "objective": "distance",
        "max_sites": medians,
    }


def _holmberg(path: Path, _: str) -> Json:
    tokens = _tokens(path)
    m, n = map(int, tokens[:2])
    numbers = np.array(tokens[2 : 2 + 2 * m + n + m * n], dtype=float)
    sites, demand, costs = np.split(numbers, [2 * m, 2 * m + n])
    return {
        "sites": _rows("S", capacity=sites[::2], fixed_cost=sites[1::2]),
        "customers": _rows("C", demand=demand),
        "transport_cost": (costs.reshape(m, n) / demand).tolist(),
    }


def _cap(path: Path, case: str) -> Json:
    capacity = case.partition("=")[2]
    tokens = [capacity or "0" if token == "capacity" else token for token in _tokens(path)]
    m, numbers = int(tokens[0]), np.array(tokens[2:], dtype=float)
    sites, customers = numbers[: 2 * m], numbers[2 * m :].reshape(-1, m + 1).T
    capacities = {} if case == "no capacities" else {"capacity": sites[::2]}
    return {
        "sites": _rows("S", fixed_cost=sites[1::2], **capacities),
        "customers": _rows("C", demand=customers[0]),
        "transport_cost": (customers[1:] / customers[0]).tolist(),
        "sourcing": "split",
    }


def _san_francisco(folder: Path, case: str) -> Json:
    tracts, lanes, stores = map(records, sorted(folder.glob("*.csv")))
    distance: Json = {store["NAME"]: {} for store in stores}
    for lane in lanes:
        distance[lane["name"]][lane["DestinationName"]] = float(lane["distance"])
    sites: list[Json] = [{"id": name} for name in distance]
    customers = [{"id": tract["NAME"], "demand": int(tract["POP2000"])} for tract in tracts]
    fields: Json = {"max_sites": 4}
    if case.startswith("covered"):
        customers = [customer | {"deadline": 5000} for customer in customers]
        fields |= {"speed": 1, "objective": "reliability"}
    elif case.startswith("fewest"):
        sites = [site | {"fixed_cost": 1} for site in sites]
        fields = {"max_distance": 5000, "transport_rate": 0}
    return {"sites": sites, "customers": customers, "distance": distance, **fields}


def tsplib_points(path: Path) -> Floats:
    tokens = [token for token in _tokens(path) if token != "EOF"]
    numbers = np.array(tokens[tokens.index("NODE_COORD_SECTION") + 1 :], dtype=float)
    return numbers.reshape(-1, 3)[:, 1:]


def p_median(points: Floats, medians: int) -> Json:
    """With distances rounded down, as published; past the largest matrix, from positions."""
    x, y = points.T
    ends = {"sites": _rows("S", x=x, y=y), "customers": _rows("C", x=x, y=y, demand=[1] * len(x))}
    held = {"distance": cdist(points, points).astype(int).tolist()} if len(x) <= 5000 else {}
    return {**ends, **held, "objective": "distance", "max_sites": medians}


def _tsplib(path: Path, case: str) -> Json:
    return p_median(tsplib_points(path), int(case.partition("=")[2]))


def _ufllib(path: Path, _: str) -> Json:
    tokens = _tokens(path)
    if tokens[0] == "FILE:":
        rows = np.array(tokens[5:], dtype=float).reshape(int(tokens[2]), -1)
        fixed, costs = rows[:, 1], rows[:, 2:]
    else:
        m, numbers = int(tokens[0]), np.array(tokens[2:], dtype=float)
        fixed, costs = numbers[1 : 2 * m : 2], numbers[2 * m :].reshape(-1, m + 1).T[1:]
    return {
        "sites": _rows("S", fixed_cost=fixed),
        "customers": _rows("C", demand=[1] * costs.shape[1]),
        "transport_cost": costs.tolist(),
    }


def _single_source(path: Path, _: str) -> Json:
    numbers = np.array(_tokens(path), dtype=float)
    m, n = numbers[:2].astype(int)
    capacity, fixed, demand, costs = np.split(numbers[2:], [m, 2 * m, 2 * m + n])
    return {
        "sites": _rows("S", capacity=capacity, fixed_cost=fixed),
        "customers": _rows("C", demand=demand),
        "transport_cost": (costs.reshape(n, m).T / demand).tolist(),
    }


READERS: dict[str, Callable[[Path, str], Json]] = {
    "pmed": _pmed,
    "pmedcap": _pmedcap,
    "holmberg": _holmberg,
    "cap": _cap,
    "san_francisco": _san_francisco,
}
HARD_READERS: dict[str, Callable[[Path, str], Json]] = {
    "tsplib": _tsplib,
    "ufllib": _ufllib,
    "yang": _single_source,
    "avella_boccia": _single_source,
}


def cases(family: str, wanted: str = "") -> Iterator[Case]:
    """Those whose names match `wanted`, and the regular expression in `BENCH_CASES`."""
    for path, case, value in listed(family, "hard.csv" if family in HARD_READERS else "optima.csv"):
        name = ", ".join(filter(None, [path.name.split(".")[0], case]))
        if not (re.search(wanted, name) and re.search(os.environ.get("BENCH_CASES", ""), name)):
            continue
        instance, unit = (READERS | HARD_READERS)[family](path, case), 1
        if instance.get("objective") == "reliability":
            unit = sum(customer["demand"] for customer in instance["customers"])
        yield Case(name, instance, value / unit)


def scattered(
    sites: int, customers: int, *, towns: int = 0, fixed_cost: float = 0, seed: int = 0
) -> Json:
    """On a square of side 1,000: evenly, or around so many towns of unequal size."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 1000, (sites + customers, 2))
    if towns:
        town = rng.choice(towns, len(places), p=rng.dirichlet(np.ones(towns)))
        places = places[town] + rng.normal(0, 25, places.shape)
    x, y = places.round(3).T
    fixed = (fixed_cost * rng.uniform(0.7, 1.3, sites)).round()
    return {
        "sites": _rows("S", x=x[:sites], y=y[:sites], fixed_cost=fixed),
        "customers": _rows("C", x=x[sites:], y=y[sites:], demand=rng.integers(1, 100, customers)),
    }
