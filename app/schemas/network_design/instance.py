"""A supply network's tables and settings."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from app.schemas.base import Count, NonNegative
from app.schemas.faults import Fault, over_limit
from app.schemas.instance import BaseInstance, Detour
from app.schemas.network_design.lane_faults import lane_faults
from app.schemas.network_design.lane_table import Lanes
from app.schemas.network_design.table_faults import table_faults
from app.schemas.network_design.tables import (
    Band,
    Customer,
    Demand,
    Group,
    Product,
    Scenario,
    ServiceLevel,
    Site,
    SiteProduct,
    Size,
)
from app.schemas.network_design.warnings import warnings_of
from app.schemas.results import Notice
from app.schemas.service_levels import ServiceDistances
from app.schemas.structure import tables_of
from app.schemas.tables import MAX_ROWS, FilledTable, Table
from app.schemas.uncertain import Uncertain, is_distribution

MAX_SITES, MAX_SERVICE_ROWS = 5000, 20
MAX_SITE_PRODUCTS = 1_000_000
MAX_SCENARIO_VALUES = 20_000_000


class Instance(BaseInstance):
    """Sites in any number of tiers, their customers and products, and the lanes between them."""

    sites: FilledTable[Site]
    """The plants, warehouses and other sites, existing or candidate."""
    customers: FilledTable[Customer]
    """The customers."""
    lanes: Lanes
    """Where goods may move, and at what price. A row may hold for whole groups."""
    products: Table[Product] = Field(default_factory=list)
    """Without this table there is one product, of weight 1."""
    demands: Table[Demand] = Field(default_factory=list)
    """What each customer needs of each product."""
    tariffs: Table[Band] = Field(default_factory=list)
    """Prices by distance band. Beyond a tariff's last band there is no lane."""
    sizes: Table[Size] = Field(default_factory=list)
    """A site with sizes is built in one of them, or not at all."""
    site_products: Table[SiteProduct] = Field(default_factory=list)
    """Which products a site handles, with a capacity and a cost for each."""
    groups: Table[Group] = Field(default_factory=list)
    """Limits on the number of open sites, by group."""
    service: Table[ServiceLevel] = Field(default_factory=list)
    """Shares of the demand that must be served from nearby, in the base case."""
    scenarios: Table[Scenario] = Field(default_factory=list)
    """The possible futures, in place of sampling from distributions and outage probabilities."""
    min_sites: Count | None = None
    """The fewest sites to open, over all groups."""
    max_sites: Count | None = None
    """The most sites to open, over all groups."""
    detour: Detour = 1
    sourcing: Literal["split", "single"] = "split"
    """Under `single`, all of a customer's goods come from one site."""
    unserved_cost: NonNegative | None = None
    """The cost of each unit that is not delivered. With none, the demand must be met."""
    service_distances: ServiceDistances = None

    def needs(self) -> list[tuple[str, str | None, Uncertain, float | None]]:
        """Each demand's customer, product, quantity and cost of a unit unserved."""
        penalty = {
            customer.id: self.unserved_cost if (own := customer.unserved_cost) is None else own
            for customer in self.customers
        }
        direct = [(c.id, None, c.demand, None) for c in self.customers if c.demand is not None]
        listed = [(d.customer, d.product, d.quantity, d.unserved_cost) for d in self.demands]
        return [
            (customer, product, quantity, penalty[customer] if own is None else own)
            for customer, product, quantity, own in (*direct, *listed)
        ]

    def sizes_by_site(self) -> list[list[Size]]:
        """Each site's sizes, in the order of `sites`."""
        rows: dict[str, list[Size]] = defaultdict(list)
        for size in self.sizes:
            rows[size.site].append(size)
        return [rows[site.id] or rows[site.group_name] for site in self.sites]

    @property
    def is_uncertain(self) -> bool:
        """Whether there is anything to sample."""
        return not self.scenarios and (
            any(site.outage_probability for site in self.sites)
            or any(is_distribution(customer.demand) for customer in self.customers)
            or any(is_distribution(demand.quantity) for demand in self.demands)
        )

    @property
    def scenario_size(self) -> int:
        """About how many numbers the search keeps for each scenario."""
        return (len(self.demands) or len(self.customers)) + self._site_products

    def faults(self) -> Iterator[Fault]:
        yield from list(table_faults(self)) or lane_faults(self)

    def warnings(self) -> list[Notice]:
        return list(warnings_of(self))

    @property
    def _site_products(self) -> int:
        return len(self.sites) * (len(self.products) or 1)

    def _size_faults(self) -> Iterator[Fault]:
        rows = sum(len(self.rows(table)) for table in tables_of(type(self)) if table != "lanes")
        values = len(self.scenarios) * self.scenario_size
        yield from over_limit((), rows, "rows besides its lanes", MAX_ROWS)
        yield from over_limit(("sites",), len(self.sites), "sites", MAX_SITES)
        yield from over_limit(("service",), len(self.service), "service rows", MAX_SERVICE_ROWS)
        what = "pairs of a site and a product"
        yield from over_limit(("products",), self._site_products, what, MAX_SITE_PRODUCTS)
        what = "values (scenarios × rows)"
        yield from over_limit(("scenarios",), values, what, MAX_SCENARIO_VALUES)
