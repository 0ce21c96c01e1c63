import pytest

from app.report.words import figure, joined, percent, setting


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (5680766.4, "5,680,766"),
        (198.1523, "198.2"),
        (0.92428, "0.9243"),
        (100, "100"),
        (-1200, "−1,200"),
        (-0.0, "0"),
        (2.5e-6, "0.0000025"),
        (1e-12, "1e−12"),
        (1e30, "1e+30"),
        (None, "–"),
    ],
)
def test_a_figure_keeps_four_digits_at_any_scale(value, text):
    assert figure(value) == text


@pytest.mark.parametrize(
    ("share", "text"),
    [(0, "0%"), (1, "100%"), (0.9996, "99.96%"), (0.99999, "over 99.99%"), (2e-5, "under 0.01%")],
)
def test_a_share_is_not_rounded_to_all_or_none(share, text):
    assert percent(share) == text


def test_a_long_list_says_how_many_it_leaves_out():
    assert joined(list("ABC")) == "A, B and C"
    assert joined(list("ABCDEFGH"), 4) == "A, B, C and 5 more"


def test_a_distribution_reads_as_words():
    assert (
        setting({"distribution": "normal", "mean": 55.0, "sd": 10}) == "normal, mean 55 and sd 10"
    )
