import pytest

from worker.solvers.reliable_supply.enumeration import complete_search as enumeration
from worker.solvers.reliable_supply.search import strategy
from worker.solvers.reliable_supply.search.limits import pricing
from worker.solvers.reliable_supply.search.uncapacitated import strategy as uncapacitated

# Each path leaves out one more of the steps that would settle a small problem first.
_SHORTCUTS = {
    "enumeration": [],
    "search": [(enumeration, "_FEW_LANES"), (enumeration, "_MOST_LANES")],
    "pricing": [(pricing, "_FEW_LANES")],
    "highs": [(strategy, n) for n in ("_FIRST_TREE", "_SECOND_TREE", "_WORK_A_LANE_SQUARED")]
    + [(uncapacitated, n) for n in ("_SMALL", "_FEW_SITES")],
}


@pytest.fixture
def take_path(monkeypatch):
    """Sends a problem that is small enough to check down the path of a large one."""

    def take(path):
        monkeypatch.undo()
        for name, shortcuts in _SHORTCUTS.items():
            for module, threshold in shortcuts:
                monkeypatch.setattr(module, threshold, 0)
            if name == path:
                return
        raise ValueError(path)

    return take
