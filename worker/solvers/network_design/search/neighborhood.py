"""The plans near one plan, with an estimate of what each would change."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from worker.solvers.network_design.lagrangian.site_gains import new_cuts, new_offers
from worker.solvers.network_design.problem import CLOSED
from worker.solvers.network_design.routing.blocks import Routing
from worker.solvers.network_design.search.covers import Covers
from worker.solvers.network_design.search.estimates import Standing, estimate
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.network_design.search.moves import WIDEST, Changes, best_moves, sets_of
from worker.solvers.toolkit.arrays import Bools, Floats, Ints

# How many of the best single changes are tried alone, in twos and in threes.
_CORES, _CORES_WITHOUT_COVERS = (400, 36, 14), (400, 10)
_KEPT = 8  # moves of each size
_IDLE_SHARE = 0.25  # of a unit's mean cost: the guess for drawing it in to fill a min_load


@dataclass(frozen=True)
class Position:
    option: Ints
    cost: float
    routing: Routing


class Neighborhood:
    def __init__(self, best: Incumbent, covers: Covers) -> None:
        self._best, self._covers = best, covers
        problem, network = best.problem, best.problem.network
        self._offers = new_offers(network)
        self._cuts = new_cuts(network, problem.options, len(best.scenarios.probability))
        self._lowest = np.minimum.reduceat(
            problem.options.handling_cost, problem.options.first[:-1]
        )
        kind = 2 * problem.tier + problem.delivers
        self._pools = [kind == own for own in np.unique(kind)]

    def around(self, here: Position, movable: Bools) -> list[tuple[float, Ints]]:
        """Taking turns among the sizes of moves, since the estimate flatters the larger ones."""
        values, takeover = self._estimates(here)
        cores: tuple[int, ...] = (
            _CORES
            if (self._covers.supply[:, self._covers.need == 1] < 1).any()
            else _CORES_WITHOUT_COVERS
        )
        pools = [(pool, cores) for pool in self._pools]
        if len(pools) > 1 and self._best.problem.counts.most[-1] <= (here.option != CLOSED).sum():
            pools.append((np.ones_like(movable), cores[:1]))
        found = [
            move
            for pool, widths in pools
            for move in self._moves(here.option, values, takeover, pool & movable, widths)
        ]
        return [(change, option) for _, change, option in sorted(found, key=lambda move: move[:2])]

    def start_for(self, here: Position, option: Ints) -> Routing:
        """A site that opens starts with the prices at which it would just be full."""
        network, prices = self._best.problem.network, here.routing.prices.copy()
        for site in np.flatnonzero((option != CLOSED) & (here.option == CLOSED)):
            surcharge = self._best.problem.options.handling_cost[option[site]] - self._lowest[site]
            whole = self._cuts.by_option[:, option[site], :1]
            rows = network.row[network.inlet_of[site]]
            own = (rows >= 0) & np.isfinite(self._best.problem.product_capacity[site])
            with np.errstate(invalid="ignore"):
                prices[:, rows[own]] = np.maximum(self._cuts.by_product[:, site, own, 0] - whole, 0)
            prices[:, (network.row_site == site) & np.isnan(network.row_limit)] = whole - surcharge
        return here.routing._replace(prices=np.where(np.isfinite(prices), prices, 0))

    def _estimates(self, here: Position) -> tuple[Floats, Floats]:
        problem, scenarios, routing = self._best.problem, self._best.scenarios, here.routing
        options, is_open = problem.options, here.option != CLOSED
        charge, place = self._best.router.terms(here.option).charge, np.cumsum(is_open) - 1
        standing = Standing(
            charge, place, self._lowest, here.cost, *scenarios[1:], routing.prices, routing.flow
        )
        gains, takeover = np.zeros(len(options.site)), np.zeros((is_open.sum(), len(options.site)))
        data = problem.network, options, problem.choices.allowed, problem.product_capacity, standing
        for s in range(len(scenarios.probability)):
            self._best.meter.add(
                estimate(*data, s, self._offers, self._cuts, gains, takeover) + 1e4
            )
        idle = np.maximum(options.min_load - self._cuts.by_option[0, :, 2], 0)
        idle[here.option[is_open]] = 0
        unit = _IDLE_SHARE * here.cost / (problem.demands.mean.sum() or 1)
        takeover = np.minimum(takeover, gains[here.option[is_open], None])
        return options.fixed_cost - gains + unit * idle, takeover

    def _moves(
        self, option: Ints, values: Floats, takeover: Floats, pool: Bools, cores: tuple[int, ...]
    ) -> Iterator[tuple[int, float, Ints]]:
        problem, supply, is_open = self._best.problem, self._covers.supply, option != CLOSED
        owner, held = problem.options.site, np.where(is_open, values[option], 0)
        outs = np.flatnonzero(pool & is_open & ~problem.choices.forced)
        ins = np.flatnonzero(
            problem.choices.allowed & pool[owner] & (option[owner] != np.arange(len(owner)))
        )
        added = supply[ins] - supply[option[owner[ins]]] * is_open[owner[ins], None]
        rows = np.flatnonzero(added.any(axis=0) | supply[option[outs]].any(axis=0))
        slack = self._covers.slack(option)
        rows = rows[np.argsort(slack[rows])]
        closings = Changes(outs, -held[outs], -supply[option[outs]][:, rows])
        openings = Changes(owner[ins], values[ins] - held[owner[ins]], added[:, rows])
        takeover = takeover[(np.cumsum(is_open) - 1)[outs]][:, ins]
        out_order, in_order = _by_promise(closings, openings, takeover)
        closings = Changes._make(column[out_order] for column in closings)
        openings = Changes._make(column[in_order] for column in openings)
        takeover, ins = np.ascontiguousarray(takeover[out_order][:, in_order]), ins[in_order]
        out_sets, in_sets = sets_of(closings, cores), sets_of(openings, cores)
        costs, found = (
            np.full((2 * WIDEST + 1, _KEPT), np.inf),
            np.full((2 * WIDEST + 1, _KEPT, 2), -1),
        )
        costs[2 * len(cores) + 1 :] = -np.inf
        work = best_moves(
            out_sets, in_sets, closings.site, openings.site, takeover, slack[rows], costs, found
        )
        self._best.meter.add(work + 3e5)
        for size, rank in np.argwhere(found[:, :, 0] >= 0).tolist():
            out, into = (
                out_sets.members[found[size, rank, 0]],
                in_sets.members[found[size, rank, 1]],
            )
            changed = option.copy()
            changed[closings.site[out[out >= 0]]] = CLOSED
            changed[openings.site[into[into >= 0]]] = ins[into[into >= 0]]
            yield rank + size // 2, float(costs[size, rank]), changed


def _by_promise(closings: Changes, openings: Changes, takeover: Floats) -> tuple[Ints, Ints]:
    """Each kind of change in order, with capacity priced at what it costs to add more."""
    size_out, size_in = (np.maximum(s, 0).sum(axis=1) for s in (-closings.supply, openings.supply))
    ratios = np.sort(openings.cost[size_in > 0] / size_in[size_in > 0])
    price = max(ratios[min(len(ratios) - 1, 3)], 0) if len(ratios) else 0
    return (
        np.argsort(closings.cost + price * size_out - takeover.max(axis=1, initial=0)),
        np.argsort(openings.cost - price * size_in - takeover.max(axis=0, initial=0)),
    )
