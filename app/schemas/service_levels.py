"""How near the customers are to the sites that serve them."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import NonNegative, Output

ServiceDistances = Annotated[
    Annotated[list[NonNegative], Field(max_length=50)] | None,
    Field(description="The distances for `solution.service`. Left out, round ones that suit."),
]


class ServiceShare(Output):
    """The demand that is served within one distance."""

    distance: float
    """The distance, inclusive."""
    share: float
    """The share of all demand, from 0 to 1."""


class ServiceFigures(Output):
    """The fields that a solution has where distances are known."""

    mean_distance: float | None = None
    """From the customers to their sites, weighted by demand."""
    longest_distance: float | None = None
    """The longest lane to a customer that is used."""
    service: list[ServiceShare] | None = None
    """The share of all demand that is served within each of the `service_distances`."""
