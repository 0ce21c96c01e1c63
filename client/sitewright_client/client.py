"""The way in: store data, solve it, vary it and compare the plans."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from sitewright_client.comparison import Comparison
from sitewright_client.connection import Connection
from sitewright_client.encoding import json_text
from sitewright_client.errors import warn_of
from sitewright_client.instance import Instance
from sitewright_client.job import Job
from sitewright_client.progress import is_terminal
from sitewright_client.record import Record
from sitewright_client.result import Result
from sitewright_client.study import Study
from sitewright_client.tables import Upload, upload_of, uploads_at

File = str | os.PathLike[str]
Json = Mapping[str, Any]

_HOW_TO_READ = ("mapping", "strict", "decimal", "encoding")


class Client:
    """A Sitewright service.

    `key` defaults to the variable SITEWRIGHT_API_KEY. A request is repeated for `retry_seconds`
    while the service is away or busy. `progress` shows a bar; by default only on a terminal.
    Further arguments, such as `verify`, go to `httpx.Client`.
    """

    def __init__(
        self,
        url: str = "http://localhost:8000",
        key: str | None = None,
        *,
        retry_seconds: float = 300,
        progress: bool | None = None,
        **http_options: Any,
    ) -> None:
        key = key or os.environ.get("SITEWRIGHT_API_KEY")
        self._connection = Connection(url, key, retry_seconds, **http_options)
        self._has_bar = is_terminal() if progress is None else progress

    def solve(self, model: str | Instance, *files: File, **arguments: Any) -> Result:
        """`submit`, and wait for the result. Ctrl-C cancels the job."""
        job = self.submit(model, *files, **arguments)
        with _cancelled_on_interrupt(job):
            return job.wait()

    def submit(
        self,
        model: str | Instance,
        *files: File,
        name: str | None = None,
        method: str | None = None,
        options: Json | None = None,
        plan: Json | None = None,
        **fields: Any,
    ) -> Job:
        """Queue a job on what `store` makes of the other arguments."""
        instance = self.store(model, *files, name=name, **fields)
        request = _request(instance, name, method, options, plan)
        job = self._connection.post("jobs", request)
        return Job(self._connection, job.id, self._has_bar, instance.warnings)

    def store(
        self,
        model: str | Instance,
        *files: File,
        name: str | None = None,
        changes: Json | None = None,
        **fields: Any,
    ) -> Instance:
        """Store a model's data, or a changed copy of a stored instance.

        `files` are workbooks, CSV files or folders. `fields` are the instance's settings and
        tables: a DataFrame, a list of dicts or a path. `mapping`, `strict`, `decimal` and
        `encoding` say how to read them. With a stored instance, `fields` are `changes` too.
        """
        if isinstance(model, Instance):
            if files or any(upload_of(field, value) for field, value in fields.items()):
                raise TypeError("A stored instance takes settings and changes, but no new tables.")
            if not (changes or fields):
                return model
            edits = {"base_id": model.id, "name": name, "changes": {**fields, **(changes or {})}}
            stored, told = self._connection.post("instances", edits), model.warnings
        else:
            stored, told = self._read(model, files, name, changes, fields), []
        warn_of(warning for warning in stored.warnings if warning not in told)
        return Instance(
            stored.id, stored.model, stored.name, stored.warnings, stored.get("reading")
        )

    def study(
        self,
        model: str | Instance,
        *files: File,
        sweep: Mapping[str, Any] | None = None,
        variants: Sequence[Json] | None = None,
        name: str | None = None,
        method: str | None = None,
        options: Json | None = None,
        plan: Json | None = None,
        wait: bool = True,
        **fields: Any,
    ) -> Study:
        """Solve every combination of the values in `sweep`, or each of the `variants`."""
        instance = self.store(model, *files, name=name, **fields)
        request = _request(instance, name, method, options, plan)
        created = self._connection.post("studies", request | {"sweep": sweep, "variants": variants})
        study = Study(self._connection, created, self._has_bar)
        with _cancelled_on_interrupt(study):
            return study.wait() if wait else study

    def compare(self, job: Result | Job | str, other: Result | Job | str) -> Comparison:
        """What changes from the `other` plan to the job's. A job is waited for."""
        return Comparison(self._connection, _finished_id(job), _finished_id(other))

    def job(self, job_id: str) -> Job:
        """One that was submitted earlier."""
        return Job(self._connection, job_id, self._has_bar)

    def close(self) -> None:
        self._connection.http.close()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(
        self,
        model: str,
        files: Sequence[File],
        name: str | None,
        changes: Json | None,
        fields: dict[str, Any],
    ) -> Record:
        form = {key: fields.pop(key, None) for key in _HOW_TO_READ}
        uploads: list[Upload] = [upload for path in files for upload in uploads_at(path)]
        settings = {}
        for field, value in fields.items():
            if upload := upload_of(field, value):
                uploads.append(upload)
            else:
                settings[field] = value
        if not uploads:
            raise TypeError("Give the data: files, or tables such as customers=frame.")
        form |= {"model": model, "name": name, "settings": settings, "changes": changes}
        text = {k: v if isinstance(v, str) else json_text(v) for k, v in form.items() if v}
        parts = [("files", upload) for upload in uploads]
        response = self._connection.send("POST", "instances/import", data=text, files=parts)
        return self._connection.read(response)


def _request(
    instance: Instance,
    name: str | None,
    method: str | None,
    options: Json | None,
    plan: Json | None,
) -> dict[str, Any]:
    return {
        "model": instance.model,
        "instance_id": instance.id,
        "name": name,
        "method": method,
        "options": options,
        "plan": plan,
    }


def _finished_id(job: Result | Job | str) -> str:
    if isinstance(job, str):
        return job
    return (job.wait() if isinstance(job, Job) else job).job_id


@contextmanager
def _cancelled_on_interrupt(work: Job | Study) -> Iterator[None]:
    """The caller has no handle on it, so nobody else would stop it."""
    try:
        yield
    except KeyboardInterrupt:
        work.cancel()
        raise
