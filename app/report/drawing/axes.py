"""An axis with round ticks, at any scale of units."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from app.report.words import figure

_MULTIPLES = ((1e12, "T"), (1e9, "bn"), (1e6, "M"), (1e3, "k"))


def round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20... at any power of ten that is no less than `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(k * power for k in (1, 2, 5, 10) if k * power >= least * (1 - 1e-9))


@dataclass(frozen=True)
class Axis:
    ticks: list[float]
    is_share: bool = False

    @classmethod
    def over(
        cls, values: Iterable[float], *, is_share: bool = False, steps: int = 5, whole: bool = False
    ) -> "Axis":
        listed = list(values)
        low, high = min(listed), max(listed)
        size = max(abs(low), abs(high))
        if high - low <= max(1e-9 * size, 1e-200):
            margin = size / 20 if size > 1e-200 else 1
            low = max(low - margin, 0) if low >= 0 else low - margin
            high = min(high + margin, 1) if is_share else high + margin
        step = max(round_step((high - low) / steps), 1 if whole else 0)
        first, last = math.floor(low / step + 1e-6), math.ceil(high / step - 1e-6)
        return cls([k * step for k in range(first, last + 1)], is_share)

    def place(self, value: float) -> float:
        """From 0 at the first tick to 1 at the last."""
        return (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])

    def label(self, tick: float) -> str:
        step, size = self.ticks[1] - self.ticks[0], max(-self.ticks[0], self.ticks[-1])
        unit, suffix = (0.01, "%") if self.is_share else (1.0, "")
        if 1e4 <= size < 1e15:
            fitting = ((u, s) for u, s in _MULTIPLES if size >= u and step >= u / 101)
            unit, suffix = next(fitting, (unit, suffix))
        decimals = max(0, -math.floor(math.log10(step / unit) + 1e-6))
        return figure(tick / unit, decimals) + suffix if tick or self.is_share else "0"
