import numpy as np
import pytest
from scipy.optimize import linprog

from worker.solvers.toolkit.flow.graph import DUST, NO_LIMIT, carried, graph_of
from worker.solvers.toolkit.flow.simplex import optimize
from worker.solvers.toolkit.flow.spanning_tree import go_home, index_ends, plant_tree

BUDGET = 1_000_000


def started(tail, head, cost, penalty):
    """Every node is a source, and every arc has a limit of its own."""
    graph = graph_of(
        tail, head, cost, len(penalty) + np.arange(len(tail)), penalty, len(penalty), 1000
    )
    graph.arcs["share"], graph.counts[:] = 1, len(graph.arcs)
    graph.usable[:] = np.arange(len(graph.arcs))
    for step in (plant_tree, go_home, index_ends):
        step(graph)
    return graph


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_a_linear_program_for_one_scenario_after_another(seed):
    rng = np.random.default_rng(seed)
    nodes, arcs = rng.integers(2, 25), rng.integers(1, 120)
    tail = rng.integers(0, nodes, arcs)
    head = (tail + rng.integers(1, nodes + 1, arcs)) % (nodes + 1)
    cost = rng.integers(0, 9, arcs) * 0.1
    penalty = rng.choice([0.5, 2, 1000], nodes)
    leaving = (tail == np.arange(nodes)[:, None]) * 1.0 - (head == np.arange(nodes)[:, None])
    prices = np.append(cost, penalty)
    graph = started(tail, head, cost, penalty)
    for _ in range(4):
        supply = rng.choice([0, 0, 0.3, 1.1, 7], nodes)
        capacity = rng.choice([0, 0.1, 0.7, 3, np.inf], arcs)
        values = np.append(supply, np.minimum(capacity, NO_LIMIT * supply.sum()))
        assert optimize(graph, values, DUST * supply.sum(), BUDGET) <= BUDGET
        moved, left = np.split(carried(graph, values), [arcs])
        bounds = [(0, most) for most in (*capacity, *supply)]
        best = linprog(prices, A_eq=np.hstack([leaving, np.eye(nodes)]), b_eq=supply, bounds=bounds)
        assert leaving @ moved + left == pytest.approx(supply, abs=1e-9)
        assert (moved <= capacity + 1e-9).all()
        assert (left <= supply + 1e-9).all()
        assert prices @ np.append(moved, left) == pytest.approx(best.fun, abs=1e-6)
