"""The problem as a graph without cycles, in which every limit is on the flow through nodes.

Node 0 is the root, from which all goods come. A site has a chain of nodes for each product. Goods
enter at the chain's inlet, and pass a node for the product's capacity, one for the site's, and one
for each service distance that their last lane exceeds. Nodes that share a limit share a row.
Unserved demand comes from one more site, which is far from everyone. Each demand is a leaf.

Where no row joins two products, each product is a part that is solved alone.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.schemas.network_design.lanes import WITHIN
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

if TYPE_CHECKING:
    from worker.solvers.network_design.problem import Problem

# Breaks ties, on which the simplex method would stall. It only ever lowers a cost.
_PERTURBATION = 1e-10


class Network(NamedTuple):
    parts: Ints
    """For each: its first node, its first leaf, the end of its nodes, and its rows' two ends."""
    first: Ints
    """Where each node's arcs begin. They lead into it, cheapest first; but a leaf's first arc is
    the unserved one, at an infinite cost if the demand must be met."""
    tail: NDArray[np.uint32]
    cost: Floats
    """The price, perturbed."""
    price: Floats
    distance: Floats
    site: Ints
    """From here on by node. The site after the last is that of unserved demand."""
    product: Ints
    inlet: Ints
    band: Ints
    """How many of the service distances the deliveries from here exceed."""
    row: Ints
    unit_cost: Floats
    delivers: Bools
    demand: Ints
    """A leaf's demand, and -1 for any other node."""
    inlet_of: Ints
    """Sites × products; 0 where the site cannot ship the product."""
    row_site: Ints
    row_limit: Floats
    """NaN for the row of a site's load, whose limits the plan sets."""


def heads_of(network: Network) -> Ints:
    return np.repeat(np.arange(len(network.site)), np.diff(network.first))


