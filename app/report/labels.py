"""Fields and their values, in a planner's words."""

import re

from app.report.words import heading

_LABELS = {
    "objective": "Aim",
    "transport_rate": "Freight rate",
    "transport_cost": "Freight cost",
    "min_sites": "Fewest sites",
    "max_sites": "Most sites",
    "max_distance": "Longest distance allowed",
    "max_cost": "Highest cost allowed",
    "max_total_distance": "Highest summed distance",
    "max_total_capacity": "Most capacity in all",
    "max_level": "Largest size of a plant",
    "min_reliability": "Least on-time share",
    "min_service_probability": "Least chance of collecting everything",
    "min_return_rate": "Least return rate",
    "facility_count": "Number of facilities",
    "service_distances": "Show the demand within",
    "detour": "Road distance over straight line",
    "distance_unit": "Distances in",
    "quantity_unit": "Unit of demand",
    "unserved_cost": "Cost of unserved demand",
    "lat": "Latitude",
    "lon": "Longitude",
    "current": "Open today",
    "current_site": "Today's site",
    "current_facilities": "Today's facilities",
    "sd": "Standard deviation",
}
_VALUES = {
    "objective": {
        "cost": "Least cost",
        "distance": "Least summed distance",
        "reliability": "Most on time",
        "weighted_distance": "Least mean distance",
        "longest_distance": "Shortest longest distance",
        "sites": "Fewest sites",
        "coverage": "Most demand within reach",
    },
    "sourcing": {"single": "One site for each customer", "split": "Customers may be shared"},
    "distance_unit": {"km": "Kilometers", "mi": "Miles", "m": "Meters"},
}
_HELP = {
    "transport_rate": "The cost of moving one unit over one unit of distance.",
    "transport_cost": "The cost of moving one unit, whatever the distance.",
    "collection_cost": "The cost of taking one unit from a source to a center.",
    "transfer_cost": "The cost of taking one unit from a center to a plant.",
    "speed": "With the customers' deadlines, it gives the on-time share.",
    "facility_count": "Leave it empty for the fewest that keep to the longest distance.",
    "service_distances": "Such as 200, 400, 800. Leave it empty for round numbers.",
    "detour": "About 1.2 to 1.3 for roads.",
    "objective": "",
    "sourcing": "",
    "min_sites": "",
    "max_sites": "",
}
_MONEY_A_UNIT = (
    *("transport_cost", "collection_cost", "transfer_cost", "unit_cost", "price"),
    *("unserved_cost", "uncollected_penalty", "return_processing_cost"),
)


def label_of(field: str) -> str:
    """`demand.sd` reads as Demand: standard deviation."""
    first, *rest = (_LABELS.get(part, heading(part)) for part in field.split("."))
    return f"{first}: {' '.join(rest).lower()}" if rest else first


def value_label(field: str, value: str) -> str:
    return _VALUES.get(field, {}).get(value, heading(value))


def help_on(field: str, description: str) -> str:
    """A schema's description, unless that is written for programmers."""
    return _HELP.get(field, re.sub(r"`(\w+)`", lambda name: name[1].replace("_", " "), description))


def unit_label(field: str, money: str, length: str) -> str:
    """Such as `$ per unit and mi`, from the labels of money and distance, which may be empty."""
    each = f"{money} per unit".strip()
    if field == "transport_rate":
        return f"{each} and {length or 'unit of distance'}"
    if field in _MONEY_A_UNIT:
        return each
    if field.endswith(("distance", "distances")) and field != "distance_unit":
        return length
    return money if field in ("max_cost", "budget", "fixed_cost") else ""
