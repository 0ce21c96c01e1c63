"""The `sitewright` command."""

from app.cli.main import cli

__all__ = ["cli"]
