"""What is allowed in a supply network, but probably not meant."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from app.schemas.network_design.lanes import LaneRules
from app.schemas.results import Notice, listed

if TYPE_CHECKING:
    from app.schemas.network_design.instance import Instance


def warnings_of(instance: "Instance") -> Iterator[Notice]:
    yield from _sites_without_lanes(instance)
    yield from _impossible_loads(instance)
    needy = {customer for customer, *_ in instance.needs()}
    if ids := [customer.id for customer in instance.customers if customer.id not in needy]:
        message = f"No demand is given for {listed(ids)}, so nothing is delivered there."
        yield Notice(code="no_demand", message=message, ids=ids)
    if instance.scenarios and (ids := [s.id for s in instance.sites if s.outage_probability]):
        message = (
            f"The outage_probability of {listed(ids)} has no effect, since scenarios are given. "
            "Name the sites that are down in each scenario."
        )
        yield Notice(code="unused_outages", message=message, ids=ids, severity="check")


def _sites_without_lanes(instance: "Instance") -> Iterator[Notice]:
    rules = LaneRules(instance)
    sites, priced = np.arange(rules.sites), rules.priced
    group, sources = rules.set_of[: rules.sites], rules.sources()
    ships = np.isin(sites, rules.from_site[priced]) | np.isin(group, rules.from_group[priced])
    receives = np.isin(sites, rules.to_place[priced]) | np.isin(group, rules.to_set[priced])
    if ids := [instance.sites[site].id for site in sites[~ships]]:
        message = f"No lane with a price leaves {listed(ids)}, so nothing is shipped from there."
        yield Notice(code="site_without_lane", message=message, ids=ids)
    if ids := [instance.sites[site].id for site in sites[ships & ~sources & ~receives]]:
        message = (
            f"No lane with a price leads to {listed(ids)}, although other sites of the same group "
            "are supplied, so nothing is shipped from there."
        )
        yield Notice(code="site_without_supply", message=message, ids=ids, severity="check")


def _impossible_loads(instance: "Instance") -> Iterator[Notice]:
    names, ids = [], []
    for site, sizes in zip(instance.sites, instance.sizes_by_site(), strict=True):
        for size in sizes or (None,):
            least = site.min_load if size is None or size.min_load is None else size.min_load
            most = site.capacity if size is None or size.capacity is None else size.capacity
            if most is not None and least > most:
                names.append(site.id if size is None else f"{site.id} in the size {size.size}")
                ids.append(site.id)
    if names:
        message = f"The min_load is above the capacity, which rules out {listed(names)}."
        ids = list(dict.fromkeys(ids))
        yield Notice(code="min_load_above_capacity", message=message, ids=ids, severity="check")
