import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.report.drawing.axes import Axis
from app.report.drawing.charts import Bars, Dot, Scale, Series, bars, plot
from app.report.drawing.labels import Label, spread
from tests.report.reading import Document


@given(st.lists(st.floats(-1e60, 1e60), min_size=1, max_size=4))
def test_an_axis_holds_its_values_between_a_few_ticks(values):
    axis = Axis.over(values)
    assert 2 <= len(axis.ticks) <= 8
    assert all(-1e-5 <= axis.place(value) <= 1 + 1e-5 for value in values)


@pytest.mark.parametrize("values", [(4.1e6, 6.1e6), (112_630, 112_745), (1e-6, 4e-6), (7, 7)])
def test_no_two_ticks_read_alike(values):
    axis = Axis.over(values)
    assert len({axis.label(tick) for tick in axis.ticks}) == len(axis.ticks)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
def test_a_dot_stands_on_the_line_of_its_tick(unit):
    dots = [Dot(0, 0), Dot(2 * unit, 3 * unit), Dot(5 * unit, 5 * unit)]
    chart = Document(plot("", "", Scale("x"), Scale("y"), [Series("", "first", dots)]).svg)
    across = [float(e["x"]) for e in chart.all("text") if e["x"] != "-5"][:6]
    assert float(chart.all("circle")[1]["cx"]) == pytest.approx(across[2], abs=0.2)


def test_bars_of_either_sign_grow_from_zero_in_proportion():
    chart = Document(bars("", "", ["gain", "loss"], [Bars("Profit", "first", [30, -10])]).svg)
    loss, gain = ((float(e["x"]), float(e["width"])) for e in chart.all("rect"))
    assert gain[1] == pytest.approx(3 * loss[1], abs=0.5)
    assert sum(loss) == pytest.approx(gain[0], abs=0.3)


def test_labels_of_one_spot_take_its_free_sides_and_no_more():
    placed = spread([Label(f"Depot {n}", 200, 200, 12, 6) for n in range(20)], (0, 0, 400, 400))
    assert 2 <= len({(label.x, label.y) for label in placed}) == len(placed) <= 8
