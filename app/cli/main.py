"""The commands and their flags. Each imports what it needs, so that all start quickly."""

import signal
import sys
import threading
from typing import TYPE_CHECKING, Annotated

import typer

from app.bundle import VERSION
from app.cli.environment import CORES, fail, read_settings
from app.cli.solve.flags import solve
from app.logs import start_logging
from app.settings import Settings

if TYPE_CHECKING:
    from app.store.database import Database

cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _migrated(settings: Settings) -> "Database":
    from sqlalchemy.exc import DBAPIError

    from app.store import migrate
    from app.store.database import Database

    start_logging(settings)
    try:
        database = Database(settings.database)
        migrate.migrate(database)
    except migrate.NewerDatabaseError as error:
        fail(str(error))
    except (DBAPIError, OSError, ValueError) as error:
        fail(f"The database cannot be opened: {getattr(error, 'orig', error)}")
    return database


def _refuse_a_cluster(settings: Settings) -> None:
    """A Redis that is only away is waited for."""
    from app.broker import CLUSTER, redis_for, trouble_with

    with redis_for(settings) as client:
        if trouble_with(client) == CLUSTER:
            fail(f"SITEWRIGHT_{CLUSTER}", 2)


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
    workers: Annotated[int, typer.Option(min=0, help="Local solvers, with no broker.")] = CORES,
    no_auth: Annotated[
        bool, typer.Option("--no-auth", help="Listen beyond loopback without API keys.")
    ] = False,
) -> None:
    """Migrate the database and run the API."""
    from app.api import access
    from app.cli import server
    from app.service import Dispatcher, Service

    settings = read_settings()
    if not (settings.api_keys or no_auth or access.is_loopback(host)):
        fail(f"Anyone who reaches {host} could use it. Set SITEWRIGHT_API_KEYS, or --no-auth.", 2)
    database = _migrated(settings)
    dispatcher: Dispatcher
    if settings.broker_url:
        from app.broker import Broker

        _refuse_a_cluster(settings)
        dispatcher = Broker(settings, database)
    else:
        from worker.pool import LocalPool

        dispatcher = LocalPool(settings, database, workers)
    server.serve(Service(settings, database, dispatcher), host, port)


@cli.command()
def worker(
    concurrency: Annotated[int, typer.Option(min=1, help="Jobs to solve at a time.")] = CORES,
) -> None:
    """Solve jobs: as a Celery worker, or with no broker straight from the database."""
    settings = read_settings()
    database = _migrated(settings)
    if settings.broker_url:
        from worker.celery_worker import run_worker

        database.close()  # each forked process opens its own
        _refuse_a_cluster(settings)
        if not run_worker(settings, concurrency):
            _refuse_a_cluster(settings)
            fail("The worker has stopped, for the cause that its log gives above.")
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
    _migrated(read_settings()).close()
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
        fail(f"There is no model {model!r}. The models are {', '.join(MODELS)}.", 2)
    sys.stdout.buffer.write(MODELS[model].example("realistic" if realistic else "paper"))


cli.command()(solve)
