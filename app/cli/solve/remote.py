"""Solving at a running service."""

import gzip
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

import httpx
from pydantic_core import to_json

from app.schemas.faults import Fault, InvalidInputError
from app.schemas.resources import UNFINISHED
from app.store.records import Json

_WAIT_SECONDS = 0.3
_PATIENCE_SECONDS = 30  # for a service that goes away in the middle of a job
_PAUSES = (1, 2, 4, 8)  # seconds
_BAD_INPUT = (413, 422)


class ServiceError(OSError):
    """The service cannot be reached, or will not do it."""


class _AwayError(ServiceError):
    """It may come back."""


@dataclass(frozen=True)
class Service:
    url: str
    key: str | None

    def solve(self, request: Json, watch: Callable[[Json], bool]) -> tuple[bytes, str]:
        """The result's JSON, and the cause if the job failed. `watch` answers whether to stop."""
        headers = {
            "Content-Type": "application/json",
            "Content-Encoding": "gzip",
            "Idempotency-Key": uuid.uuid4().hex,
        }
        body = gzip.compress(to_json(request), 1)
        with self._client() as client:
            job = _patiently(client, "POST", "/v1/jobs", content=body, headers=headers).json()
            address = f"/v1/jobs/{job['id']}"
            job = self._follow(client, address, job, watch)
            cause = job["error"]["message"] if job["error"] else ""
            result = _patiently(client, "GET", f"{address}/result", also=409)
        if result.is_error and job["status"] == "failed":
            raise ServiceError(cause)
        return (result.content if result.is_success else b""), cause

    def instance(self, instance_id: str) -> Json:
        with self._client() as client:
            return _call(client, "GET", f"/v1/instances/{quote(instance_id, safe='')}").json()

    def _follow(
        self, client: httpx.Client, address: str, job: Json, watch: Callable[[Json], bool]
    ) -> Json:
        heard = time.monotonic()
        while job["status"] in UNFINISHED:
            stop = watch(job["progress"])
            method, path = ("POST", f"{address}/cancel") if stop else ("GET", address)
            try:
                job = _call(client, method, path, params={"wait": _WAIT_SECONDS}).json()
                heard = time.monotonic()
            except _AwayError as error:
                if stop or time.monotonic() - heard > _PATIENCE_SECONDS:
                    raise ServiceError(f"{error} The job is still there, at {address}.") from None
                time.sleep(_WAIT_SECONDS)
        return job

    def _client(self) -> httpx.Client:
        try:
            if httpx.URL(self.url).scheme not in ("http", "https"):
                raise httpx.InvalidURL(self.url)
        except httpx.InvalidURL:
            fault = Fault((), "--url must be an address such as http://localhost:8000.")
            raise InvalidInputError([fault]) from None
        secret = (self.key or "").strip().encode(errors="replace")
        if not secret.decode().isprintable():
            raise InvalidInputError([Fault((), "The API key must be one line of text.")])
        headers = {b"Authorization": b"Bearer " + secret} if secret else {}
        timeout = httpx.Timeout(300, connect=10)
        far = httpx.URL(self.url).host not in ("localhost", "127.0.0.1", "::1")  # else no proxy
        return httpx.Client(base_url=self.url, headers=headers, timeout=timeout, trust_env=far)


def _patiently(client: httpx.Client, method: str, path: str, **options: Any) -> httpx.Response:
    """Tries again while the service, or a proxy before it, answers that it is busy."""
    for pause in _PAUSES:
        try:
            return _call(client, method, path, **options)
        except _AwayError as error:
            if isinstance(error.__context__, httpx.ConnectError):
                raise
            time.sleep(pause)
    return _call(client, method, path, **options)


def _call(
    client: httpx.Client, method: str, path: str, *, also: int = 0, **options: Any
) -> httpx.Response:
    """The answer, if it is a success or has the status `also`."""
    host = client.base_url.netloc.decode()
    try:
        response = client.request(method, path, **options)
    except httpx.HTTPError as error:
        raise _AwayError(f"{host} cannot be reached: {error or type(error).__name__}.") from None
    status, kind = response.status_code, response.headers.get("content-type", "")
    if "json" not in kind:
        failure = _AwayError if status >= 500 else ServiceError
        raise failure(f"{host} answered {status}, and not as Sitewright does.")
    if response.is_success or status == also:
        return response
    problem = response.json()
    detail = problem.get("detail", f"{host} answered {status}.")
    if status in _BAD_INPUT:
        messages = [error["message"] for error in problem.get("errors", ())] or [detail]
        raise InvalidInputError([Fault((), message) for message in messages])
    if status == 401:
        raise ServiceError(f"{host} needs a valid API key: give --key or SITEWRIGHT_API_KEY.")
    raise (_AwayError if status >= 500 or status == 429 else ServiceError)(detail)
