"""The customers' choice under `whole`, which is a packing problem: a good packing, quickly.

Arrays are customers × (plants + 1). The last column leaves the customer unserved, and a lane that
does not exist has a value of −∞.
"""

import numpy as np

from worker.solvers.arrays import Floats, Ints
from worker.solvers.kernels import kernel

_MOST_PARTNERS = 200
_MOST_PASSES = 12


@kernel
def rounded(flow: Floats, weight: Floats, room: Floats, order: Ints) -> Ints:
    """Send each customer where most of it flows, if it fits. This uses up `room`."""
    k = flow.shape[1]
    choice = np.full(len(flow), k, dtype=np.int64)
    for j in order:
        most = 0.0
        for a in range(k):
            if flow[j, a] > most and weight[j, a] <= room[a]:
                choice[j], most = a, flow[j, a]
        room[choice[j]] -= weight[j, choice[j]]
    return choice


@kernel
def exchange(score: Floats, weight: Floats, room: Floats, choice: Ints, noise: float) -> None:
    """Raise the total score by moving a customer to a plant, and one of that plant's elsewhere."""
    customers, columns = score.shape
    for _ in range(_MOST_PASSES):
        first, members = _by_plant(choice, columns)
        exits = np.empty(customers, dtype=np.int64)
        hope = np.full(columns, -np.inf)
        swap_hope = np.full((columns, columns), -np.inf)
        for j in range(customers):
            a, exits[j] = choice[j], columns - 1
            for b in range(columns):
                swap_hope[a, b] = max(swap_hope[a, b], score[j, b] - score[j, a])
                if b != a and weight[j, b] <= room[b] and score[j, b] > score[j, exits[j]]:
                    exits[j] = b
            hope[a] = max(hope[a], score[j, exits[j]] - score[j, a])
        moved = False
        for j in range(customers):
            a = choice[j]
            best, target, partner, refuge = noise, -1, -1, -1
            for b in range(columns):
                gain, lacking = score[j, b] - score[j, a], weight[j, b] - room[b]
                if b == a or gain + max(hope[b], swap_hope[b, a], 0.0) <= best:
                    continue
                if lacking <= 0 and gain > best:
                    best, target, partner = gain, b, -1
                if lacking <= 0 or gain + max(hope[b], swap_hope[b, a]) <= best:
                    continue
                count = first[b + 1] - first[b]
                begin = first[b] + j % max(count - _MOST_PARTNERS + 1, 1)
                for other in members[begin : begin + min(count, _MOST_PARTNERS)]:
                    if choice[other] != b or weight[other, b] < lacking:
                        continue
                    for c in (a, exits[other]):
                        total = gain + score[other, c] - score[other, b]
                        free = room[c] + (weight[j, a] if c == a else 0.0)
                        if total > best and c != b and weight[other, c] <= free:
                            best, target, partner, refuge = total, b, other, c
            if target >= 0:
                moved = True
                _move(j, target, weight, room, choice)
                if partner >= 0:
                    _move(partner, refuge, weight, room, choice)
        if not moved:
            return


@kernel
def top_up(weight: Floats, value: Floats, room: Floats, choice: Ints) -> None:
    """Move customers until none could take more from a plant that has room for it."""
    moved = True
    while moved:
        moved = False
        for j in range(len(choice)):
            best, now = -1, weight[j, choice[j]]
            for a in range(len(room)):
                if now < weight[j, a] <= room[a] and (best < 0 or value[j, a] > value[j, best]):
                    best = a
            if best >= 0:
                _move(j, best, weight, room, choice)
                moved = True


@kernel
def _move(j: int, target: int, weight: Floats, room: Floats, choice: Ints) -> None:
    room[choice[j]] += weight[j, choice[j]]
    room[target] -= weight[j, target]
    choice[j] = target


@kernel
def _by_plant(choice: Ints, columns: int) -> tuple[Ints, Ints]:
    """The customers in the order of their plants, and where each plant's begin."""
    first = np.zeros(columns + 1, dtype=np.int64)
    for a in choice:
        first[a] += 1
    for a in range(columns):
        first[a + 1] += first[a]
    members = np.empty(len(choice), dtype=np.int64)
    for j, a in enumerate(choice):
        first[a] -= 1
        members[first[a]] = j
    return first, members
