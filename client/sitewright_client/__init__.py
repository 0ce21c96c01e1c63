"""Solve facility location problems at a Sitewright service, from DataFrames or files."""

from sitewright_client.client import Client
from sitewright_client.comparison import Comparison
from sitewright_client.errors import (
    CheckWarning,
    InvalidInputError,
    JobFailedError,
    ServiceError,
    SitewrightError,
    UnreachableError,
)
from sitewright_client.instance import Instance
from sitewright_client.job import Job
from sitewright_client.record import Record
from sitewright_client.result import Result
from sitewright_client.study import Study

__all__ = [
    "CheckWarning",
    "Client",
    "Comparison",
    "Instance",
    "InvalidInputError",
    "Job",
    "JobFailedError",
    "Record",
    "Result",
    "ServiceError",
    "SitewrightError",
    "Study",
    "UnreachableError",
]
