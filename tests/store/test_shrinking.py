import lzma
import os
from pathlib import Path

import pytest

from app.store import instances, upkeep
from app.store.database import Database
from app.store.migrate import migrate
from app.store.records import InstanceRecord
from app.store.scope import Scope

RELEASED = Path(__file__).parents[1] / "released/format_1/sqlite.db.xz"


@pytest.mark.parametrize("made_by", ["this release", "the first release"])
def test_sqlite_gives_back_the_space_of_what_is_deleted(tmp_path, made_by):
    if made_by == "the first release":
        (tmp_path / "a.db").write_bytes(lzma.decompress(RELEASED.read_bytes()))
    migrate(database := Database(f"sqlite:///{tmp_path}/a.db"))
    scope = Scope(database, "ann", None)
    large = InstanceRecord("reliable_supply", None, "minimize", [], 1, os.urandom(20_000_000))
    instances.delete(scope, instances.add(scope, large).id)
    while upkeep.shrink(database):
        pass
    assert sum(file.stat().st_size for file in tmp_path.iterdir()) < 3_000_000