def network_of(problem: "Problem") -> Network:
    sites, products, demands = problem.sites, len(problem.weight), problem.demands
    transfers, deliveries, bands = problem.transfers, problem.deliveries, len(problem.service_share)
    delivers = np.zeros((sites + 1, products), dtype=bool)
    delivers[deliveries.origin, deliveries.product] = delivers[sites] = True
    ships = delivers.copy()
    ships[transfers.origin, transfers.product] = True
    capacity = np.vstack([problem.product_capacity, np.full(products, np.inf)])
    options, room = problem.options, np.where(ships, capacity, 0).sum(axis=1)
    binds = (options.capacity < room[options.site]) | (options.min_load > 0)
    limited = np.append(problem.by_site(binds) > 0, False)
    part_of = np.arange(products) * (not limited.any() and not bands)

    # The chains, by part and tier, and their rows.
    site, product = np.nonzero(ships)
    order = np.lexsort((site, np.append(problem.tier, 0)[site], part_of[product]))
    site, product = site[order], product[order]
    capped = np.isfinite(capacity[site, product])
    to_outlet = (capped & limited[site]).astype(np.int64)
    length = 1 + to_outlet + bands * delivers[site, product]
    chain = np.repeat(np.arange(len(site)), length)
    link = np.arange(len(chain)) - (np.cumsum(length) - length)[chain]
    band = np.maximum(link - to_outlet[chain], 0)
    product_rows, site_rows = int(capped.sum()), int(limited.sum())
    row = np.select(
        [band > 0, capped[chain] & (link == 0), limited[site[chain]]],
        [
            product_rows + site_rows + band - 1,
            np.cumsum(capped)[chain] - 1,
            product_rows + np.cumsum(limited)[site[chain]] - 1,
        ],
        -1,
    )
    far = (1 - problem.service_share) * demands.mean.sum()

    # Each part's leaves follow its chains.
    place = 2 * part_of[np.append(product[chain], demands.product)]
    place[len(chain) :] += 1
    number = np.empty(len(place), dtype=np.int64)
    number[np.argsort(place, kind="stable")] = np.arange(1, len(place) + 1)
    inner, leaf = number[: len(chain)], number[len(chain) :]
    ends = 1 + np.searchsorted(np.sort(place), np.arange(2 * part_of[-1] + 3))
    row_ends = np.searchsorted(part_of[product[capped]], np.arange(part_of[-1] + 2))
    row_ends[-1] += site_rows + bands
    inlet_of, outlet_of = np.zeros((2, sites + 1, products), dtype=np.int64)
    inlet_of[site, product] = inner[link == 0]
    outlet_of[site, product] = inner[link == 0] + to_outlet

    def by_node(inside: NDArray, at_leaves: int | Ints, at_root: int = 0) -> NDArray:
        values = np.full(len(number) + 1, at_root, dtype=inside.dtype)
        values[inner], values[leaf] = inside, at_leaves
        return values

    made = inner[link == 0][np.append(problem.source, True)[site]]
    moved = transfers.only(ships[transfers.end, transfers.product])
    beyond = np.searchsorted(problem.service_distance * WITHIN, deliveries.distance)
    arcs = (
        (made, 0, 0.0, np.nan),
        (inner[link > 0], inner[link > 0] - 1, 0.0, np.nan),
        (inlet_of[moved.end, moved.product], outlet_of[moved.origin, moved.product], *moved[3:]),
        (
            leaf[deliveries.end],
            outlet_of[deliveries.origin, deliveries.product] + beyond,
            *deliveries[3:],
        ),
        (leaf, outlet_of[sites, demands.product] + bands, demands.penalty, np.nan),
    )
    unit_cost = np.vstack([problem.product_cost, np.zeros(products)])[site, product]
    return Network(
        np.column_stack([ends[:-1:2], ends[1::2], ends[2::2], row_ends[:-1], row_ends[1:]]),
        *_by_head(arcs, len(number) + 1, _least_price(problem)),
        site=by_node(site[chain], sites, sites),
        product=by_node(product[chain], demands.product),
        inlet=by_node(inner[link == 0][chain], 0),
        band=by_node(band, 0),
        row=by_node(row, -1, -1),
        unit_cost=by_node(unit_cost[chain] * (link == 0), 0),
        delivers=by_node(delivers[site, product][chain] & (site[chain] < sites), False),
        demand=by_node(np.full(len(chain), -1), np.arange(len(leaf)), -1),
        inlet_of=inlet_of,
        row_site=np.concatenate([site[capped], np.flatnonzero(limited), np.full(bands, sites)]),
        row_limit=np.concatenate([capacity[site, product][capped], [np.nan] * site_rows, far]),
    )


def _least_price(problem: "Problem") -> float:
    """Of all the costs of a unit that are not 0."""
    options, demands = problem.options, problem.demands
    fixed = options.fixed_cost / (demands.mean.sum() or 1)
    lanes = problem.transfers.price, problem.deliveries.price
    kinds = (*lanes, problem.product_cost, options.handling_cost, demands.penalty, fixed)
    least = min(float(prices.min(where=prices > 0, initial=np.inf)) for prices in kinds)
    return least if least < np.inf else 1.0


def _by_head(
    arcs: tuple[tuple, ...], nodes: int, least: float
) -> tuple[Ints, NDArray[np.uint32], Floats, Floats, Floats]:
    """From lists of (heads, tails, prices, distances), of which the last comes first at a head."""
    lists = zip(*(np.broadcast_arrays(*kind) for kind in arcs), strict=True)
    head, tail, price, distance = map(np.concatenate, lists)
    noise = _PERTURBATION * np.random.default_rng(0).random(len(price))
    cost = np.where(price > 0, price * (1 - noise), -least * noise)
    others = len(head) - len(arcs[-1][0])
    order = np.append(np.arange(others, len(head)), np.argsort(cost[:others]))
    order = order[np.argsort(head[order].astype(np.min_scalar_type(nodes)), kind="stable")]
    first = np.append(0, np.cumsum(np.bincount(head, minlength=nodes)))
    return first, tail[order].astype(np.uint32), cost[order], price[order], distance[order]
