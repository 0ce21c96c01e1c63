"""The units that a heading states, such as `$000`, `pallets per week` or `per mile`."""

from dataclasses import dataclass
from typing import Literal

from app.files.reading.words import Word, meanings, words_of

Dimension = Literal["money", "quantity", "distance", "rate", "speed", "time", "share"]

_DIMENSIONS: dict[Dimension, tuple[str, ...]] = {
    "rate": ("rate", "transport_rate"),
    "distance": ("distance", "x", "y", "up_to", "service_distances"),
    "money": ("cost", "price", "penalty", "budget", "modes"),
    "quantity": ("demand", "supply", "quantity", "capacity", "load"),
    "speed": ("speed",),
    "time": ("deadline",),
    "share": ("probability", "share", "reliability", "confidence", "yield", "pessimism"),
}
_SHARES = ("recovery_rate", "min_return_rate")


@dataclass(frozen=True)
class Unit:
    key: str
    """The same for all its spellings."""
    label: str


@dataclass(frozen=True)
class Measure:
    scale: float = 1
    length: str | None = None
    currency: Unit | None = None
    quantity: Unit | None = None
    period: str | None = None


def dimension_of(field: str) -> Dimension | None:
    if field in _SHARES:
        return "share"
    ends = field, field.rpartition("_")[2]
    return next((d for d, names in _DIMENSIONS.items() if any(e in names for e in ends)), None)


def measure_of(text: str, dimension: Dimension | None, *, is_title: bool = False) -> Measure:
    """What `m` or `k` means depends on what the column holds."""
    words = words_of(text)
    if is_title and not any(word.senses & {"money", "measure"} for word in words):
        words = tuple(
            w for w in words if w.bracketed or w.text not in ("k", "1000", "000")
        )  # a size
    if dimension is None:
        return Measure()
    if dimension == "share":
        return Measure(0.01 if any(word.text in ("%", "percent", "pct") for word in words) else 1)
    cut = next((i for i, word in enumerate(words) if "per" in word.senses), len(words))
    above, below = words[:cut], words[cut + 1 :]
    scale = _multiplier(above, dimension)
    if dimension in ("money", "rate"):
        counts = (word.text for word in below[:1] if word.text in ("10", "100"))
        scale /= float(next(counts, 0)) or _multiplier(below[:1], "distance")
        if len(below) > 1 and scale == 1:  # "cost per year ($000)"
            scale = _multiplier(below[1:], dimension)
    elif scale == 1:
        scale = _multiplier(below[1:], dimension)
    lengths = {"distance": above, "speed": above, "rate": below or above}.get(dimension, ())
    speed = _first(words, "speeds") if dimension == "speed" else None
    length, period = speed or _first(lengths, "lengths"), _first(words, "periods")
    if dimension == "time" and any(word.text == "min" and word.bracketed for word in words):
        period = Unit("minute", "min")
    quantity = _first(above if dimension == "quantity" else below, "quantities")
    if dimension == "quantity":
        quantity = quantity or _first(tuple(w for w in below if w.bracketed), "quantities")
    return Measure(
        scale,
        length.key if length else None,
        _first(words, "currencies") if dimension in ("money", "rate") else None,
        quantity,
        "hour" if speed else period.key if period else None,
    )


def _first(words: tuple[Word, ...], section: str) -> Unit | None:
    known = meanings(section)
    for word in words:
        # "Unit" says nothing, and the French "an" is an English word too.
        if (key := known.get(word.text)) and key != "unit" and word.text != "an":
            is_code = section == "currencies" and word.text == key.lower()
            return Unit(key, key if is_code else word.written)
    return None


def _multiplier(words: tuple[Word, ...], dimension: Dimension) -> float:
    amounts = dimension in ("money", "quantity", "rate")
    for index, word in enumerate(words):
        beside = words[max(index - 1, 0) : index + 2]
        with_unit = any(other.senses & {"money", "measure"} for other in beside)
        if word.text in ("m", "mm"):
            if amounts and (with_unit or (word.bracketed and dimension == "money")):
                return 1e6
            if dimension == "quantity" and word.bracketed and word.written.isupper():
                return 1e6
        elif word.written in ("T", "B") and any("money" in other.senses for other in beside):
            if dimension == "money":
                return 1e3 if word.written == "T" else 1e9  # T€, $B
        elif word.written.casefold() == "miles" and dimension in ("money", "quantity"):
            return 1e3  # Spanish
        elif word.text in ("k", "cr", "mn", "mil"):
            if word.bracketed or with_unit or (word is words[-1] and dimension == "money"):
                return float(meanings("multipliers")[word.text])
        elif "multiplier" in word.senses:
            return float(meanings("multipliers")[word.text])
    return 1
