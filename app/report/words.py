"""Figures, lists and names, as a planner would write them."""

import math
import re
from collections.abc import Sequence
from typing import Any

MISSING = "–"

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


def decimals_for(size: float) -> int:
    """Enough to show four digits of a figure that large."""
    return max(0, 3 - math.floor(math.log10(size))) if size else 0


def figure(value: float | None, decimals: int | None = None) -> str:
    """5,680,766 or 198.2 or 0.9243."""
    if value is None:
        return MISSING
    places = decimals_for(abs(value)) if decimals is None else decimals
    if abs(value) >= 1e15 or places > 9:
        return f"{value:z.4g}".replace("-", "−")
    text = f"{value:z,.{places}f}".replace("-", "−")
    return text.rstrip("0").rstrip(".") if places and decimals is None else text


def percent(share: float | None) -> str:
    """What is short of all, or more than none, never reads as 100% or 0%."""
    if share is None:
        return MISSING
    margin = min(abs(share), abs(1 - share))
    if margin < 1e-9:
        return f"{round(share):.0%}"
    if margin < 1e-4 and share < 1:
        return "over 99.99%" if share > 0.5 else "under 0.01%"
    return f"{figure(100 * share, 1 if margin >= 0.01 else 2)}%"


def span(ends: Sequence[float], decimals: int | None = None) -> str:
    return " to ".join(dict.fromkeys(figure(end, decimals) for end in ends))


def duration(seconds: float) -> str:
    if seconds < 0.01:
        return "under 0.01 s"
    if seconds < 120:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def joined(names: Sequence[str], most: int = 6) -> str:
    """A, B and C; or, of a longer list, the first few and how many more."""
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1:,} more"
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def shortened(text: str, most: int) -> str:
    """One line that XML can hold."""
    text = _UNPRINTABLE.sub(" ", text)
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def heading(field: str) -> str:
    """`fixed_cost` reads as Fixed cost."""
    return field[:1].upper() + field[1:].replace("_", " ")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def setting(value: Any) -> str:
    """A value that a user gave, with all its digits."""
    if is_number(value):
        return f"{value:,.12g}"
    if isinstance(value, list):
        return f"[{joined([setting(item) for item in value])}]"
    if isinstance(value, dict):
        kind = value.get("distribution")
        parts = joined([f"{key} {setting(item)}" for key, item in value.items() if item != kind])
        return f"{kind}, {parts}" if kind else parts
    return "none" if value is None else str(value)
