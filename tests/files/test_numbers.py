import pytest

from tests.files.saving import imported, refused


def files(*cells, delimiter=",", others="1"):
    """The cells are the customers' x."""
    rows = [["id", "x", "y", "demand"], *([f"C{n}", c, "0", "1"] for n, c in enumerate(cells))]
    sites = [["id", "x", "y"], ["S", others, "0"]]
    return {
        name: "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in table)
        for name, table in (("customers.csv", rows), ("sites.csv", sites))
    }


def read(*cells, decimal=None, **options):
    instance, warnings = imported(files(*cells, **options), decimal=decimal)
    return [row["x"] for row in instance["customers"]], warnings


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.50", 1234.5),
        ("12,34,567", 1234567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("$1,200", 1200),
        ("1.200,50 €", 1200.5),
        ("USD 12", 12),
        ("-£3.5", -3.5),
        ("7%", 0.07),
        ("92,5 %", 0.925),
        ("(12.5)", -12.5),
        ("−4", -4),
        ("4-", -4),
        ("1,5E+3", 1500),
        ("１２", 12),
        (".5", 0.5),
        ("1.125", 1.125),
    ],
)
def test_a_number_is_read_as_it_is_written(text, value):
    assert read(text) == ([value], {})


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "1_000", "12 km", "1,2,3", "1.2.3", "-", ".", "e5", "1$2"]
)
def test_what_is_no_number_is_refused(text):
    assert refused(files(text)).startswith(f"customers.csv, row 2, column B ('x'): '{text}' is not")


def test_the_column_settles_a_doubtful_number():
    assert read("1,200", "3.5") == ([1200, 3.5], {})
    assert read("1,200", "3,5") == ([1.2, 3.5], {})
    assert read("1.200", "3,5", delimiter=";") == ([1200, 3.5], {})


@pytest.mark.parametrize(("others", "value"), [("0,5", 1200), ("0.5", 1.2)])
def test_another_file_settles_a_doubtful_number(others, value):
    assert read("1.200", delimiter=";", others=others) == ([value], {})


def test_a_later_column_settles_a_doubtful_number():
    customers = "id;x;y;demand\nC;1.200;0;2,5"
    instance, warnings = imported(files("1") | {"customers.csv": customers})
    assert (instance["customers"][0]["x"], warnings) == (1200, {})


def test_a_number_with_no_clue_is_warned_of():
    values, warnings = read("2.125", "1,200")
    assert values == [2.125, 1200]
    assert "row 3, column B ('x'): '1,200' could be 1200 or 1.2" in warnings["ambiguous_number"]


def test_between_semicolons_a_number_with_no_clue_is_refused():
    assert "row 2, column B ('x'): '1,200' could be" in refused(files("1,200", delimiter=";"))


@pytest.mark.parametrize(("decimal", "value"), [("point", 1200), ("comma", 1.2)])
def test_decimal_settles_it(decimal, value):
    assert read("1,200", delimiter=";", decimal=decimal) == ([value], {})


def test_a_column_with_both_marks_is_refused():
    assert "row 3, column B ('x'): '1,20' does not have '.'" in refused(files("3.5", "1,20"))
