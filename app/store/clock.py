"""One clock for all machines, the database's, so that leases do not depend on theirs agreeing."""

from typing import Any

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

SQLITE_FUNCTION = "unix_time"
"""Every connection defines it, since SQLite's own clock counts only milliseconds."""


class _Now(FunctionElement[float]):
    type = sa.Double()
    inherit_cache = True


@compiles(_Now)
def _on_postgresql(*_: Any, **__: Any) -> str:
    return "CAST(EXTRACT(epoch FROM clock_timestamp()) AS DOUBLE PRECISION)"


@compiles(_Now, "sqlite")
def _on_sqlite(*_: Any, **__: Any) -> str:
    return f"{SQLITE_FUNCTION}()"


NOW = _Now()
"""Seconds since 1970."""
