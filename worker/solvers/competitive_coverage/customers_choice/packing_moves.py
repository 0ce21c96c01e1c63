"""The kernels of `packing`."""

from worker.solvers.toolkit.arrays import Floats, Ints
from worker.solvers.toolkit.kernels import kernel

_MOST_PARTNERS = 200
_LOAD, _GAIN, _SUBSET = 0, 1, 2


@kernel
def best_subset(gain: Floats, weight: Floats, capacity: float, lists: Floats) -> int:
    """The bits of the best subset that fits, by meeting in the middle (Horowitz and Sahni).

    Each half gets a list of its subsets by rising load and gain; the third list is for merging.
    Unlike `reliable_supply`'s depth-first knapsack it needs no bound to prune by: here the gains
    are nearly in proportion to the weights, and none would.
    """
    first_count = count = 1
    for half in range(2):
        known, merged, first_count, count = lists[half], lists[2], count, 1
        known[_LOAD, 0] = known[_GAIN, 0] = known[_SUBSET, 0] = 0.0
        for j in range(half, len(gain), 2):
            without = with_it = kept = 0
            while without < count or with_it < count:
                adds = without == count or (
                    with_it < count and known[_LOAD, with_it] + weight[j] < known[_LOAD, without]
                )
                source = with_it if adds else without
                with_it, without = with_it + adds, without + 1 - adds
                load = known[_LOAD, source] + adds * weight[j]
                total = known[_GAIN, source] + adds * gain[j]
                if load <= capacity and (kept == 0 or total > merged[_GAIN, kept - 1]):
                    merged[_LOAD, kept], merged[_GAIN, kept] = load, total
                    merged[_SUBSET, kept] = known[_SUBSET, source] + adds * (1 << j)
                    kept += 1
            count = kept
            for row in range(3):
                for place in range(count):
                    known[row, place] = merged[row, place]
    best, subset, other = -1.0, 0.0, count - 1
    for one in range(first_count):
        while lists[0, _LOAD, one] + lists[1, _LOAD, other] > capacity:
            other -= 1
        if lists[0, _GAIN, one] + lists[1, _GAIN, other] > best:
            best = lists[0, _GAIN, one] + lists[1, _GAIN, other]
            subset = lists[0, _SUBSET, one] + lists[1, _SUBSET, other]
    return int(subset)


@kernel
def exchange(
    score: Floats,
    weight: Floats,
    room: Floats,
    choice: Ints,
    members: Ints,
    first: Ints,
    exits: Ints,
    hope: Floats,
    noise: float,
) -> bool:
    """Raise the total score by moving a customer from plant a to b, and one of b's elsewhere.

    b's customers are `members[first[b] : first[b + 1]]`, the largest first. One of them leaves for
    a or for its entry in `exits`, which gains at most `hope[b, a]`.
    """
    moved = False
    for j in range(len(choice)):
        a = choice[j]
        best, target, partner, refuge = noise, a, j, a
        for b in range(len(room)):
            gain, lacking = score[j, b] - score[j, a], weight[j, b] - room[b]
            if lacking <= 0 and gain > best:
                best, target, partner = gain, b, j
            if b == a or lacking <= 0 or gain + hope[b, a] <= best:
                continue
            count = min(first[b + 1] - first[b], _MOST_PARTNERS)
            begin = first[b] + j % (first[b + 1] - first[b] - count + 1)
            for place in range(begin, begin + count):
                other = members[place]
                if weight[other, b] < lacking:
                    break
                for way in range(2 if choice[other] == b else 0):
                    c = exits[other] if way else a
                    total = gain + score[other, c] - score[other, b]
                    free = room[c] + (weight[j, a] if c == a else 0.0)
                    if total > best and c != b and weight[other, c] <= free:
                        best, target, partner, refuge = total, b, other, c
        if target != a:
            moved, choice[j] = True, target
            room[a] += weight[j, a]
            room[target] -= weight[j, target]
            if partner != j:
                choice[partner] = refuge
                room[target] += weight[partner, target]
                room[refuge] -= weight[partner, refuge]
    return moved
