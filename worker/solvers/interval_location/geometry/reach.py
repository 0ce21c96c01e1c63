"""`max_distance` in the solver's units, with room for rounding."""

from typing import NamedTuple

_HAIR, _LEAST_HAIR = 1e-10, 1e-15


class Reach(NamedTuple):
    """Two customers exactly twice the limit apart share a site, whatever the rounding."""

    chord: float
    """Infinite with no limit."""
    hair: float
    searched: float
    """What a search counts as within reach."""
    allowed: float
    """What the evaluator does, and so what a bound must allow."""

    @staticmethod
    def of(chord: float) -> "Reach":
        hair = max(_HAIR * chord, _LEAST_HAIR)
        return Reach(chord, hair, chord + 3 * hair, chord + 9 * hair)

    def at_most(self, chord: float) -> "Reach":
        return Reach.of(min(self.chord, chord))
