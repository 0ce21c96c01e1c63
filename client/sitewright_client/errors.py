"""What can go wrong, in the service's own words."""

import inspect
import warnings
from collections.abc import Iterable, Sequence

from sitewright_client.record import Record


class SitewrightError(Exception):
    """The base of this package's errors."""


class UnreachableError(SitewrightError):
    """The service did not answer, however often it was asked. Accepted jobs are still there."""


class ServiceError(SitewrightError):
    """The service refused a request. `code` names the cause for programs."""

    def __init__(
        self, message: str, status: int = 0, code: str = "", errors: Sequence[Record] = ()
    ) -> None:
        super().__init__(message)
        self.status, self.code, self.errors = status, code, list(errors)


class InvalidInputError(ServiceError, ValueError):
    """The data or the request is wrong. `errors` has each mistake's `message` and `pointer`."""


class JobFailedError(ServiceError):
    """A job ended without a result."""


class CheckWarning(UserWarning):
    """The plan may answer another question than was meant."""


def warn_of(notices: Iterable[Record]) -> None:
    for notice in notices:
        if notice.get("severity") == "check":
            warn(f"{notice['message']} ({notice['code']})")


def warn(message: str) -> None:
    """At the caller's line, since Python shows a warning only once for each place."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CheckWarning, stacklevel=level)
