"""What every command needs: the settings, the cores that it may use, and a way to give up."""

from typing import NoReturn

import typer
from pydantic import ValidationError

from app.cores import CORES as CORES
from app.settings import Settings


def fail(message: str, code: int = 1) -> NoReturn:
    typer.echo(f"sitewright: {message}", err=True)
    raise typer.Exit(code)


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as failure:
        error = failure.errors()[0]
        name = f"SITEWRIGHT_{str(error['loc'][0]).upper()}"
        fail(f"{name}: {error['msg'].removeprefix('Value error, ')}", 2)
