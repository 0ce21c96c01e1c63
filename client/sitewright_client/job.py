"""A job that the service has accepted."""

from collections.abc import Sequence
from urllib.parse import quote

from sitewright_client.connection import Connection
from sitewright_client.errors import JobFailedError, ServiceError, warn, warn_of
from sitewright_client.record import Record
from sitewright_client.result import Result
from sitewright_client.waiting import until_finished


class Job:
    """It goes on without this program: `Client.job(id)` finds it again."""

    def __init__(
        self, connection: Connection, job_id: str, has_bar: bool, told: Sequence[Record] = ()
    ) -> None:
        """`told` are the warnings that the caller has had."""
        self.id = job_id
        self._connection, self._has_bar, self._told = connection, has_bar, list(told)
        self._path = f"jobs/{quote(job_id, safe='')}"

    @property
    def status(self) -> str:
        """As it is now: queued, running, succeeded, failed or cancelled."""
        return self._connection.get(self._path).status

    def wait(self, timeout: float | None = None) -> Result:
        """Its result. After `timeout` seconds, a `TimeoutError`; the job goes on."""
        job = until_finished(self._connection, self._path, _progress, self._has_bar, timeout)
        try:
            result = Result(self._connection, self._connection.get(f"{self._path}/result"))
        except ServiceError as error:
            if error.code != "no_result":
                raise
            code = job.error.code if job.error else job.status
            raise JobFailedError(str(error), error.status, code) from None
        if job.error:
            warn(f"The job failed, and this is the best plan that it had. {job.error.message}")
        warn_of(warning for warning in result.warnings if warning not in self._told)
        self._told = result.warnings
        return result

    def cancel(self) -> None:
        """Stop it. `wait` then gives the best plan that it had found."""
        self._connection.send("POST", f"{self._path}/cancel")

    def best(self) -> Result | None:
        """The best result so far, or None before the first plan."""
        try:
            data = self._connection.get(f"{self._path}/best")
        except ServiceError as error:
            if error.status != 409:
                raise
            return None
        return Result(self._connection, data, is_final=False)

    def __repr__(self) -> str:
        return f"<Job {self.id}>"


def _progress(job: Record) -> tuple[str, float | None, str]:
    best, bound = job.progress.objective, job.progress.bound
    figures = "" if best is None else f"best {best:,.7g}"
    if best is not None and bound is not None:
        figures += f", gap {abs(best - bound) / (max(abs(best), abs(bound)) or 1):.2%}"
    return job.progress.stage, job.progress.fraction, figures
