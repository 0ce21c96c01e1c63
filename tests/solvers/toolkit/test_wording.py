import numpy as np

from worker.solvers.toolkit.wording import against_status, apart, counted, naming


def test_counts_agree_with_their_nouns():
    assert [counted(1), counted(1200)] == ["1 site", "1,200 sites"]
    assert counted(2, "facility", "facilities") == "2 facilities"


def test_a_value_never_reads_the_same_as_the_limit_that_it_breaks():
    assert apart(1200.5, 1000) == ("1,200.50", "1,000")
    assert apart(1000.001, 1000) == ("1,000.001", "1,000")


def test_braces_in_an_id_stay_text():
    assert naming("code", "Not {}.", ["{0}", "{}"])[0].message == "Not {0}, {}."


def test_only_the_sites_that_go_against_their_status_are_named():
    is_open, forced, closed = np.array([[1, 0, 1, 0], [1, 1, 0, 0], [0, 0, 1, 1]], dtype=bool)
    assert [notice.message for notice in against_status("abcd", is_open, forced, closed)] == [
        "The plan opens c, whose status is closed.",
        "The plan leaves out b, whose status is open.",
    ]
