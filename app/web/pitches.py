"""Each model as the question that a planner comes with."""

from typing import NamedTuple

from app.schemas.registry import MODELS


class Pitch(NamedTuple):
    question: str
    answer: str = ""
    bring: str = ""
    """The data that it takes."""


_PITCHES = {
    "reliable_supply": Pitch(
        "Which of these warehouses should we run?",
        "Choose from a list, for the least cost, the shortest distances or the widest coverage. "
        "See what it saves against today.",
        "candidate sites, and customers with their demand",
    ),
    "interval_location": Pitch(
        "Where on the map should new sites go?",
        "With no candidates yet: the centers of gravity, or the fewest sites that have every "
        "customer within reach.",
        "customers with their volumes, as numbers or ranges",
    ),
    "network_design": Pitch(
        "How should plants, warehouses and products fit together?",
        "Several tiers, products and sizes of site, with freight tariffs, service targets and "
        "outages.",
        "sites, customers, and the lanes between the tiers",
    ),
    "stochastic_recovery": Pitch(
        "Which collection network holds up when volumes vary?",
        "Centers and plants for returns or recycling, tried on thousands of scenarios.",
        "sources with their supply, and candidate centers and plants",
    ),
    "competitive_coverage": Pitch(
        "Where, and how large, should we build against rivals?",
        "The most profitable plants when each customer may buy from a competitor.",
        "candidate plants, customers, and rivals with their prices",
    ),
    "market_entry": Pitch(
        "What will we earn once the market reacts to our entry?",
        "The plants and hubs to open when your own sales move everyone's prices.",
        "your candidates, the rivals, retailers with demand curves, and lanes",
    ),
}


def pitches() -> dict[str, Pitch]:
    """The commonest questions come first. A model with no pitch is offered by its purpose."""
    known = {name: pitch for name, pitch in _PITCHES.items() if name in MODELS}
    return known | {name: Pitch(m.purpose) for name, m in MODELS.items() if name not in known}
