"""Logs as plain lines or JSON, each with the id of its request or job."""

import json
import logging
from contextvars import ContextVar
from datetime import UTC, datetime

from app.settings import Settings

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
job_id: ContextVar[str | None] = ContextVar("job_id", default=None)

_TALKATIVE = ("alembic", "celery", "httpx", "kombu", "numba")


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        ids = {var.name: value for var in (request_id, job_id) if (value := var.get())}
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            entry = {
                "time": time,
                "level": record.levelname.lower(),
                "message": record.getMessage(),
            }
            return json.dumps(entry | ids | ({"traceback": trace} if trace else {}))
        # Escaped, so that a user's text cannot pose as another line of the log.
        message = repr(record.getMessage())[1:-1]
        tags = "".join(f" {name}={value}" for name, value in ids.items())
        return f"{time} {record.levelname:<7} {message}{tags}" + (f"\n{trace}" if trace else "")


def start_logging(settings: Settings) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(settings.log_format == "json"))
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _TALKATIVE:
        logging.getLogger(name).setLevel(logging.WARNING)
