"""A study's pictures: the objective along the swept number or by variant, and the cost by part."""

from collections import defaultdict
from collections.abc import Iterator

from app.report.drawing.charts import Bars, Chart, Dot, Scale, Series, bars, plot
from app.report.drawing.network import MOST_TONES
from app.report.parts import Measure
from app.report.story import cost_parts
from app.web.study.findings import MOST_VARIANTS, Findings

_MOST_LABELS = 12


def study_charts(findings: Findings) -> Iterator[Chart]:
    if not findings.solved:
        return
    note = "Variants with no plan within the limits are left out." * any(
        row.outcome in ("infeasible", "no_solution") for row in findings.rows
    )
    rows, measure = findings.solved[:MOST_VARIANTS], findings.measure
    first_few = note + f" These are the first {len(rows)}." * (len(rows) < len(findings.solved))
    names = [findings.name(row) for row in rows]
    if measure and (curve := _curve(findings, measure, note)):
        yield curve
    elif measure:
        values = Bars(measure.name, "first", [row.objective for row in rows])
        yield bars(measure.name, first_few, names, [values], measure.unit)
    if findings.parts:
        costs = [dict(cost_parts(row.figures)) for row in rows]
        series = [
            Bars(part, f"tone-{index % MOST_TONES}", [cost.get(part) for cost in costs])
            for index, part in enumerate(findings.parts)
        ]
        yield bars("Cost by part", first_few, names, series, findings.story.money, stacked=True)


def _curve(findings: Findings, measure: Measure, note: str) -> Chart | None:
    if not (sweep := findings.variants.sweep()):
        return None
    curves = defaultdict(list)
    for row in findings.solved:
        (name, at), value = sweep.points[row.job_id], measure.text(row.objective)
        label = value if len(findings.solved) <= _MOST_LABELS else ""
        curves[name].append(Dot(at, row.objective or 0, f"{findings.name(row)}: {value}", label))
    if len(curves) > MOST_TONES:
        return None
    series = [
        Series(name, f"tone-{index}", sorted(dots), "path")
        for index, (name, dots) in enumerate(curves.items())
    ]
    title = f"{measure.name} by {sweep.scale.title.lower()}"
    return plot(title, note, sweep.scale, Scale(*measure), series)
