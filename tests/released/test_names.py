from pathlib import Path

import pytest

from tests.released.names import public_names
from tests.support.deployment import environment

RECORDED = sorted(Path(__file__).parent.glob("*/names.txt"))


@pytest.fixture(scope="module")
def today(api):
    return public_names(api, environment())


@pytest.fixture(params=RECORDED, ids=lambda path: path.parent.name)
def released(request):
    return set(request.param.read_text().splitlines())


def _required(names):
    return {name for name in names if name.startswith("required ")}


def test_every_released_name_is_still_offered(released, today):
    assert len(released) > 1000
    assert sorted(released - _required(released) - today) == []


def test_no_released_input_requires_a_field_that_it_did_not(released, today):
    known = {name.split()[1] for name in released if name.startswith("schema ")}
    added = _required(today) - released
    assert sorted(name for name in added if name.split()[1] in known) == []
