"""The models that the service offers."""

from importlib import import_module

from app.schemas.model import Model

_NAMES = (
    "reliable_supply",
    "stochastic_recovery",
    "market_entry",
    "competitive_coverage",
    "interval_location",
)

MODELS: dict[str, Model] = {name: import_module(f"app.schemas.{name}").MODEL for name in _NAMES}
