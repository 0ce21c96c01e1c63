"""Files that the service makes: saved by their ending, or shown in a notebook."""

import html
import io
import os
import zipfile
from collections.abc import Collection
from pathlib import Path

from sitewright_client.connection import Connection

_FORMATS = {".zip": "csv", ".htm": "html"}


def save(
    connection: Connection, source: str, path: str | os.PathLike[str], endings: Collection[str]
) -> Path:
    """A CSV file holds one table: the summary takes the name, and the others stand beside it."""
    path = Path(path).expanduser()
    ending = path.suffix.lower()
    if ending not in endings:
        raise ValueError(f"{path.name} must end in one of {', '.join(endings)}.")
    content = connection.send(
        "GET", source, params={"format": _FORMATS.get(ending, ending[1:])}
    ).content
    if ending != ".csv":
        path.write_bytes(content)
        return path
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            table = Path(name).stem
            file = path if table == "summary" else path.with_stem(f"{path.stem}.{table}")
            file.write_bytes(archive.read(name))
    return path


def framed_report(connection: Connection, source: str) -> str:
    """In a frame, so that its styles stay out of the notebook's."""
    page = html.escape(connection.send("GET", source, params={"format": "html"}).text)
    return f'<iframe sandbox srcdoc="{page}" style="width:100%;height:720px;border:0"></iframe>'
