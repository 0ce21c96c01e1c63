"""What may be wrong with the rows of `lanes`, and with the lanes that they state."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from app.schemas.faults import MOST_FAULTS, Fault, over_limit, quoted, suggestion
from app.schemas.network_design.lanes import LaneRules
from app.schemas.network_design.tables import ALL_CUSTOMERS

if TYPE_CHECKING:
    from app.schemas.network_design.instance import Instance

MAX_LANES = 25_000_000


def lane_faults(instance: "Instance") -> Iterator[Fault]:
    """Each step counts on the ones before it."""
    rules = LaneRules(instance)
    for step in (_unknown_names, _unclear_ends, _repeated_rows, _too_many, _circle, _unmeasured):
        if faults := list(islice(step(instance, rules), MOST_FAULTS)):
            yield from faults
            return


def _rows(which: NDArray[np.bool_]) -> list[int]:
    return np.flatnonzero(which)[:MOST_FAULTS].tolist()


def _unknown_names(instance: "Instance", rules: LaneRules) -> Iterator[Fault]:
    origins = [*rules.groups, *(site.id for site in instance.sites)]
    ends = [ALL_CUSTOMERS, *origins, *(customer.id for customer in instance.customers)]
    products = [product.id for product in instance.products]
    to = np.max([rules.to_site, rules.to_set, rules.to_customer], axis=0)
    for name, number, kind, known in (
        ("from", np.maximum(rules.from_site, rules.from_group), "a site or a group", origins),
        ("to", to, "a site, a group, a customer or the word customers", ends),
        ("product", rules.product, "an id in products", products),
        ("tariff", rules.tariff, "a name in tariffs", rules.tariffs),
    ):
        column = rules.table.columns[name]
        for row in _rows((number < 0) & (column >= 0)):
            word = rules.table.words[column[row]]
            message = f"lanes row {row + 1}: {quoted(word)} is not {kind}.{suggestion(word, known)}"
            yield Fault(("lanes", row, name), message)


def _unclear_ends(instance: "Instance", rules: LaneRules) -> Iterator[Fault]:
    transfer, into_sites = rules.table.columns["transfer"], rules.into_sites
    both = (rules.to_site >= 0) & (rules.to_customer >= 0)
    # A site's own name can only mean the customer there.
    unsaid = both & (transfer < 0) & into_sites.any() & (rules.to_site != rules.from_site)
    for which, complaint in (
        (unsaid, "is both a site and a customer. Set transfer: true for the site, or false"),
        ((transfer == 1) & ~into_sites, "is not a site or a group, so transfer cannot be true"),
        ((transfer == 0) & into_sites, "is not a customer, so transfer cannot be false"),
    ):
        for row in _rows(which):
            message = f"lanes row {row + 1}: {quoted(instance.lanes[row].to)} {complaint}."
            yield Fault(("lanes", row, "transfer"), message)


def _repeated_rows(instance: "Instance", rules: LaneRules) -> Iterator[Fault]:
    columns, words = rules.table.columns, len(rules.table.words)
    key = (columns["from"].astype(np.int64) * words + columns["to"]) * 2 + rules.into_sites
    order = np.lexsort((key, rules.product))
    for at in _rows((np.diff(key[order]) == 0) & (np.diff(rules.product[order]) == 0)):
        first, second = order[at : at + 2].tolist()
        lane = instance.lanes[second]
        product = "" if lane.product is None else f" for {quoted(lane.product)}"
        yield Fault(
            ("lanes", second),
            f"lanes rows {first + 1} and {second + 1} are both from {quoted(lane.origin)} to "
            f"{quoted(lane.to)}{product}; merge them into one row.",
        )


def _too_many(_: "Instance", rules: LaneRules) -> Iterator[Fault]:
    return over_limit(("lanes",), rules.most_lanes(), "lanes (pairs × products)", MAX_LANES)


def _circle(instance: "Instance", rules: LaneRules) -> Iterator[Fault]:
    tiers: TopologicalSorter[int] = TopologicalSorter()
    for site, lanes in enumerate(rules.outbound(transfers_only=True)):
        tiers.add(site, *lanes.places[np.isfinite(lanes.price).any(axis=0)].tolist())
    try:
        tiers.prepare()
    except CycleError as error:
        names = [quoted(instance.sites[site].id) for site in reversed(error.args[1])]
        yield Fault(
            ("lanes",),
            f"The lanes between sites form a circle: {' to '.join(names)}. "
            "Remove one of these lanes, or forbid it with allowed: false.",
        )


def _unmeasured(instance: "Instance", rules: LaneRules) -> Iterator[Fault]:
    places = [*instance.sites, *instance.customers]
    blamed = {number for number, row in enumerate(places) if row.position_kind is not None}
    for site, lanes in enumerate(rules.outbound() if len(blamed) < len(places) else ()):
        delivery = (lanes.places >= rules.sites) & np.isfinite(lanes.price)
        for_service = delivery & np.isnan(lanes.distance) & bool(instance.service)
        for place in lanes.places[(lanes.unmeasured | for_service).any(axis=0)].tolist():
            for end in sorted({site, place} - blamed):
                blamed.add(end)
                table = "sites" if end < rules.sites else "customers"
                yield Fault(
                    (table, end if end < rules.sites else end - rules.sites),
                    f"{table} {quoted(places[end].id)} has no position (x and y, or lat and lon), "
                    f"and the lane from {quoted(places[site].id)} to {quoted(places[place].id)} "
                    "needs a distance. Give the position, or the lane's distance.",
                )
