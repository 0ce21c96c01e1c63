"""HTTP requests that are safe to repeat, and are repeated until the service answers."""

import gzip
import random
import time
import uuid
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from sitewright_client.encoding import json_text
from sitewright_client.errors import InvalidInputError, ServiceError, UnreachableError
from sitewright_client.record import Record

_PASSING = (429, 502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 5.0
_FIRST_CONTACT_SECONDS = 8  # an address that has never answered is more likely a mistake
_WORTH_ZIPPING = 100_000


class Connection:
    def __init__(self, url: str, key: str | None, retry_seconds: float, **options: Any) -> None:
        address = httpx.URL(url)
        if address.scheme not in ("http", "https"):
            raise ValueError(f"url must be an address such as http://localhost:8000, not {url!r}.")
        defaults: dict[str, Any] = {
            "timeout": httpx.Timeout(300, connect=10),
            "trust_env": address.host
            not in ("localhost", "127.0.0.1", "::1"),  # no proxy for these
        }
        self.http = httpx.Client(base_url=f"{url.rstrip('/')}/v1", **defaults | options)
        if key:
            self.http.headers["Authorization"] = f"Bearer {key.strip()}"
        self._host, self._retry_seconds = address.netloc.decode(), retry_seconds
        self._has_answered = False

    def get(self, path: str, **params: Any) -> Record:
        return self.read(self.send("GET", path, params=params))

    def post(self, path: str, body: dict[str, Any], idempotency_key: str | None = None) -> Record:
        content = json_text(
            {name: part for name, part in body.items() if part is not None}
        ).encode()
        headers = {
            "Content-Type": "application/json",
            "Idempotency-Key": idempotency_key or uuid.uuid4().hex,
        }
        if len(content) > _WORTH_ZIPPING:
            content, headers["Content-Encoding"] = gzip.compress(content, 1), "gzip"
        return self.read(self.send("POST", path, content=content, headers=headers))

    def read(self, response: httpx.Response) -> Record:
        try:
            return response.json(object_pairs_hook=Record)
        except ValueError:
            message = f"{self._host} answered {response.status_code}, and not as Sitewright does."
            raise ServiceError(message, response.status_code) from None

    def send(self, method: str, path: str, **options: Any) -> httpx.Response:
        failing_since, pause = None, _FIRST_PAUSE
        while True:
            try:
                response = self.http.request(method, path, **options)
            except httpx.TransportError as cause:
                why = str(cause) or type(cause).__name__
                error: Exception = UnreachableError(f"{self._host} cannot be reached: {why}")
                asked = 0.0
            else:
                self._has_answered = True
                if response.is_success:
                    return response
                error, asked = self._refusal(response), _retry_after(response)
                if response.status_code not in _PASSING:
                    raise error
            failing_since = failing_since or time.monotonic()
            seconds = max(asked, pause * random.uniform(0.5, 1))
            if time.monotonic() + seconds > failing_since + self._patience():
                raise error
            time.sleep(seconds)
            pause = min(2 * pause, _LONGEST_PAUSE)
            options.get("params", {}).pop("wait", None)  # a proxy may give up on a held answer

    def _patience(self) -> float:
        if self._has_answered:
            return self._retry_seconds
        return min(self._retry_seconds, _FIRST_CONTACT_SECONDS)

    def _refusal(self, response: httpx.Response) -> Exception:
        status = response.status_code
        if "problem+json" not in response.headers.get("content-type", ""):
            message = f"{self._host} answered {status} {response.reason_phrase}"
            if status in _PASSING:
                return UnreachableError(f"{message}.")
            return ServiceError(f"{message}, and not as Sitewright does.", status)
        problem = self.read(response)
        errors = problem.get("errors") or []
        message = "\n".join(error.message for error in errors) or problem.detail
        kind = InvalidInputError if status in (413, 422) else ServiceError
        return kind(message, status, problem.code, errors)


def _retry_after(response: httpx.Response) -> float:
    """Seconds, or a date."""
    text = response.headers.get("retry-after", "0")
    try:
        return (
            int(text) if text.isdigit() else parsedate_to_datetime(text).timestamp() - time.time()
        )
    except ValueError:
        return 0
