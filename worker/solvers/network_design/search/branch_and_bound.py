"""Branches on the sites and their sizes, the lowest bound first."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from worker.solvers.network_design.lagrangian.site_choice import rises
from worker.solvers.network_design.lagrangian.volume import Ascent, Lagrangian
from worker.solvers.network_design.problem import CLOSED, Choices, Design
from worker.solvers.network_design.search.assignment import Assignment
from worker.solvers.network_design.search.incumbent import Incumbent
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.search_tree import OpenNodes

_STEPS, _MOST_ROUNDS = 18, 16  # of the relaxation at a node
_WORTH_GOING_ON = 0.1  # the share of a node's gap that a round must close
_UPSTREAM_FIRST = 5  # the relaxation charges a supplier only a share of its fixed cost
_MOST_EFFORT = 4**8


@dataclass(frozen=True)
class Node:
    choices: Choices
    bound: float
    multipliers: Floats
    share: Floats
    effort: int = 1
    """For assigning the customers, once no site is left to decide."""


class BranchAndBound:
    def __init__(
        self,
        best: Incumbent,
        lagrangian: Lagrangian,
        root: Ascent,
        assignment: Assignment | None,
        on_node: Callable[[Node], object],
    ) -> None:
        self._best, self._lagrangian, self._on_node = best, lagrangian, on_node
        self._assignment = assignment
        self._problem, self._ceiling = best.problem, ceiling_of(best)
        self._open: OpenNodes[Node] = OpenNodes(root.center.nbytes + 2 * root.share.nbytes)
        self._gains = np.zeros((2, 2, best.problem.sites))
        """For each side of a branching and each site: the bound's rises, and those expected."""
        self.nodes = 0
        self._add(best.problem.choices, root, root.bound)
        best.raise_bound(self._open.proved)

    @property
    def is_done(self) -> bool:
        return not self._open or self._best.is_proved

    @property
    def _cutoff(self) -> float:
        return min(self._best.cutoff, self._ceiling)

    def step(self) -> None:
        node, self.nodes = self._open.pop(), self.nodes + 1
        if node.bound >= self._cutoff:
            self._drop(node.bound)
        elif self._undecided(node.choices).any():
            self._on_node(node)
            self._branch(node)
        else:
            self._settle(node)
        self._best.raise_bound(self._open.proved)

    def _drop(self, bound: float) -> None:
        if bound < self._ceiling:
            self._open.drop(bound)

    def _undecided(self, choices: Choices) -> np.ndarray:
        return self._problem.by_site(choices.allowed) > choices.forced

    def _branch(self, node: Node) -> None:
        site, sides, expected = self._branching(node)
        for side, choices in enumerate(sides):
            ascent = self._bounded(choices, node.multipliers)
            bound = max(ascent.bound, node.bound)
            if self._best.design:
                self._gains[side, :, site] += min(bound, self._cutoff) - node.bound, expected[side]
            self._add(choices, ascent, bound)

    def _bounded(self, choices: Choices, multipliers: Floats) -> Ascent:
        ascent, best = self._lagrangian.start(multipliers), self._best
        for _ in range(_MOST_ROUNDS if self._undecided(choices).any() else 1):
            before = ascent.bound
            self._lagrangian.climb(ascent, choices, _STEPS, self._cutoff, best.cost)
            gap = min(self._cutoff - ascent.bound, abs(ascent.bound))
            if not ascent.bound < self._cutoff or ascent.bound - before <= _WORTH_GOING_ON * gap:
                break
        return ascent

    def _add(self, choices: Choices, ascent: Ascent, bound: float) -> None:
        best, problem = self._best, self._problem
        best.meter.add(2e5)
        if bound < self._cutoff:
            to_take, to_close = rises(
                problem.options,
                self._lagrangian.model.counts,
                choices,
                ascent.values,
                ascent.chosen,
            )
            barred = choices.allowed & (ascent.bound + to_take >= self._cutoff)
            needed = ~choices.forced & (ascent.bound + to_close >= self._cutoff)
            self._drop(
                ascent.bound + np.append(to_take[barred], to_close[needed]).min(initial=np.inf)
            )
            choices = Choices(choices.allowed & ~barred, choices.forced | needed)
            bound = max(bound, self._flow_bound(choices))
        if bound < self._cutoff:
            self._open.push(bound, Node(choices, bound, ascent.center, ascent.share))
        else:
            self._drop(bound)

    def _flow_bound(self, choices: Choices) -> float:
        """With every undecided site open for nothing. It sees exactly what cannot be served."""
        best, options = self._best, self._problem.options
        fixed = np.minimum.reduceat(
            np.where(choices.allowed, options.fixed_cost, np.inf), options.first[:-1]
        )
        if (least := float(fixed[choices.forced].sum())) == np.inf:
            return np.inf
        routing = best.router.route(best.router.best_terms(choices), best.scenarios)
        return (
            np.inf if routing is None else least + float(best.scenarios.probability @ routing.costs)
        )

    def _branching(self, node: Node) -> tuple[int, list[Choices], Floats]:
        """The site whose two sides promise most, by what its earlier branchings brought."""
        problem, (allowed, forced) = self._problem, node.choices
        options, share = problem.options, node.share * allowed
        openness = np.minimum(problem.by_site(share), 1)
        mean_fixed = problem.by_site(options.fixed_cost * allowed) / np.maximum(
            problem.by_site(allowed), 1
        )
        stake = mean_fixed + max(abs(node.bound), 1e-30) / (4 * openness.sum() + 1)
        stake *= np.where(problem.delivers, 1, _UPSTREAM_FIRST)
        # For a site that must be open, the sides are its likeliest size and the others.
        part = np.where(forced, np.maximum.reduceat(share, options.first[:-1]), openness)
        expected = np.stack([1 - part, part]).clip(1e-3) * stake * np.where(forced, 0.5, 1)
        rises, hoped = self._gains[:, 0], self._gains[:, 1]
        usual = (rises.sum(axis=1) + 1e-300) / (hoped.sum(axis=1) + 1e-300)
        promise = expected * (rises + 0.3 * usual[:, None] * expected) / (hoped + 0.3 * expected)
        score = np.where(
            self._undecided(node.choices), np.log(promise + 1e-300).sum(axis=0), -np.inf
        )
        own = options.site == (site := int(score.argmax()))
        if forced[site]:
            likeliest = np.arange(len(own)) == np.where(own & allowed, share, -1).argmax()
            sides = [
                Choices(allowed & ~own | likeliest, forced),
                Choices(allowed & ~likeliest, forced),
            ]
        else:
            sides = [
                Choices(allowed, forced | (np.arange(len(forced)) == site)),
                Choices(allowed & ~own, forced),
            ]
        return site, sides, expected[:, site]

    def _settle(self, node: Node) -> None:
        best, problem, option = self._best, self._problem, np.full(self._problem.sites, CLOSED)
        option[problem.options.site[node.choices.allowed]] = np.flatnonzero(node.choices.allowed)
        if self._assignment is None:
            best.try_design(Design(option))
        elif problem.permits(option):
            bound = self._assignment.solve(option, node.effort)
            bound = max(bound, node.bound)
            if bound >= self._cutoff or node.effort >= _MOST_EFFORT:
                self._drop(bound)
            else:
                self._open.push(bound, replace(node, bound=bound, effort=4 * node.effort))


def ceiling_of(best: Incumbent) -> float:
    """More than any plan can cost, so a bound that reaches it shows that there is none."""
    problem, scenarios = best.problem, best.scenarios
    options, penalty = problem.options, problem.demands.penalty
    step = (
        problem.transfers.price.max(initial=0)
        + options.handling_cost.max()
        + problem.product_cost.max()
    )
    path = (problem.tier.max() + 1) * step + problem.deliveries.price.max(initial=0)
    unit = path + penalty.max(where=penalty < np.inf, initial=0)
    return float(2 * (options.fixed_cost.sum() + unit * scenarios.demand.sum(axis=1).max())) or 1.0
