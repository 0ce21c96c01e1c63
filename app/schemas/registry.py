"""The models that the service offers."""

from collections.abc import Iterator, Mapping
from importlib import import_module

from app.schemas.model import Model

_NAMES = (
    "reliable_supply",
    "stochastic_recovery",
    "market_entry",
    "competitive_coverage",
    "interval_location",
    "network_design",
)


class _Models(Mapping[str, Model]):
    """Each is imported when first needed: a command needs one, and all take a fifth of a second."""

    def __getitem__(self, name: str) -> Model:
        if name not in _NAMES:
            raise KeyError(name)
        return import_module(f"app.schemas.{name}").MODEL

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)


MODELS = _Models()
