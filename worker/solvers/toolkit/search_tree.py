"""The open nodes of a branch and bound that minimizes. Bounding and branching are the model's."""

import heapq
import math
from typing import Generic, TypeVar

Node = TypeVar("Node")

_MOST_BYTES = 3e8
_OVERHEAD = 700
"""The bytes of a node's Python objects."""


class OpenNodes(Generic[Node]):
    """The lowest bound first, and the newest among equals; depth first while memory is full."""

    def __init__(self, node_bytes: int = 0) -> None:
        self.node_bytes = node_bytes
        self._heap: list[tuple[float, int, Node]] = []
        self._stack: list[tuple[float, Node]] = []
        """Each node with the lowest bound of it and all beneath it."""
        self._pushed = 0
        self._dropped = math.inf

    def __len__(self) -> int:
        return len(self._heap) + len(self._stack)

    @property
    def bound(self) -> float:
        """The lowest of them all; infinite with none."""
        return min(self._heap[0][0] if self._heap else math.inf, self._stack_bound)

    @property
    def proved(self) -> float:
        """A bound on every plan in a node that waits or was dropped."""
        return min(self.bound, self._dropped)

    def drop(self, bound: float) -> None:
        """Take note of plans that are left unexplored, as those within the job's gap are."""
        self._dropped = min(self._dropped, float(bound))

    @property
    def _stack_bound(self) -> float:
        return self._stack[-1][0] if self._stack else math.inf

    def push(self, bound: float, node: Node) -> None:
        self._pushed += 1
        if len(self._heap) * (self.node_bytes + _OVERHEAD) < _MOST_BYTES:
            heapq.heappush(self._heap, (bound, -self._pushed, node))
        else:
            self._stack.append((min(bound, self._stack_bound), node))

    def pop(self) -> Node:
        return self._stack.pop()[1] if self._stack else heapq.heappop(self._heap)[2]
