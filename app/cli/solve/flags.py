"""The arguments of `sitewright solve`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.environment import read_settings

_JSON = "as JSON or a JSON file"


def solve(
    files: Annotated[
        list[Path],
        typer.Argument(
            help="A JSON request (- for standard input), a workbook, or CSV or GeoJSON files."
        ),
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
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse the input if any warning asks for a check.")
    ] = False,
    url: Annotated[str | None, typer.Option(help="Solve at this service, not here.")] = None,
    key: Annotated[
        str | None, typer.Option(envvar="SITEWRIGHT_API_KEY", help="That service's API key.")
    ] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output", "-o", help="Write .json, .xlsx, .csv, .zip, .geojson, .html or .svg."
        ),
    ] = None,
) -> None:
    """Solve a request or spreadsheets. Ctrl-C stops and keeps the best plan.

    Exits 0 with a plan, 1 on failure, 2 on bad input and 3 with no plan.
    """
    from app.cli.solve import command
    from app.cli.solve.order import Arguments
    from worker.alone import solve_alone

    how = model, method, time_limit, options, plan
    given = Arguments(files, *how, settings, mapping, decimal, encoding, strict, url is None)
    service = None
    if url is not None:
        from app.cli.solve.remote import Service

        service = Service(url, key)
    raise typer.Exit(command.run(given, output or [], read_settings(), service, solve_alone))
