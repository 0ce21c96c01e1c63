"""The rows of a supply network's tables."""

from typing import Annotated, ClassVar

from pydantic import Field

from app.schemas.base import Count, Id, NonNegative, Positive, Share
from app.schemas.structure import MayName
from app.schemas.tables import Entry, KeyedBy, RefersTo, Row, Status
from app.schemas.uncertain import Uncertain

DEFAULT_GROUP, ALL_CUSTOMERS = "sites", "customers"


class Site(Row):
    """A plant, a warehouse or any other place that ships goods."""

    group: Id | None = None
    """A label such as `plant` or `dc`, for lanes, sizes and limits. Left out, `sites`."""
    status: Status = "optional"
    fixed_cost: NonNegative = 0
    """The cost of having it open."""
    capacity: NonNegative | None = None
    """The most weight that may leave it. Left out, there is no limit."""
    min_load: NonNegative = 0
    """The least weight that must leave it if it is open."""
    handling_cost: NonNegative = 0
    """The cost of each unit of weight that leaves it."""
    outage_probability: Share = 0
    """The chance that it is down, independently of the other sites."""
    current: bool = False
    """It is open today. This gives the result a `baseline`, and does not limit the search."""
    current_size: Id | None = None
    """Its size today, for the `baseline`. Left out, the best of its sizes."""

    @property
    def group_name(self) -> str:
        return self.group or DEFAULT_GROUP


class Customer(Row):
    """A place that needs goods."""

    demand: Uncertain | None = None
    """How much it needs, where there are no products: a number or a distribution."""
    unserved_cost: NonNegative | None = None
    """The cost of each unit that it does not get. Left out, the instance's."""
    current_site: Annotated[Id | None, RefersTo("sites")] = None
    """The site that serves it today, for the `baseline`. Left out, the best of today's sites."""


class Product(Row):
    """A kind of goods."""

    weight: Positive = 1
    """Of one unit. Lane prices, handling costs and sites' capacities go by weight."""


class Demand(Entry):
    """How much of one product a customer needs."""

    KEY: ClassVar = ("customer", "product")

    customer: Annotated[Id, RefersTo("customers")]
    """The customer."""
    product: Annotated[Id | None, RefersTo("products")] = None
    """The product. It may be left out if there is only one."""
    quantity: Uncertain
    """In units: a number or a distribution."""
    unserved_cost: NonNegative | None = None
    """The cost of each unit that is not delivered. Left out, the customer's."""


class Lane(Entry):
    """A rule for the lanes from a site or a group. The most specific row counts."""

    KEY: ClassVar = ("from", "to", "product", "transfer")

    origin: Annotated[Id, MayName("sites")] = Field(alias="from")
    """A site or a group."""
    to: Annotated[Id, MayName("sites", "customers")]
    """A site, a group, a customer, or `customers` for all of them."""
    product: Annotated[Id | None, MayName("products")] = None
    """Left out, the row holds for all products."""
    unit_cost: NonNegative | None = None
    """Part of the price: the cost of a unit of weight."""
    rate: NonNegative | None = None
    """Part of the price: the cost of a unit of weight for each unit of distance."""
    tariff: Id | None = None
    """Part of the price: the name of a tariff."""
    distance: NonNegative | None = None
    """Left out, it comes from positions, times `detour`."""
    max_distance: NonNegative | None = None
    """A longer lane does not exist."""
    allowed: bool | None = None
    """False forbids the lane."""
    transfer: bool | None = None
    """Where `to` is the id of both a site and a customer: true means the site."""


class Band(Entry):
    """The price of one tariff up to some distance."""

    KEY: ClassVar = ("tariff", "up_to")

    tariff: Id
    """The tariff's name."""
    up_to: NonNegative | None = None
    """The longest distance of the band, inclusive. Left out, it has no end."""
    unit_cost: NonNegative = 0
    """The cost of a unit of weight."""
    rate: NonNegative = 0
    """The cost of a unit of weight for each unit of the lane's whole distance."""


class Size(Entry):
    """One size in which a site may be built. Figures that are left out are the site's own."""

    KEY: ClassVar = ("site", "size")

    site: Annotated[Id, MayName("sites")]
    """A site or a group. A site's own rows replace all of its group's."""
    size: Id
    """The size's name."""
    fixed_cost: NonNegative | None = None
    """The cost of having the site open in this size."""
    capacity: NonNegative | None = None
    """The most weight that may leave it."""
    min_load: NonNegative | None = None
    """The least weight that must leave it."""
    handling_cost: NonNegative | None = None
    """The cost of each unit of weight that leaves it."""


class SiteProduct(Entry):
    """A product that a site handles. A site with rows here handles no others."""

    KEY: ClassVar = ("site", "product")

    site: Annotated[Id, RefersTo("sites")]
    """The site."""
    product: Annotated[Id | None, RefersTo("products")] = None
    """The product. It may be left out if there is only one."""
    capacity: NonNegative | None = None
    """The most units of the product that may leave the site. Left out, there is no limit."""
    unit_cost: NonNegative = 0
    """The cost of each unit of the product that leaves the site."""


class Group(Row):
    """Limits on the number of open sites in one group."""

    min_sites: Count | None = None
    """The fewest of its sites to open."""
    max_sites: Count | None = None
    """The most of its sites to open."""


class ServiceLevel(Entry):
    """A share of the demand that must be served from nearby."""

    KEY: ClassVar = ("distance",)

    distance: NonNegative
    """The longest last lane that counts as near, inclusive."""
    share: Share
    """The least share of the demand's weight that arrives on such lanes."""


class Scenario(Entry):
    """One way that things may turn out."""

    probability: Share | None = None
    """Give it for every scenario, summing to 1, or for none: then all are as likely."""
    demand_factor: NonNegative = 1
    """Multiplies every mean demand."""
    demand: Annotated[dict[str, NonNegative] | None, KeyedBy("customers")] = None
    """A further factor, by the customer's id."""
    down: Annotated[list[Id] | None, RefersTo("sites")] = None
    """The sites that carry nothing in this scenario."""
