"""The `sitewright` command."""

import gc
import sys


def cli() -> None:
    flags = {argument.partition("=")[0] for argument in sys.argv}
    if sys.argv[1:2] == ["solve"] and not flags & {"--url", "--help"}:
        from worker.launch import start_solver_early

        start_solver_early()
        gc.set_threshold(100_000)  # collecting during the imports would take a quarter of the time
    from app.cli.main import cli as commands

    commands()
