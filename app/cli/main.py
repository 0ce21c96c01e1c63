"""The commands and their flags. Each imports what it needs, so that all start quickly."""

import os
import signal
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer
from pydantic import ValidationError

from app.bundle import VERSION
from app.logs import start_logging
from app.settings import Settings

if TYPE_CHECKING:
    from app.store.database import Database

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

_JSON = "as JSON or a JSON file"
_CORES = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _fail(message: str, code: int = 1) -> NoReturn:
    typer.echo(f"sitewright: {message}", err=True)
    raise typer.Exit(code)


def _settings() -> Settings:
    try:
        return Settings()
    except ValidationError as failure:
        error = failure.errors()[0]
        name = f"SITEWRIGHT_{str(error['loc'][0]).upper()}"
        _fail(f"{name}: {error['msg'].removeprefix('Value error, ')}", 2)


def _migrated(settings: Settings) -> "Database":
    from sqlalchemy.exc import DBAPIError

    from app.store import migrate
    from app.store.database import Database

    start_logging(settings)
    try:
        database = Database(settings.database)
        migrate.migrate(database)
    except migrate.NewerDatabaseError as error:
        _fail(str(error))
    except (DBAPIError, OSError, ValueError) as error:
        _fail(f"The database cannot be opened: {getattr(error, 'orig', error)}")
    return database


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(VERSION)
        raise typer.Exit


@cli.callback()
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Where to put facilities when the future is uncertain. Settings are SITEWRIGHT_* variables."""


@cli.command()
def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[int, typer.Option(min=0, help="Local solvers, with no broker.")] = _CORES,
    no_auth: Annotated[
        bool, typer.Option("--no-auth", help="Listen beyond loopback without API keys.")
    ] = False,
) -> None:
    """Migrate the database and run the API."""
    from app.api import access
    from app.cli import server
    from app.service import Dispatcher, Service

    settings = _settings()
    if not (settings.api_keys or no_auth or access.is_loopback(host)):
        _fail(f"Anyone who reaches {host} could use it. Set SITEWRIGHT_API_KEYS, or --no-auth.", 2)
    database = _migrated(settings)
    dispatcher: Dispatcher
    if settings.broker_url:
        from app.broker import Broker

        dispatcher = Broker(settings, database)
    else:
        from worker.pool import LocalPool

        dispatcher = LocalPool(settings, database, workers)
    server.serve(Service(settings, database, dispatcher), host, port)


@cli.command()
def worker(
    concurrency: Annotated[int, typer.Option(min=1, help="Jobs to solve at a time.")] = _CORES,
) -> None:
    """Solve jobs: as a Celery worker, or with no broker straight from the database."""
    settings = _settings()
    database = _migrated(settings)
    if settings.broker_url:
        from worker.celery_worker import run_worker

        database.close()  # each forked process opens its own
        run_worker(settings, concurrency)
        return
    from worker.pool import LocalPool

    pool, leaving = LocalPool(settings, database, concurrency), threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: leaving.set())
    pool.start()
    leaving.wait()
    pool.stop()


@cli.command()
def migrate() -> None:
    """Bring the database to this version."""
    _migrated(_settings()).close()
    typer.echo("The database is up to date.")


@cli.command()
def example(
    model: Annotated[str, typer.Argument(help="The model's name.")],
    realistic: Annotated[
        bool, typer.Option("--realistic", help="A larger one of our own, not the paper's.")
    ] = False,
) -> None:
    """Print a model's example request."""
    from app.schemas.registry import MODELS

    if model not in MODELS:
        _fail(f"There is no model {model!r}. The models are {', '.join(MODELS)}.", 2)
    sys.stdout.buffer.write(MODELS[model].example("realistic" if realistic else "paper"))


@cli.command()
def solve(
    files: Annotated[
        list[Path],
        typer.Argument(help="A JSON request (- for standard input), a workbook, or CSV files."),
    ],
    model: Annotated[str | None, typer.Option(help="The model, if the files name none.")] = None,
    method: Annotated[str | None, typer.Option(help="The method; by default auto.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds to solve for.")] = None,
    options: Annotated[str | None, typer.Option(help=f"Further options, {_JSON}.")] = None,
    plan: Annotated[
        str | None, typer.Option(help=f"The plan to cost or start from, {_JSON}.")
    ] = None,
    settings: Annotated[str | None, typer.Option(help=f"Instance fields to set, {_JSON}.")] = None,
    mapping: Annotated[str | None, typer.Option(help=f"Your sheets and columns, {_JSON}.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: point or comma.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The code page, such as gbk.")] = None,
    url: Annotated[str | None, typer.Option(help="Solve at this service, not here.")] = None,
    key: Annotated[
        str | None, typer.Option(envvar="SITEWRIGHT_API_KEY", help="That service's API key.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", help="Write .json, .xlsx, .csv, .zip, .geojson or .html."),
    ] = None,
) -> None:
    """Solve a request or spreadsheets. Ctrl-C stops and keeps the best plan.

    Exits 0 with a plan, 1 on failure, 2 on bad input and 3 with no plan.
    """
    from app.cli.solve import command, remote
    from app.cli.solve.order import Arguments
    from worker.alone import solve_alone

    given = Arguments(
        files, model, method, time_limit, options, plan, settings, mapping, decimal, encoding
    )
    service = None if url is None else remote.Service(url, key)
    raise typer.Exit(command.run(given, output or [], _settings(), service, solve_alone))
