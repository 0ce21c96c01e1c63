"""The arguments of `sitewright solve`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.environment import read_settings

_JSON = "as JSON or a JSON file"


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
    raise typer.Exit(command.run(given, output or [], read_settings(), service, solve_alone))
