"""The settings, read from `SITEWRIGHT_*` environment variables."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, FilePath, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.redis_url import split_tls

MB = 1024 * 1024


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="SITEWRIGHT_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    data_dir: Path = Path("sitewright-data")
    database_url: str | None = Field(None, repr=False)
    broker_url: str | None = Field(None, repr=False)
    api_keys: Annotated[list[tuple[str, SecretStr]], NoDecode] = []
    allowed_hosts: Annotated[list[str], NoDecode] = []
    root_path: str = ""
    lease_seconds: float = Field(15, ge=1, le=86_400)
    keep_days: float | None = Field(None, gt=0, le=100_000)
    job_memory_mb: int = Field(4096, ge=1)
    api_memory_mb: int = Field(1024, ge=64)
    max_body_mb: float = Field(128, gt=0, le=2000)
    max_queued: int = Field(10_000, ge=0)
    max_queued_per_key: int | None = Field(None, ge=0)
    max_running_per_key: int | None = Field(None, ge=1)
    max_threads: int | None = Field(None, ge=1)
    log_format: Literal["plain", "json"] = "plain"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    tile_url: str | None = None
    postcodes_file: FilePath | None = None

    @field_validator("api_keys", mode="before")
    @classmethod
    def _named_secrets(cls, value: Any) -> Any:
        """A name may have several secrets, so that one can be replaced without a pause."""
        if not isinstance(value, str):
            return value
        entries = [entry.partition(":") for entry in value.split(",") if entry.strip()]
        keys = [(name.strip(), secret.strip()) for name, _, secret in entries]
        if not keys or not all(name and secret for name, secret in keys):
            raise ValueError("must read name:secret,name:secret")
        if len({secret for _, secret in keys}) < len(keys):
            raise ValueError("must not hold the same secret twice")
        return keys

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _host_names(cls, value: Any) -> Any:
        return value.lower().replace(",", " ").split() if isinstance(value, str) else value

    @field_validator("root_path")
    @classmethod
    def _plain_path(cls, path: str) -> str:
        """Empty, or `/a/b`. It goes into headers and pages as it is."""
        parts = [part for part in path.split("/") if part]
        if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
            raise ValueError("must be a path such as /tools/sitewright")
        return "".join(f"/{part}" for part in parts)

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: str | None) -> str | None:
        if url is None or url.startswith("sqlite:///"):
            return url
        scheme, _, rest = url.partition("://")
        if scheme not in ("postgres", "postgresql", "postgresql+psycopg"):
            raise ValueError("must start with postgresql:// or sqlite:///")
        authority, slash, rest = rest.partition("/")
        authority = authority.replace("@", "%40", max(authority.count("@") - 1, 0))  # a password's
        return f"postgresql+psycopg://{authority}{slash}{rest}"

    @field_validator("broker_url")
    @classmethod
    def _known_broker(cls, url: str | None) -> str | None:
        if url and not url.startswith(("redis://", "rediss://")):
            raise ValueError("must start with redis:// or rediss://")
        if url:
            split_tls(url)
        return url

    @property
    def database(self) -> str:
        return self.database_url or f"sqlite:///{self.data_dir.resolve() / 'sitewright.db'}"

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mb * MB)
