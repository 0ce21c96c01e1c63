"""The objective and the bound over time."""

from itertools import pairwise

from app.report.drawing.charts import Chart, Dot, Form, Scale, Series, plot
from app.report.parts import Json, Measure
from app.report.words import duration

_LINES: tuple[tuple[str, str, str, Form], ...] = (
    ("bound", "Bound", "second", "ring"),
    ("objective", "Best plan", "first", "dots"),
)
_FARTHEST = 0.5
"""Early values further from the last than this share of it would flatten all the rest."""


def history_chart(result: Json, measure: Measure) -> Chart | None:
    history, last = result["history"], result["objective"]
    if last is None or result["method"] == "evaluate" or len(history) < 2:
        return None
    unit, per_second = ("Milliseconds", 1000) if history[-1]["seconds"] < 1 else ("Seconds", 1)
    series, note = [], "The best plan found by each moment."
    for field, name, tone, end in _LINES:
        known = [(p["seconds"], p[field]) for p in history if p[field] is not None]
        near = [p for p in known[:-1] if not last or abs(p[1] - last) <= _FARTHEST * abs(last)]
        dots = [
            Dot(per_second * at, value, f"{name} after {duration(at)}: {measure.text(value)}")
            for at, value in near + known[-1:]
        ]
        steps = [dot for a, b in pairwise(dots) for dot in (a, b._replace(y=a.y))] + dots[-1:]
        series += [Series(name, tone, steps, "line"), Series("", tone, dots[-1:], end)]
        if field == "bound" and dots:
            note += " No plan is better than the bound."
        if len(dots) < len(known) and "far off" not in note:
            note += " Early values that were far off are left out."
    sign = 1 if result["sense"] == "minimize" else -1
    values = [sign * point["objective"] for point in history if point["objective"] is not None]
    if min(values, default=sign * last) < sign * last - 1e-6 * abs(last):
        note += " Earlier figures are estimates, so they may look better than the final one."
    across, up = Scale(unit, from_zero=True), Scale(*measure)
    return plot("The search over time", note, across, up, series)
