"""Cooper's alternation within reach: each facility takes its cheapest site that strands nobody."""

import math

from worker.solvers.interval_location.covering.cover import Cover, Scratch, move
from worker.solvers.interval_location.covering.territory import Territory, near
from worker.solvers.interval_location.geometry.surface import box_at, point_at
from worker.solvers.interval_location.location_allocation.ellipsoid import farthest, site_within
from worker.solvers.interval_location.location_allocation.weber import pull_at, settle
from worker.solvers.toolkit.kernels import any_int, kernel


@kernel
def descend(
    land: Territory, cover: Cover, scratch: Scratch, precision: float, budget: float
) -> int:
    """The work. If it passes the budget, some facilities are still unsettled: call again."""
    sites, facilities, demands, _ = cover
    points, weights, sphere, reach = land.points, land.weights, land.sphere, land.reach
    members, held = scratch.figures[0].reshape(-1, 4), scratch.figures[1].reshape(-1, 4)
    work, k, quiet = 0, any_int(0), 0
    while quiet < len(sites) and work <= budget:
        k, quiet = (k + 1) % len(sites), quiet + 1
        site, box, fixed = point_at(sites, k), box_at(land.boxes, k), land.boxes[k]
        if not facilities[k].unsettled or (fixed[0], fixed[2]) == (fixed[1], fixed[3]):
            continue
        paying = holding = 0
        for place in range(near(land, site, reach.searched, scratch.found)):
            i = scratch.found[place]
            if not demands[i].covers or demands[i].owner != k:
                continue
            for axis in range(3):
                members[paying, axis] = held[holding, axis] = points[i, axis]
            members[paying, 3] = weights[i, land.kind[k]]
            paying += members[paying, 3] > 0
            # Among facilities of one kind, a demand that is left behind goes to a cheaper one.
            holding += demands[i].covers == 1 or weights.shape[1] > 1
        own, anchors, facilities[k].unsettled = members[:paying], held[:holding], False
        target, passes, before = site, 0, pull_at(own, site, sphere).cost
        if paying:
            target, passes = settle(own, site, box, sphere, precision, any_int(30))
        if holding and (not paying or farthest(anchors, target)[0] > reach.chord):
            found = site_within(own, anchors, site, box, land.edges[k], sphere, reach, precision)
            target, passes = found[0] if found[1] < math.inf else site, passes + found[3]
        gain = before - pull_at(own, target, sphere).cost
        work += (passes + 3) * (3 * paying + holding + 20)
        # A site that is a hair beyond the limit comes inside, though that may cost a hair.
        if target != site and (gain >= 0 or farthest(anchors, site)[0] > reach.chord - reach.hair):
            stirs = gain > 10 * precision * before
            work += move(land, cover, scratch, k, target, stirs)
            quiet = 0 if stirs else quiet
    return work
