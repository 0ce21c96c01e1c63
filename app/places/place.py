"""What a row says of where it is, and what the data know."""

from typing import NamedTuple

from app.places import geonames


class Address(NamedTuple):
    postcode: str
    city: str
    state: str
    country: str

    def __str__(self) -> str:
        first = f"{self.postcode} {self.city}".strip()
        return ", ".join(filter(None, (first, self.state, self.country)))


class Place(NamedTuple):
    name: str
    lat: float
    lon: float
    country: str
    """Its ISO code."""
    region: str
    """GeoNames' code for its state or region."""
    population: int = 0
    postcode: str = ""

    def __str__(self) -> str:
        states = geonames.table("us_states") if self.country == "US" else {}
        within = states[self.region]["name"] if self.region in states else name_of(self.country)
        return f"{self.postcode} {self.name}, {within}".strip()


def name_of(country: str) -> str:
    return geonames.table("countries").get(country, {}).get("name", country).strip()
