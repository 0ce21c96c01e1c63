import math
import random

import pytest

from worker.solvers.toolkit.search_tree import OpenNodes

HUGE = 100_000_000


def test_the_lowest_bound_comes_first_and_the_newest_among_equals():
    nodes = OpenNodes()
    for bound, name in [(2, "a"), (1, "b"), (2, "c"), (3, "d")]:
        nodes.push(bound, name)
    assert [nodes.pop() for _ in range(len(nodes))] == ["b", "c", "a", "d"]


def test_it_goes_depth_first_once_memory_is_full():
    nodes = OpenNodes(HUGE)
    for bound in range(5):
        nodes.push(bound, bound)
    assert [nodes.pop() for _ in range(5)] == [4, 3, 0, 1, 2]


@pytest.mark.parametrize("node_bytes", [0, HUGE])
def test_the_bound_is_the_lowest_of_all_that_wait(node_bytes):
    rng, nodes, waiting = random.Random(1), OpenNodes(node_bytes), []
    for _ in range(500):
        if waiting and rng.random() < 0.45:
            waiting.remove(nodes.pop())
        else:
            waiting.append(rng.random())
            nodes.push(waiting[-1], waiting[-1])
        assert nodes.bound == min(waiting, default=math.inf)


def test_what_is_proved_counts_the_dropped_nodes_too():
    nodes = OpenNodes()
    nodes.push(5, "a")
    nodes.drop(4)
    nodes.drop(6)
    assert (nodes.bound, nodes.proved) == (5, 4)
