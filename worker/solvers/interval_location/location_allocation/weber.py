"""The best site for one facility whose customers are given: the Weber problem, within a box.

`members` has a row (x, y, z, weight) for each customer.
"""

import math
from typing import NamedTuple

from worker.solvers.interval_location.geometry.surface import (
    ROUNDING,
    Box,
    Point,
    axes_at,
    blocked,
    clipped,
    coordinates,
    distance_of,
    point_at,
    point_of,
    sight,
    stepped,
)
from worker.solvers.toolkit.arrays import Floats
from worker.solvers.toolkit.kernels import kernel

_SAME_COST = 1 + 1e-14


class Pull(NamedTuple):
    """The cost at a site, and its derivatives along the two axes there."""

    cost: float
    weight: float
    first: float
    """With `second`: Σ weight × the unit vector to the customer, which is minus the gradient."""
    second: float
    bend_first: float
    """With the next two: the Hessian."""
    bend_both: float
    bend_second: float
    stiffness: float
    """Σ weight / distance, the denominator of the gravity step."""
    hold: float
    """The weight at the site itself: a weaker pull cannot move it."""
    nearest: int


@kernel
def pull_at(members: Floats, at: Point, sphere: bool) -> Pull:
    axes = axes_at(at, sphere)
    cost = total = first = second = bend_first = bend_both = bend_second = stiffness = hold = 0.0
    nearest, least = len(members) - 1, math.inf
    for i in range(len(members)):
        weight = members[i, 3]
        one, two, sine, cosine = sight(at, axes, point_at(members, i), sphere)
        distance = distance_of(sine, cosine, sphere)
        cost += weight * distance
        total += weight
        if sine <= (ROUNDING if sphere else 0.0):
            hold += weight if cosine > 0 else -weight  # from an antipode, every way leads nearer
            continue
        if distance < least:
            nearest, least = i, distance
        inverse = 1 / sine
        one, two, share = one * inverse, two * inverse, weight * inverse
        first += weight * one
        second += weight * two
        stiffness += weight / distance if sphere else share
        bend_first += share * cosine * two * two
        bend_both -= share * cosine * one * two
        bend_second += share * cosine * one * one
    return Pull(
        cost, total, first, second, bend_first, bend_both, bend_second, stiffness, hold, nearest
    )


@kernel
def gravity_step(members: Floats, at: Point, box: Box, sphere: bool) -> Point:
    """Weiszfeld's step, shortened at a customer as Vardi and Zhang do, and then clipped."""
    pull = pull_at(members, at, sphere)
    force = math.hypot(pull.first, pull.second)
    if force <= max(pull.hold, 0.0):
        return at
    scale = (1 - pull.hold / force) / pull.stiffness
    return clipped(stepped(at, scale * pull.first, scale * pull.second, sphere), box, sphere)


@kernel
def settle(
    members: Floats, at: Point, box: Box, sphere: bool, precision: float, steps: int
) -> tuple[Point, int]:
    """A local best site by damped Newton steps, and the passes over the members that it took.

    It ends when the steepest way down within the box is below `precision` × the total weight.
    """
    here = pull_at(members, at, sphere)
    damping, tried, passes = 0.02, -1, 1
    while passes <= steps:
        stuck = blocked(at, here.first, here.second, box, sphere)
        first, second = 0.0 if stuck[0] else here.first, 0.0 if stuck[1] else here.second
        if math.hypot(first, second) - here.hold <= precision * here.weight:
            break
        first, second = _newton_step(here, first, second, stuck, damping)
        trial = stepped(at, first, second, sphere)
        if sphere and stuck[0]:  # a great circle would leave the parallel
            lat, lon = coordinates(at, box, sphere)[0], coordinates(trial, box, sphere)[1]
            trial = point_of(lat, lon, sphere)
        trial = clipped(trial, box, sphere)
        there = pull_at(members, trial, sphere)
        passes += 1
        if there.cost <= here.cost * _SAME_COST:
            if trial == at and damping < 1e-12:
                break
            at, here, damping = trial, there, max(damping / 8, 1e-15)
            continue
        damping = max(damping * 6, 1e-9)
        if here.nearest != tried:  # what spoils a Newton step is the kink at a customer
            tried = here.nearest
            trial = clipped(point_at(members, tried), box, sphere)
            there = pull_at(members, trial, sphere)
            passes += 1
            if there.cost <= here.cost * _SAME_COST:
                at, here = trial, there
    return at, passes


@kernel
def _newton_step(
    pull: Pull, first: float, second: float, stuck: tuple[bool, bool], damping: float
) -> tuple[float, float]:
    """Solves (Hessian + damping × stiffness) step = pull, along the axes that are free."""
    force, stiffness = math.hypot(first, second), pull.stiffness
    if force == 0 or stiffness == 0:  # at a customer's antipode
        return 0.1 / (1 + damping), 0.1 / (1 + damping)
    a, c = pull.bend_first / stiffness + damping, pull.bend_second / stiffness + damping
    b = pull.bend_both / stiffness
    determinant = a * c - b * b
    if pull.hold == 0 and not (stuck[0] or stuck[1]) and a > 0 and determinant > 0:
        scale = 1 / (determinant * stiffness)
        return scale * (c * first - b * second), scale * (a * second - b * first)
    first, second = first / force, second / force
    bend = max(a * first * first + 2 * b * first * second + c * second * second, damping)
    length = (force - pull.hold) / (bend * stiffness)
    return length * first, length * second
